"""The sum of a random number of gamma claims, by FFT of its Laplace transform.

The paper's damped Fourier sum (section 4) converges slowly, because the losses have an atom at 0. A spectral filter
confines that error to the neighbourhood of 0, and the terms are doubled until the result stands still.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.insurance.catbond.counts import CountLaw
from engine.numerics.arrays import Floats

# Over a period of four times the range, this damping leaves aliases of e^-30 and magnifies rounding by e^7.5.
_PERIODS, _DAMPING = 4, 30
_TOLERANCE, _MOST_TERMS = 1e-10, 2**21


@dataclass(frozen=True)
class Losses:
    counts: CountLaw
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.counts.mean * self.shape * self.scale

    @property
    def deviation(self) -> float:
        return self.scale * math.sqrt(
            self.shape * (self.counts.mean * (1 + self.shape) + self.counts.variance * self.shape)
        )

    def distribution(self, top: float, points: int) -> Floats:
        """P[X ≤ x] at 0 and at `points` equal steps up to `top`."""
        none = self.counts.laplace(np.ones(1, complex)).real
        return np.maximum.accumulate(np.concatenate([none, self._inverted(top, points, 1).clip(0, 1)]))

    def shortfalls(self, top: float, points: int) -> Floats:
        """E(x - X)+ at the same amounts."""
        return np.concatenate([[0], top * self._inverted(top, points, 2).clip(0)])

    def _inverted(self, top: float, points: int, integrals: int) -> Floats:
        """The density's first or second integral, with amounts in units of `top`."""
        from scipy.special import expm1, log1p

        size, terms, last = _PERIODS * points, self._least_terms(top, points), np.full(points, np.inf)
        while terms <= _MOST_TERMS:
            j = np.arange(terms)
            s = (_DAMPING + 2j * np.pi * j) / _PERIODS
            transform = self.counts.laplace(-expm1(-self.shape * log1p(self.scale / top * s)))
            series = transform / s**integrals * np.exp(-36 * (j / terms) ** 8)
            series[0] /= 2
            folded = np.pad(series, (0, -terms % size)).reshape(-1, size).sum(axis=0)
            undamping = np.exp(_DAMPING * np.arange(1, points + 1) / size)
            values = 2 * points * np.fft.ifft(folded).real[1 : points + 1] * undamping
            if np.abs(values - last).max() < _TOLERANCE:
                return np.asarray(values)
            terms, last = 2 * terms, values
        cause = f"claims of about {self.shape * self.scale:.4g} are too fine against a loss of {top:.4g}."
        raise InputError(f"{cause} Give both in the same unit.", item="claim_scale")

    def _least_terms(self, top: float, points: int) -> int:
        """Claims of nearly one size revive the transform at high frequencies, which doubling might stop short of."""
        revives = self.shape > 2 and -self.counts.mean * math.expm1(-2 * math.pi**2 / self.shape) < 35
        reach = self.mean + 12 * self.deviation + 40 * self.shape * self.scale
        fine = _PERIODS * top / (self.scale * math.sqrt(self.shape)) if revives and top < points * reach else 0
        return max(256, 32 * points, math.ceil(fine))
