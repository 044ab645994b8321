"""The likelihood of claim counts, by a filter that carries the noise from period to period as a Gaussian."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.insurance.catbond.arrivals import decayed, integral_variance, season_integral
from engine.insurance.catbond.counts import NODES, WEIGHTS, observe
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel

_ROUNDING = 2e-3  # years: months typed with three decimals do not overlap


@dataclass(frozen=True, eq=False)
class ClaimCounts:
    """Periods in order of time, in years. There may be gaps between them."""

    starts: Floats
    ends: Floats
    claims: Indices

    def __post_init__(self) -> None:
        faults = {
            "the period must end after it starts.": self.ends <= self.starts,
            "the period starts before the one above it ends.": np.r_[
                False, self.starts[1:] < self.ends[:-1] - _ROUNDING
            ],
            "the number of claims must lie between 0 and 10,000,000.": (self.claims < 0) | (self.claims > 1e7),
        }
        for cause, rows in faults.items():
            if rows.any():
                raise InputError(cause, item=int(rows.argmax()))
        if not self.claims.any():
            raise InputError("there are no claims at all, so there is nothing to fit.")

    @property
    def spans(self) -> Floats:
        return self.ends - self.starts

    def filtered(self, delta: float, beta: float, gamma: float, a: float, sigma: float) -> tuple[float, float]:
        """The log likelihood, and the noise expected at the end. The noise is stationary, with mean 0."""
        spans, gaps = self.spans, np.r_[0, self.starts[1:] - self.ends[:-1]].clip(0)
        seasonal = delta * spans + beta * season_integral(gamma, self.starts, spans)
        own = sigma**2 * integral_variance(a, spans)
        periods = np.column_stack([seasonal, own, decayed(a, spans), np.exp(-a * spans), np.exp(-a * gaps)])
        return _filter(self.claims, periods, sigma**2, sigma**2 / (2 * a), NODES, WEIGHTS)


@kernel
def _filter(
    claims: Indices, periods: Floats, shock: float, stationary: float, nodes: Floats, weights: Floats
) -> tuple[float, float]:
    total, mean, variance = 0.0, 0.0, stationary
    for i in range(len(claims)):
        seasonal, own, loading, decay, gap = periods[i, 0], periods[i, 1], periods[i, 2], periods[i, 3], periods[i, 4]
        mean, variance = gap * mean, stationary + gap * gap * (variance - stationary)
        log, slope, curvature = observe(
            claims[i], seasonal + loading * mean, loading**2 * variance + own, nodes, weights
        )
        covariance = loading * (decay * variance + shock * loading / 2)  # of Λ and the noise at the period's end
        total += log
        mean = decay * mean + covariance * slope
        variance = max(0.0, stationary + decay * decay * (variance - stationary) + covariance**2 * curvature)
    return total, mean
