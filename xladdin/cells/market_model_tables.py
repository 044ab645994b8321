"""The tables that set a market model's methods side by side, and the cascade's report."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from engine.calibration.cascade import Cascade
from engine.calibration.fit import Fit
from engine.market.swaps import Swaptions
from engine.market.volatility import NORMAL, VolConvention
from engine.models.levy_lmm.pricing import CLEAR, Comparison
from engine.models.lmm.simulated import FEWEST_EXERCISES, SimulatedValues
from engine.numerics.arrays import Floats
from xladdin.cells.result_tables import table
from xladdin.cells.values import Rows


def lmm_table(
    swaptions: Swaptions, signs: Floats, simulated: SimulatedValues, formulas: Mapping[str, Floats], confidence: float
) -> Rows:
    """`formulas` are time values, by the name of their approximation."""
    prices = swaptions.prices(simulated.time_values, signs)
    errors = simulated.standard_errors * swaptions.swaps.annuities
    margins = NormalDist().inv_cdf((1 + confidence) / 2) * errors
    every = {"Simulated": simulated.time_values, **formulas}
    return table(
        _terms(swaptions, signs)
        | {"Simulated": prices, "Standard error": errors, "Lower": prices - margins, "Upper": prices + margins}
        | {name: swaptions.prices(values, signs) for name, values in formulas.items()}
        | {f"{name} normal vol": _vols(swaptions, NORMAL, values) for name, values in every.items()}
        | {"Status": _status(swaptions, simulated.exercises)}
    )


def levy_table(swaptions: Swaptions, signs: Floats, found: Comparison, shift: float) -> Rows:
    swaps = swaptions.swaps
    intrinsic = np.maximum(signs * (swaps.rates - swaptions.strikes), 0)
    every = {"Full": found.full, "Strong Taylor": found.taylor, "Frozen drift": found.frozen}
    convention = VolConvention(True, shift)
    time_values = {name: values - intrinsic for name, values in every.items()}
    for name in ("Full", "Strong Taylor"):
        time_values[name][time_values["Full"] < CLEAR * found.full_errors] = 0.0
    return table(
        _terms(swaptions, signs)
        | {name: swaps.annuities * values for name, values in every.items()}
        | {"Standard error": swaps.annuities * found.full_errors}
        | {"Standard error of Taylor gap": swaps.annuities * found.taylor_errors}
        | {f"{name} Black vol": _vols(swaptions, convention, values) for name, values in time_values.items()}
        | {"Status": np.where(np.isnan(found.frozen), "the frozen drift explodes", _status(swaptions, found.exercises))}
    )


def cascade_table(cascade: Cascade, fit: Fit) -> Rows:
    expiries, tenors, sigmas = np.transpose(cascade.model.pieces)
    quoted = {"Market vol": fit.market.vols, "Model vol": fit.vols, "Vol error": fit.vol_errors}
    return table(
        {"Expiry": expiries, "Tenor": tenors, "Forward vol": sigmas}
        | {name: values[cascade.order] for name, values in quoted.items()}
        | {"Status": cascade.outcomes}
    )


def _terms(swaptions: Swaptions, signs: Floats) -> dict[str, ArrayLike]:
    swaps, types = swaptions.swaps, np.where(signs > 0, "payer", "receiver")
    return {"Expiry": swaps.expiries, "Tenor": swaps.tenors, "Strike": swaptions.strikes, "Type": types}


def _vols(swaptions: Swaptions, convention: VolConvention, values: Floats) -> Floats:
    """NaN where a price is not above its intrinsic value by more than rounding."""
    vols, known = np.full(len(values), np.nan), (values > 1e-14) & (swaptions.swaps.expiries > 0)
    if convention.lognormal:
        known &= np.minimum(swaptions.strikes, swaptions.swaps.rates) > -convention.shift
    if known.any():
        vols[known] = convention.implied_vols(swaptions.take(known), values[known])
    return vols


def _status(swaptions: Swaptions, exercises: Floats) -> ArrayLike:
    sound = (exercises >= FEWEST_EXERCISES) | (swaptions.swaps.expiries == 0)
    return np.where(sound, "ok", "few paths cross the strike")
