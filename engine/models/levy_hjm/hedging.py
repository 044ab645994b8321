"""Hedges of a swaption with one zero-coupon bond (Glau, Vandaele and Vanmaele, 2010, theorems 5.1 and 6.1).

Values are in units of the bond that matures at expiry. The state x is the part of the expiry's X that is known.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.market.curve import MAX_YEARS
from engine.market.swaps import Swaptions
from engine.models.levy_hjm.coupon_bond import CouponBond
from engine.models.levy_hjm.factor import Factor
from engine.models.levy_hjm.model import LevyHjm
from engine.numerics.arrays import Complexes, Floats


class Position(NamedTuple):
    """The swaption's `value`, and for each of `Hedged.STRATEGIES` the value of the hedging bonds to hold."""

    value: Floats
    exposures: Floats


class Hedged:
    """The first of `swaptions`, a payer if `sign` is 1, and the bond that matures at `maturity` to hedge it with."""

    STRATEGIES = ("delta", "forward-delta", "mean-variance")

    def __init__(self, model: LevyHjm, swaptions: Swaptions, sign: float, maturity: float) -> None:
        self.model, self.sign, self.curve = model, sign, swaptions.swaps.curve
        self.expiry, self.maturity = float(swaptions.swaps.expiries[0]), maturity
        if self.expiry < 1e-3:
            raise InputError("a hedge needs an expiry of at least 0.001 years.", "expiry")
        if not self.expiry + 0.01 <= maturity <= 2 * MAX_YEARS:
            cause = f"the hedging bond must mature after the expiry of {self.expiry:g} years, not at {maturity:g}."
            raise InputError(cause, "options", "bond")
        self.factor = model.factor(self.expiry)
        self.bond = CouponBond(self.factor, swaptions, 0)
        self.loading = self.factor.loadings([maturity - self.expiry])
        self.factor.require_moment(2 * max(self.loading[0], self.bond.loadings[-1]), "a hedge to have a variance")
        if self.bond.root is None or np.abs(self.bond.amounts) @ np.exp(self.bond.loadings * self.bond.root) > 1e3:
            raise InputError("it is so far below zero that the option has no time value to hedge.", "strike")
        self.root = self.bond.root
        carry = np.diff(self.curve.log_discount([self.expiry, maturity]))
        self._log_forward = float((carry - self.factor.cumulant(self.loading))[0])

    def forward_bond(self, time: float) -> float:
        """The hedging bond is worth exp(this + `loading` x)."""
        return self._log_forward + float(self.model.factor(self.expiry - time).cumulant(self.loading)[0])

    def payoff(self, x: Floats) -> Floats:
        bonds: Floats = np.exp(np.outer(x, self.bond.loadings)) @ self.bond.amounts
        return np.maximum(self.sign * (1 - bonds), 0.0)

    def position(self, time: float, x: Floats) -> Position:
        rest, b = self.model.factor(self.expiry - time), self.loading
        variance = rest.rate(2 * b) - 2 * rest.rate(b)

        def integrands(z: Complexes) -> Complexes:
            """The factors that turn exp(z X) into its value, its slope in x and its regression on the bond."""
            return np.array([np.ones(len(z)), z / b, (rest.rate(z + b) - rest.rate(z) - rest.rate(b)) / variance]).T

        value, slope, regression = self._integrals(rest, x, integrands)
        # Against cash rather than the expiry's bond, the numeraire's own move has to be hedged as well.
        own = float(rest.loadings(rest.horizon)) * math.exp(min(rest.reversion * rest.horizon, 600))
        delta = (b * slope + own * value) / (b + own)
        return Position(value, np.array([delta, slope, regression]))

    def _integrals(self, rest: Factor, x: Floats, integrands: Callable[[Complexes], Complexes]) -> Floats:
        """The payer's, along two paths that serve all x. A receiver's differ by the swap's."""
        mean, deviation = rest.moments()
        gaps = x - self.root
        start = -min(-rest.strip[0] / 2, 1 / max(np.abs(gaps + mean).max(), deviation))
        gaps_at_start = gaps + rest.moments(start)[0]
        results = np.empty((len(x), 3))
        for side in (-1.0, 1.0):
            if (chosen := (gaps_at_start > 0) == (side < 0)).any():
                z, weights = rest.contour(start, -start, side)
                waves = np.exp(np.outer(gaps[chosen], z) + rest.cumulant(z))
                results[chosen] = (waves @ ((weights * self.bond.transform(z))[:, None] * integrands(z))).real
        if self.sign < 0:
            powers, amounts = np.append(self.bond.loadings, 0.0), np.append(self.bond.amounts, -1.0)
            results += (amounts * np.exp(np.outer(x, powers) + rest.cumulant(powers))) @ integrands(powers + 0j).real
        return results.T
