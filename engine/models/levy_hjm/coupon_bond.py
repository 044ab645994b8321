"""A swaption as an option on a coupon bond, by Jamshidian's decomposition and one Fourier integral."""

import math

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaptions
from engine.models.levy_hjm.factor import Factor
from engine.numerics.arrays import Complexes, Floats

_FARTHEST = 600.0  # the most that the logarithm of a bond's price is searched
_NEGLIGIBLE = -700.0


class CouponBond:
    """Swaption i's fixed leg and notional. At expiry it is worth Σ `amounts` exp(`loadings` X).

    That is 1 where X is `root`, and a payer is a put on each payment, struck at its value there. A negative strike
    leaves the root single, by Descartes' rule. `root` is None if the bond never reaches 1.
    """

    def __init__(self, factor: Factor, swaptions: Swaptions, i: int) -> None:
        swaps, self.factor = swaptions.swaps, factor
        forwards = swaps.discounts[swaps.offsets[i] : swaps.offsets[i + 1]] / swaps.start_discounts[i]
        accruals = np.append(swaps.first_accruals[i], np.full(len(forwards) - 1, 1 / swaps.frequency))
        coupons = swaptions.strikes[i] * accruals
        coupons[-1] += 1
        self.loadings = factor.loadings(np.cumsum(accruals))
        factor.require_moment(self.loadings[-1], f"the bonds of {swaps.name(i)} to have a price")
        convexities = factor.cumulant(self.loadings)
        if convexities[-1] > _FARTHEST / 3:
            raise InputError(
                f"the bonds of {swaps.name(i)} are too volatile to price. Raise a, or lower sigma.", "model"
            )
        self.amounts, self.swap = coupons * forwards * np.exp(-convexities), float(1 - coupons @ forwards)
        self.root = self._root()

    def _root(self) -> float | None:
        """Newton's method on ln(what is received) - ln(what is paid), which is monotone and convex or concave."""
        x, limit = 0.0, _FARTHEST / self.loadings[-1]
        received, paid = np.maximum(self.amounts, 0.0), np.maximum(-self.amounts, 0.0)
        if not received.any():
            return None
        for _ in range(200):
            growth = np.exp(self.loadings * x)
            plus, minus = received @ growth, 1 + paid @ growth
            slope = (received / plus - paid / minus) @ (self.loadings * growth)
            gap = math.log(plus / minus)
            if abs(gap) < 1e-14 * (10 + self.loadings[-1] * abs(x)):
                return float(x)
            if x == math.copysign(limit, -gap):
                break
            x = min(max(x - gap / max(slope, 1e-100), -limit), limit)
        return None

    def transform(self, z: Complexes) -> Complexes:
        """∫ payoff(x) exp(-z (x - root)) dx: the payer's for Re z < 0, and the receiver's beyond the last loading."""
        assert self.root is not None
        strikes = self.amounts * np.exp(self.loadings * self.root)
        values: Complexes = (1 / (z[:, None] - self.loadings)) @ (strikes * self.loadings) / z
        return values

    def option(self, payer: bool) -> float:
        """The forward value of the payer or the receiver, to full relative accuracy if it is out of the money."""
        if self.root is None:
            return max(self.swap if payer else -self.swap, 0.0)
        pole, edge = (0.0, self.factor.strip[0]) if payer else (self.loadings[-1], self.factor.strip[1])
        start, height = self._saddle(self.root, pole, edge)
        if height < _NEGLIGIBLE:
            return 0.0
        side = math.copysign(1, self.root - self.factor.moments(start)[0])
        z, weights = self.factor.contour(start, min(abs(start - pole), abs(edge - start)), side)
        return max(float((weights @ (np.exp(self.factor.cumulant(z) - z * self.root) * self.transform(z))).real), 0.0)

    def _saddle(self, root: float, pole: float, edge: float) -> tuple[float, float]:
        """Where between the two the integrand is least on the real axis, so that little cancels; and its logarithm."""
        low, high = math.log(1e-14), math.log(0.99)
        for _ in range(3):
            shares = np.linspace(low, high, 16)
            z: Floats = pole + (edge - pole) * np.exp(shares)
            heights = self.factor.cumulant(z) - z * root - np.log(np.abs(z)) - shares
            best = int(np.argmin(heights))
            low, high = shares[max(best - 1, 0)], shares[min(best + 1, len(z) - 1)]
        return float(z[best]), float(heights[best] + shares[best])
