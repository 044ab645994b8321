"""Evenly spaced tenor dates, their forward rates, and the rule for every date between them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.market.swaps import years_label
from engine.numerics.arrays import Floats, Indices

SAME_DATE = 1e-7


@dataclass(frozen=True, eq=False)
class TenorGrid:
    """Dates T_j = j `period` for j up to `size`. Forward j runs from T_j to T_(j+1), and stops moving at T_j.

    A bond that matures between two dates is a fixed mix of the bonds on either side (Schlögl, 2002), scaled so that
    it has today's price. A fixed mix of martingales is one, so the rule admits no arbitrage.
    """

    curve: Curve
    period: float
    size: int

    @classmethod
    def reaching(cls, curve: Curve, period: float, horizon: float) -> "TenorGrid":
        """The shortest grid whose last date is not before `horizon`."""
        return cls(curve, period, max(math.ceil((horizon - SAME_DATE) / period), 1))

    @classmethod
    def for_scenarios(cls, curve: Curve, period: float, times: Floats, terms: Floats) -> "TenorGrid":
        """Long enough for every bond, and for the forward that drives the short rate at the last time."""
        return cls.reaching(curve, period, times[-1] + terms.max(initial=period))

    @cached_property
    def dates(self) -> Floats:
        return self.period * np.arange(self.size + 1.0)

    @cached_property
    def discounts(self) -> Floats:
        return self.curve.discount(self.dates)

    @cached_property
    def forwards(self) -> Floats:
        return np.expm1(-np.diff(self.curve.log_discount(self.dates))) / self.period

    def periods_of(self, times: Floats) -> Indices:
        """The j with T_j < time ≤ T_(j+1), and 0 at time 0."""
        return np.maximum(np.ceil((times - SAME_DATE) / self.period).astype(np.int64) - 1, 0)

    def mix(self, maturities: Floats) -> tuple[Indices, Floats, Floats]:
        """j, `earlier` and `later` such that P(t, T) = earlier P(t, T_j) + later P(t, T_(j+1)).

        Once T_j has passed, its bond stands for 1 invested then at the rate that fixed then.
        """
        j = self.periods_of(maturities)
        left = (self.dates[j + 1] - maturities) / self.period
        left = np.where(left < SAME_DATE, 0.0, np.minimum(left, 1.0))
        scale = self.curve.discount(maturities) / (left * self.discounts[j] + (1 - left) * self.discounts[j + 1])
        return j, scale * left, scale * (1 - left)

    def require_above(self, shift: float) -> None:
        """A shifted lognormal forward stays above -shift, so it must start there. Forward 0 has fixed already."""
        if self.size > 1 and self.forwards[1:].min() + shift <= 0:
            j = 1 + int(np.argmin(self.forwards[1:]))
            rate = self.forwards[j]
            cause = f"the forward rate from {years_label(self.dates[j])} is {rate:.4%}, so shift must be above"
            raise InputError(f"{cause} {abs(rate):.4%}.", "model")
