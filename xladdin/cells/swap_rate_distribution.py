"""A swap rate's moments and expansions, as tables."""

import math

import numpy as np

from engine.market.swaps import Swaps
from engine.market.volatility import NORMAL
from engine.models.swap_rate_distribution import ExpansionReport
from engine.numerics.arrays import Floats
from engine.numerics.expansions import Moments, NegativeRange
from xladdin.cells.result_tables import NONE, table
from xladdin.cells.values import Rows


def moments_table(swaps: Swaps, moments: Moments) -> Rows:
    columns = {
        "Standard deviation": moments.deviations,
        "Skewness": moments.skewness,
        "Excess kurtosis": moments.excess_kurtosis,
    }
    shown = {name: np.where(np.isinf(row), np.array("infinite", object), row) for name, row in columns.items()}
    return table({"Expiry": swaps.expiries, "Tenor": swaps.tenors, "Mean": swaps.rates, **shown})


def expansion_table(report: ExpansionReport) -> Rows:
    swaptions, swaps = report.swaptions, report.swaptions.swaps

    def vols(values: Floats) -> Floats:
        return NORMAL.implied_vols(swaptions, np.where(values > 0, values, math.nan))

    return table(
        {
            "Expiry": swaps.expiries,
            "Tenor": swaps.tenors,
            "Strike": swaptions.strikes,
            "Price": swaptions.prices(np.maximum(report.time_values, 0.0)),
            "Accurate price": swaptions.prices(report.accurate),
            "Vol": vols(report.time_values),
            "Smile vol": np.where(report.smile_vols > 0, report.smile_vols, math.nan),
            "Accurate vol": vols(report.accurate),
            "Density": report.densities,
            "Negative probability": [math.fsum(each.probability for each in ranges) for ranges in report.negative],
            "Warning": list(map(_warning, report.negative, swaps.rates, report.time_values)),
        }
    )


def _warning(ranges: list[NegativeRange], forward: float, time_value: float) -> str:
    places = " and ".join(_place(forward + each.lowest, forward + each.highest) for each in ranges)
    warnings = [f"negative density {places}"] if ranges else []
    return "; ".join(warnings + ["price raised to its intrinsic value"] * bool(time_value < 0)) or NONE


def _place(lowest: float, highest: float) -> str:
    if math.isinf(lowest):
        return f"below {highest:.2%}"
    return f"above {lowest:.2%}" if math.isinf(highest) else f"from {lowest:.2%} to {highest:.2%}"
