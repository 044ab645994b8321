"""The yield-macro model: one autoregression of the curves' components and the economy's series.

It models the nominal and real curves and derives implied inflation, so the Fisher relation holds in every forecast.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.forecasting.autoregression import Autoregression, lag_criteria
from engine.forecasting.cairns import CairnsCurves
from engine.forecasting.components import NAMES, Components
from engine.numerics.arrays import Floats

# Each kind of rate as a sum of curves. In continuous rates, nominal = real + implied inflation.
KINDS = {"nominal": {"nominal": 1}, "real": {"real": 1}, "implied": {"nominal": 1, "real": -1}}


class Series(NamedTuple):
    """A kind of rate at a maturity or, without one, a series of the economy."""

    name: str
    maturity: float | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """Everything has a row for each of the `periods`."""

    periods: range
    curves: Mapping[str, CairnsCurves]
    macro: Mapping[str, Floats]

    def first(self, count: int) -> "Panel":
        curves = {name: one.part(slice(count)) for name, one in self.curves.items()}
        return Panel(self.periods[:count], curves, {name: values[:count] for name, values in self.macro.items()})

    def covers(self, kind: str, maturity: float) -> bool:
        spans = (self.curves[name].maturities if name in self.curves else np.zeros(1) for name in KINDS[kind])
        return all(span.min() - 1e-9 <= maturity <= span.max() + 1e-9 for span in spans)

    def observed(self, series: Series) -> Floats:
        if series.maturity is None:
            return self.macro[series.name]
        if not self.covers(series.name, series.maturity):
            needs = " and ".join(KINDS[series.name])
            raise InputError(
                f"it needs the history of {needs} rates, with maturities that reach {series.maturity:g} years."
            )
        at = np.array([series.maturity])
        return np.asarray(sum(sign * self.curves[name].rates(at)[:, 0] for name, sign in KINDS[series.name].items()))


@dataclass(frozen=True)
class Specification:
    """Without `lags`, the `criterion` chooses among 1 to `max_lags`."""

    components: int
    lags: int | None
    max_lags: int
    criterion: str
    sparse: bool


class YieldMacro:
    def __init__(self, panel: Panel, specification: Specification) -> None:
        self.panel, count = panel, specification.components
        self.components = {name: Components.of(curves, count) for name, curves in panel.curves.items()}
        self.names = [f"{curve} {name}" for curve in panel.curves for name in NAMES[:count]] + list(panel.macro)
        values = np.column_stack([*(one.scores for one in self.components.values()), *panel.macro.values()])
        self.criteria = lag_criteria(values, specification.max_lags, specification.criterion)
        lags = specification.lags or int(self.criteria.argmin()) + 1
        self.dynamics = Autoregression.fit(values, lags, specification.sparse)

    def _weights(self, series: Series) -> Floats:
        signs = {} if series.maturity is None else KINDS[series.name]
        rates = [signs.get(name, 0) * one.loadings_at(series.maturity or 1.0) for name, one in self.components.items()]
        return np.concatenate([*rates, [series == Series(name) for name in self.panel.macro]])

    def forecast(self, series: list[Series], steps: int, estimated: bool = True) -> tuple[Floats, Floats]:
        """Means and deviations, shaped (steps + 1, series). What the components miss of today's curve stays."""
        today = np.array([self.panel.observed(one)[-1] for one in series])
        weights = np.array([self._weights(one) for one in series])
        means, covariances = self.dynamics.forecast(steps)
        if estimated:
            covariances += self.dynamics.estimation_error(means)
        variances = np.einsum("si,tij,sj->ts", weights, covariances, weights)
        return today + (means - means[0]) @ weights.T, np.sqrt(variances.clip(0))
