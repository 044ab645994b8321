"""Gram-Charlier and Edgeworth expansions: a normal law corrected for skewness and kurtosis (Devineau et al., 2017)."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import hermite_e

from engine.numerics.arrays import Floats, Indices
from engine.numerics.vanilla import time_values

_FAR = 12.0  # deviations beyond which no expansion has any probability worth a warning
_NEGLIGIBLE = 1e-9  # a negative probability


class NegativeRange(NamedTuple):
    """Distances from the mean between which a density is negative, and its integral there."""

    lowest: float
    highest: float
    probability: float


@dataclass(frozen=True, eq=False)
class Moments:
    """Of several laws. One without variance is given the normal law's shape."""

    deviations: Floats
    skewness: Floats
    excess_kurtosis: Floats

    @classmethod
    def from_cumulants(cls, cumulants: Floats) -> "Moments":
        """From rows of the second, third and fourth."""
        second, third, fourth = cumulants
        variances = np.where(second > 1e-100, second, np.inf)
        return cls(np.sqrt(second), third / (variances * np.sqrt(variances)), fourth / (variances * variances))

    def take(self, chosen: Indices) -> "Moments":
        return Moments(self.deviations[chosen], self.skewness[chosen], self.excess_kurtosis[chosen])


@dataclass(frozen=True, eq=False)
class Expansion:
    """The density φ(z) (1 + c3 He3 + c4 He4 + c6 He6) of each standardised law. Gram and Charlier's has no c6.

    Methods take one distance from the mean for each law, and return the formulas' values even where those are negative.
    """

    moments: Moments
    edgeworth: bool

    @property
    def _coefficients(self) -> tuple[Floats, Floats, Floats]:
        c3 = self.moments.skewness / 6
        return c3, self.moments.excess_kurtosis / 24, c3 * c3 * (0.5 if self.edgeworth else 0.0)

    def _standardised(self, distances: Floats) -> Floats:
        return distances / np.maximum(self.moments.deviations, 1e-50)

    def _correction(self, z: Floats) -> Floats:
        c3, c4, c6 = self._coefficients
        square = z * z
        return self.moments.deviations * (c3 * z + c4 * (square - 1) + c6 * (square * (square - 6) + 3))

    def time_values(self, distances: Floats) -> Floats:
        """Equations 17 and 18."""
        z = self._standardised(distances)
        bachelier = time_values(np.zeros(len(z)), distances, self.moments.deviations, False)
        return bachelier + _normal_density(z) * self._correction(z)

    def smile(self, distances: Floats) -> Floats:
        """Normal vols times √expiry, to first order in the correction: equations 21 and 22."""
        return self.moments.deviations + self._correction(self._standardised(distances))

    def densities(self, distances: Floats) -> Floats:
        """Equations 11 and 12, of the law itself and not of the standardised one."""
        z = self._standardised(distances)
        shape = np.asarray(hermite_e.hermeval(z, self._series, tensor=False), np.float64)
        return _normal_density(z) * shape / self.moments.deviations

    def negative_ranges(self, law: int) -> list[NegativeRange]:
        series = hermite_e.hermetrim(self._series[:, law], 1e-14)
        roots = hermite_e.hermeroots(series)
        edges = np.array([-_FAR, *np.sort(roots.real[(roots.imag == 0) & (np.abs(roots) < _FAR)]), _FAR])
        # The integral of φ He_n is -φ He_(n-1).
        rest = _normal_density(edges) * hermite_e.hermeval(edges, np.append(series[1:], 0.0))
        below = np.array([0.5 * math.erfc(-z / math.sqrt(2)) for z in edges]) - rest
        distances = [-math.inf, *(self.moments.deviations[law] * edges[1:-1]).tolist(), math.inf]
        ranges = zip(pairwise(distances), np.diff(below).tolist(), strict=True)
        return [NegativeRange(*ends, probability) for ends, probability in ranges if probability < -_NEGLIGIBLE]

    @cached_property
    def _series(self) -> Floats:
        series = np.zeros((7, len(self.moments.deviations)))
        series[0], series[[3, 4, 6]] = 1.0, self._coefficients
        return series


def _normal_density(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
