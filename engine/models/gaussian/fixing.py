"""An index on its fixing date under Gn++, as a function of standard normals.

Under the fixing date's forward measure, bond k is F_k exp(-b_k·z - |b_k|²/2) (Hanton and Henrard, 2010, eq. 2). Under
the payment date's, z has the mean -b_p. Only the factors' covariance at the fixing enters, so volatility may be
piecewise.
"""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.market.fixings import Index
from engine.models.gaussian.factors import Factors, covariance_at, loadings
from engine.numerics.arrays import Floats
from engine.numerics.linear import covariance_root

_LARGEST_DEVIATION = 6.0


@dataclass(frozen=True, eq=False)
class Fixing:
    """`b` is shaped (bonds, factors), and `mean` is that of z under the payment date's measure."""

    index: Index
    forwards: Floats
    b: Floats
    mean: Floats

    @classmethod
    def of(cls, factors: Factors, curve: Curve, index: Index, expiry: float, delay: float) -> "Fixing":
        covariance = np.empty_like(factors.covariance)
        covariance_at(factors, expiry, covariance)
        b = loadings(factors.reversions, np.append(index.terms, delay)) @ covariance_root(covariance)
        if np.linalg.norm(b, axis=1).max() > _LARGEST_DEVIATION:
            cause = f"its volatilities are too large to price a fixing at {expiry:g} years."
            raise InputError(f"{cause} A sigma is a decimal: 0.009 for 90 bp.", "model")
        forwards = np.exp(curve.log_discount(expiry + index.terms) - curve.log_discount(expiry))
        return cls(index, forwards, b[:-1], -b[-1])

    def bonds(self, z: Floats) -> Floats:
        bonds: Floats = self.forwards * np.exp(-self.b @ z - 0.5 * np.square(self.b).sum(axis=1))
        return bonds

    def expansion(self, z: Floats) -> tuple[float, Floats, Floats]:
        """The index's value, gradient and Hessian at z."""
        bonds, b, n = self.bonds(z), self.b, len(z)
        value, gradient, hessian = 0.0, np.zeros(n), np.zeros((n, n))
        for above, below in zip(self.index.numerators * bonds, self.index.denominators * bonds, strict=True):
            ratio = above.sum() / below.sum()
            net = (above - ratio * below) / below.sum()
            slope = -net @ b
            cross = np.outer(slope, below @ b / below.sum())
            value, gradient, hessian = value + ratio, gradient + slope, hessian + (b.T * net) @ b + cross + cross.T
        return value, gradient, hessian
