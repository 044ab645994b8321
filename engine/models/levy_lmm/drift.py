"""The drift of the forwards' logarithms under the terminal measure (Papapantoleon and Siopacha, 2010, eq. 15).

    b_i = -κ(λ_i) - ∫ (exp(λ_i x) - 1) (Π_(l>i) (1 + w_l (exp(λ_l x) - 1)) - 1) F(dx),

with w_l = τ (L_l + shift) / (1 + τ L_l). Multiplied out, the product has 2^(N-i) terms. Here the integral is a Gauss
rule made for the jump measure F instead, and one pass from the last forward to the first gives every drift.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.nig import Nig

NODES = 16


class Drift(NamedTuple):
    """Per forward: κ(λ), exp(λ x) - 1 at each node x, and that times the node's weight."""

    cumulants: Floats
    jumps: Floats
    weighted: Floats

    @classmethod
    def of(cls, driver: Nig, vols: Floats) -> "Drift":
        nodes, weights = _gauss_rule(driver)
        jumps = np.expm1(vols[:, None] * nodes)
        return cls(driver.cumulant(vols), jumps, jumps * weights / np.square(nodes))

    def at(self, shares: Floats) -> Floats:
        """For one value of each w."""
        products = np.cumprod(1 + (shares[:, None] * self.jumps)[:0:-1], axis=0)[::-1]
        later = np.vstack([products - 1, np.zeros(NODES)])
        return np.asarray(-self.cumulants - (self.weighted * later).sum(axis=1), float)


def _gauss_rule(driver: Nig) -> tuple[Floats, Floats]:
    """For the finite measure x² F(dx), by Lanczos's method on a fine trapezoid rule in ln |x|."""
    step = 0.05
    sizes = np.exp(np.arange(math.log(1e-15 / driver.alpha), math.log(300 / (driver.alpha - abs(driver.beta))), step))
    x = np.concatenate([-sizes, sizes])
    masses = step * np.abs(x) ** 3 * np.exp(driver.log_jump_density(x))
    basis = np.sqrt(masses / masses.sum())[None]
    for _ in range(NODES - 1):
        vector = x * basis[-1]
        for _ in range(2):
            vector -= (basis @ vector) @ basis
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
    nodes, vectors = np.linalg.eigh((basis * x) @ basis.T)
    return nodes, masses.sum() * np.square(vectors[0])
