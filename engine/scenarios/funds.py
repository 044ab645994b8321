"""Funds: a zero-coupon bond that is rolled each period, and equity, rebalanced to fixed shares."""

from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.elementary import exp


@dataclass(frozen=True)
class Fund:
    """Each period it buys the bond of `duration` years, and sells it, one period shorter, at the end."""

    duration: float
    equity_share: float = 0.0

    def require_valid(self, period: float, duration: str = "fund_duration", share: str = "equity_share") -> None:
        """The last two arguments are the labels to blame."""
        require_between(duration, self.duration, 0, 100)
        if self.duration < period - 1e-6:
            cause = f"{duration} must be at least one period, {period:g} years: the fund holds its bond that long."
            raise InputError(cause, item=duration)
        require_between(share, self.equity_share, 0, 1, DECIMAL_RATES)


def rolled_terms(durations: Floats, period: float) -> Floats:
    """The terms to simulate: those at which the bonds are bought, then those at which they are sold."""
    return np.concatenate([durations, np.maximum(durations - period, 0.0)])


@kernel
def growth(log_bought: Floats, log_sold: Floats) -> Floats:
    """What 1 grows to in each period, in an asset that is bought at its start and sold at its end."""
    steps, paths = log_bought.shape
    factors = np.empty((steps - 1, paths))
    for k in range(steps - 1):
        for p in range(paths):
            factors[k, p] = exp(log_sold[k + 1, p] - log_bought[k, p])
    return factors
