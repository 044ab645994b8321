"""The LMM's scenarios beside QuantLib's evolver, and what its control variates save."""

from collections.abc import Iterator

import numpy as np
import QuantLib as ql

from benchmarks.measure import Line, duration, nudge, side_by_side
from engine.numerics.monte_carlo import Sampling, estimate_means
from tests.support.market_models import LMM
from tests.support.markets import FLAT, block, column
from tests.support.tables import column_lists
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.udfs import LMM_SWAPTIONS

_PATHS, _YEARS, _STEPS = 2_048, 30, 120


def scenarios() -> Iterator[Line]:
    """Quarterly steps of two factors for both. QuantLib's Python evolver takes one call a step."""
    quarters = [k / 4 for k in range(1, _STEPS + 1)]
    dates, p = [float(year) for year in range(1, _YEARS + 2)], dict(LMM)
    evolution = ql.EvolutionDescription(dates, quarters)
    correlation = ql.ExponentialForwardCorrelation(dates, 0.5, 0.2)
    shape = (p["a"], p["b"], p["c"], p["d"], [1.0] * _YEARS)
    market = ql.AbcdVol(*shape, correlation, evolution, 2, [0.03] * _YEARS, [p["shift"]] * _YEARS)
    evolver = ql.LogNormalFwdRateIpc(market, ql.MTBrownianGeneratorFactory(1), ql.terminalMeasure(evolution))

    def peer() -> None:
        for _ in range(_PATHS):
            evolver.startNewPath()
            for _ in range(_STEPS):
                evolver.advanceStep()

    simulation = read_model(LMM).model.simulation(read_curve(FLAT), np.array([0, *quarters]), np.array([1.0]))

    def ours() -> object:
        sampling = Sampling(_PATHS, threads=1)
        return estimate_means(lambda z: simulation.paths(z).log_deflators[-1:], _STEPS, simulation.dimensions, sampling)

    first, second = side_by_side(ours, peer, rounds=3)
    work = f"LMM, {_PATHS:,} paths × {_STEPS} steps × {_YEARS} forwards, one thread"
    yield Line(
        work, duration(first), f"QuantLib's LogNormalFwdRateIpc: {duration(second)}", f"{second / first:.3g}×", None
    )


def controls() -> Iterator[Line]:
    def errors(control: str) -> list[float]:
        model, years = block(LMM, a=dict(LMM)["a"] * nudge()), [1, 2, 5, 10]
        return column_lists(LMM_SWAPTIONS(FLAT, model, column(years), [years], None, None, f"control={control}"))[
            "Standard error"
        ]

    first, second = side_by_side(lambda: errors("frozen"), lambda: errors("none"), rounds=3)
    gains = np.divide(errors("none"), errors("frozen"))
    outcome = f"{gains.min() ** 2 * second / first:.0f}× less time for the same error, at the least"
    accuracy = f"standard errors {gains.min():.0f} to {gains.max():.0f} times smaller"
    yield Line(
        "LMM_SWAPTIONS, 16 to 10Y × 10Y", duration(first), f"control=none: {duration(second)}", outcome, None, accuracy
    )


BENCHMARKS = (scenarios, controls)
