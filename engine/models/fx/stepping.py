"""The time grid, and the coefficients of each of its steps."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.errors import InputError
from engine.models.fx.model import FxModel, Variance
from engine.models.fx.paths import V
from engine.models.fx.surface import SAME_DATE
from engine.numerics.arrays import Floats, Indices
from engine.numerics.linear import covariance_root

MAX_STEPS = 10_000
_FEWEST_TO_A_DATE, _MOST_TO_A_DATE = 16, 128


@dataclass(frozen=True, eq=False)
class Stepping:
    """`times` rise from 0. Row k of `coefficients` is what `paths.advance` needs to go from times[k] to the next."""

    times: Floats
    coefficients: Floats
    root: Floats
    variance: Variance | None

    @classmethod
    def of(cls, model: FxModel, dates: Floats, steps_per_year: int) -> "Stepping":
        """Through these dates. No step is over a sixteenth of the time from today to the next of them.

        That becomes as little as 1/128 where the variance would move by over a third of itself in a step.
        """
        law = model.variance
        restless = 8 * law.epsilon**2 / min(law.v0, law.theta) if law else 0.0
        knots = np.unique(np.append(dates, 0.0))
        pieces = [np.zeros(1)]
        for start, end in pairwise(knots[np.diff(knots, prepend=-1.0) > SAME_DATE]):
            per_year = max(steps_per_year, _FEWEST_TO_A_DATE / end, min(restless, _MOST_TO_A_DATE / end))
            count = math.ceil((end - start) * per_year - 1e-9)
            pieces.append(np.linspace(start, end, 1 + max(count, 1))[1:])
        times = np.hstack(pieces)
        h = np.diff(times)
        if len(h) > MAX_STEPS:
            raise InputError(f"that makes {len(h):,} steps, over {MAX_STEPS:,}. Lower steps_per_year.", "options")
        columns: tuple[Floats | float, ...] = (
            h,
            model.rho_spot_foreign,
            *_rate_columns(model.a_domestic, model.sigma_domestic, h),
            *_rate_columns(model.a_foreign, model.sigma_foreign, h),
            *(_variance_columns(model.variance, h) if model.variance else [0.0] * 7),
        )
        return cls(
            times, np.column_stack(np.broadcast_arrays(*columns)), covariance_root(model.covariance), model.variance
        )

    @property
    def draws(self) -> int:
        return 4 if self.variance else 3

    def start(self, paths: int) -> Floats:
        state = np.zeros((V + 1, paths))
        state[V] = self.variance.v0 if self.variance else 1.0
        return state

    def steps_to(self, dates: Floats) -> Indices:
        return np.searchsorted(self.times, dates - 2 * SAME_DATE)


def _loading(reversion: float, h: Floats) -> Floats:
    return -np.expm1(-reversion * h) / reversion if reversion > 1e-12 else h


def _rate_columns(a: float, sigma: float, h: Floats) -> tuple[Floats, ...]:
    """x and its integral take their regression on the step's Brownian increment.

    The convexity is half the variance that this scheme's integral gains, so each deflator's mean is exact.
    """
    decay, loading, ah = np.exp(-a * h), _loading(a, h), a * h
    integrated = np.where(ah < 1e-3, h * h * (1 / 2 - ah / 6 + ah * ah / 24), (h - loading) / max(a, 1e-12))
    x_shock, j_shock = sigma * loading / np.sqrt(h), sigma * integrated / np.sqrt(h)
    convexity, xx, xj = np.empty(len(h)), 0.0, 0.0
    for k, (e, b, on_x, on_j) in enumerate(zip(decay, loading, x_shock, j_shock, strict=True)):
        convexity[k] = b * xj + 0.5 * (b * b * xx + on_j * on_j)
        xx, xj = e * e * xx + on_x * on_x, e * (xj + b * xx) + on_x * on_j
    return decay, loading, x_shock, j_shock, convexity


def _variance_columns(law: Variance, h: Floats) -> tuple[Floats | float, ...]:
    """Intercept and slope in v of the mean and the variance of the next v, and of the mean of ∫ v dt."""
    decay, loading = np.exp(-law.kappa * h), _loading(law.kappa, h)
    pull, noise = law.theta * law.kappa * loading, law.epsilon**2 * loading
    clock = np.maximum(law.theta * (h - loading), 0.0)
    return pull, decay, noise * pull / 2, noise * decay, clock, loading, law.rho_spot_variance
