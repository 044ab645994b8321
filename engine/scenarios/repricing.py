"""Swaptions by simulation against the model's own formula: whether the scenarios carry the calibrated volatility."""

from dataclasses import dataclass

import numpy as np

from engine.market.swaps import Swaptions
from engine.market.volatility import NORMAL, VolConvention
from engine.models.priceable import time_values_where_priceable
from engine.models.protocols import Model, ScenarioModel
from engine.numerics.arrays import Flags, Floats
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.checks import Checks, Means, tail_probability
from engine.scenarios.swaptions import simulated_time_values

APPROXIMATION = 0.05  # of the vol: what a formula that is not exact may err by, unless the user says
_FEWEST_EXERCISES = 50
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Repricing:
    """Time values by formula, NaN where the model has none, and by simulation.

    A swaption is `tested` if the formula expects enough paths to exercise it. The sample does not decide that, or
    scenarios without volatility would escape the test.
    """

    swaptions: Swaptions
    formula: Floats
    simulated: Means
    tested: Flags
    approximation: float

    @classmethod
    def of(
        cls,
        model: Model,
        scenarios: ScenarioModel,
        swaptions: Swaptions,
        sampling: Sampling,
        approximation: float | None = None,
    ) -> "Repricing":
        from scipy.special import ndtr

        if approximation is None:
            approximation = 0.0 if "exact" in model.methods else APPROXIMATION
        formula, swaps = time_values_where_priceable(model, swaptions), swaptions.swaps
        deviations = NORMAL.implied_vols(swaptions, formula) * np.sqrt(swaps.expiries)
        exercises = sampling.paths * ndtr(-np.abs(swaptions.strikes - swaps.rates) / np.maximum(deviations, 1e-30))
        simulated = simulated_time_values(scenarios, swaptions, sampling)
        return cls(swaptions, formula, simulated, exercises >= _FEWEST_EXERCISES, approximation)

    def checks(self, significance: float, other_tests: int = 0) -> Checks:
        """Of the tested swaptions, in time values."""
        under, over = self.simulated.margins(tail_probability(significance, int(self.tested.sum()) + other_tests))
        vols = NORMAL.implied_vols(self.swaptions, self.formula)
        least, most = (NORMAL.time_values(self.swaptions, vols * (1 + side * self.approximation)) for side in (-1, 1))
        limits = (np.maximum(least - under - _ROUNDING, 0.0), most + over + _ROUNDING)
        columns = np.array([self.formula, self.simulated.values, self.simulated.standard_errors, *limits])
        return Checks(*columns[:, self.tested])

    def in_vols(self, checks: Checks, convention: VolConvention) -> Checks:
        """`checks` for the reader. A value that no Black vol reaches becomes infinite, so they must not judge."""
        if not self.tested.any():
            return checks
        nudged = checks.measured + 0.01 * checks.standard_errors
        values = np.array([checks.expected, checks.measured, nudged, checks.lower, checks.upper])
        expected, measured, moved, lower, upper = convention.implied_vols(self.swaptions.take(self.tested), values)
        with np.errstate(invalid="ignore"):
            return Checks(expected, measured, (moved - measured) / 0.01, lower, upper)

    def interval(self, confidence: float) -> tuple[Floats, Floats]:
        """For each time value on its own."""
        under, over = self.simulated.margins((1 - confidence) / 2)
        return np.maximum(self.simulated.values - over, 0.0), self.simulated.values + under
