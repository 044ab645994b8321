"""Forecasts out of sample: at each origin everything is estimated anew, on what was known by then."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from engine.errors import InputError
from engine.forecasting.autoregression import Autoregression
from engine.forecasting.model import Panel, Series, Specification, YieldMacro
from engine.numerics.arrays import Floats

_MOST_ORIGINS = 1_000


@dataclass(frozen=True, eq=False)
class Backtest:
    """Root mean square errors by series, and the share of outcomes inside the model's 90% band."""

    forecasts: int
    model: Floats
    random_walk: Floats
    single: Floats
    coverage: Floats


def backtest(panel: Panel, specification: Specification, series: list[Series], window: int, steps: int) -> Backtest:
    """The first forecast knows `window` observations, and each later one knows one more."""
    observed = np.column_stack([panel.observed(one) for one in series])
    origins = range(window, len(observed) - steps + 1)
    if not 2 <= len(origins) <= _MOST_ORIGINS:
        cause = (
            f"a window of {window} in {len(observed)} observations leaves {len(origins)} forecasts {steps} steps ahead"
        )
        raise InputError(f"{cause}, but there must be 2 to {_MOST_ORIGINS:,}. Change window or steps.")
    errors, inside = [], []
    for known in origins:
        outcome, past = observed[known + steps - 1], observed[:known]
        try:
            means, deviations = YieldMacro(panel.first(known), specification).forecast(series, steps)
            single = [Autoregression.fit(values[:, None], 1).forecast(steps)[0][-1, 0] for values in past.T]
        except InputError as error:
            raise InputError(f"in the window of the first {known} periods, {error.cause}") from None
        errors.append(np.array([means[-1], past[-1], single]) - outcome)
        inside.append(np.abs(means[-1] - outcome) <= NormalDist().inv_cdf(0.95) * deviations[-1])
    model, walk, alone = np.sqrt(np.mean(np.square(errors), axis=0))
    return Backtest(len(origins), model, walk, alone, np.mean(inside, axis=0))
