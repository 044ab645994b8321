"""Payments set by the curve on a future date: swap rates, their spreads and bond prices, and options on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.market.curve import Curve
from engine.market.schedule import payment_terms
from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Index:
    """Σ_l (numerators[l]·P)/(denominators[l]·P), where P holds the bonds with `terms` years to run. terms[0] is 0."""

    terms: Floats
    numerators: Floats
    denominators: Floats

    @classmethod
    def of_swap_rates(cls, tenors: Sequence[float], weights: Sequence[float], frequency: int) -> "Index":
        """A weighted sum of par rates. As in `Swaps`, an odd period comes first."""
        legs = [payment_terms(tenor, frequency) for tenor in tenors]
        terms = np.concatenate([[0.0], *legs])
        numerators, denominators = np.zeros((2, len(legs), len(terms)))
        end = 1
        for i, (leg, weight) in enumerate(zip(legs, weights, strict=True)):
            denominators[i, end : end + len(leg)] = np.diff(leg, prepend=0.0)
            end += len(leg)
            numerators[i, [0, end - 1]] = weight, -weight
        return cls(terms, numerators, denominators)

    @classmethod
    def of_bond(cls, term: float, coupon: float, frequency: int) -> "Index":
        """The price of the principal and of the coupons still to come, accrued interest included."""
        terms = np.append(0.0, payment_terms(term, frequency) if coupon else term)
        flows = np.where(terms > 0, coupon / frequency, 0.0)
        flows[-1] += 1
        return cls(terms, flows[None], np.eye(1, len(terms)))

    def values(self, bonds: Floats) -> Floats:
        """For bond prices shaped (terms, scenarios)."""
        values: Floats = ((self.numerators @ bonds) / (self.denominators @ bonds)).sum(axis=0)
        return values

    def forwards(self, curve: Curve, expiries: Floats) -> Floats:
        """Its values if the curve's forward rates came true."""
        return self.values(np.exp(curve.log_discount(expiries + self.terms[:, None]) - curve.log_discount(expiries)))


@dataclass(frozen=True, eq=False)
class Strip:
    """The index is read at each of `expiries`, and `accrual` times a payoff is paid `delay` years later.

    The payoff is that of a call on the index if `side` is 1, of a put if it is -1, and the index itself if it is 0.
    """

    index: Index
    expiries: Floats
    delay: float
    accrual: float = 1.0
    strike: float = 0.0
    side: float = 0.0

    def weights(self, curve: Curve) -> Floats:
        """What a payoff of 1 at each fixing is worth today."""
        return self.accrual * curve.discount(self.expiries + self.delay)

    def at_the_money(self, curve: Curve) -> float:
        """The average of the index's forwards, weighted so. For a cap it is the par rate of its swap."""
        return float(np.average(self.index.forwards(curve, self.expiries), weights=self.weights(curve)))

    def payoffs(self, values: Floats) -> Floats:
        return np.maximum(self.side * (values - self.strike), 0.0) if self.side else values
