"""The number of claims: Poisson, given an integrated intensity Λ that is Gaussian."""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Complexes, Floats
from engine.numerics.compiled import kernel

NODES, WEIGHTS = np.polynomial.legendre.leggauss(48)
_LEAST_DEVIATIONS = 3.719  # Λ is then negative once in 10,000
_MOST_LISTED, _NEGLIGIBLE = 200_000, 1e-12


@dataclass(frozen=True)
class CountLaw:
    """`mean` and `variance` are Λ's.

    The paper's formulas (15 to 20) give a probability law just when the variance is at most the mean. Beyond that they
    give negative probabilities, however rare a negative Λ is, so Λ is floored at 0.
    """

    mean: float
    variance: float

    def __post_init__(self) -> None:
        if self.floored and self.mean < _LEAST_DEVIATIONS * math.sqrt(self.variance):
            cause = f"{self.mean:.4g} claims are expected, and the noise moves that by {math.sqrt(self.variance):.4g}"
            raise InputError(f"{cause}: the intensity would often be negative. Lower sigma or raise a.", item="sigma")

    @property
    def floored(self) -> bool:
        return self.variance > self.mean

    def laplace(self, z: Complexes) -> Complexes:
        """E exp(-zΛ): the generating function at 1 - z."""
        from scipy.special import log_ndtr, ndtr

        exponent = z * (z * self.variance / 2 - self.mean)
        if not self.floored:
            return np.asarray(np.exp(exponent))
        deviation = math.sqrt(self.variance)
        score = self.mean / deviation
        return np.asarray(ndtr(-score) + np.exp(exponent + log_ndtr(score - z * deviation)))

    def probabilities(self) -> Floats:
        """Of 0, 1, 2, … claims, until less than 1e-12 is left."""
        most = math.ceil(self.mean + 9 * math.sqrt(self.mean + self.variance) + 40)
        if most > _MOST_LISTED:
            raise InputError(f"{self.mean:.4g} claims are expected: too many to list.", item="delta")
        if self.floored:
            logs = [observe(count, self.mean, self.variance, NODES, WEIGHTS)[0] for count in range(most)]
        else:
            # Eq. 20 over k!, in logarithms because exp(-mean) underflows.
            single, double = (math.log(x) if x else -math.inf for x in (self.mean - self.variance, self.variance))
            logs = [self.variance / 2 - self.mean]
            logs.append(logs[0] + single)
            for count in range(2, most):
                logs.append(float(np.logaddexp(single + logs[-1], double + logs[-2])) - math.log(count))
        probabilities = np.exp(logs)
        return np.asarray(probabilities[np.cumsum(probabilities[::-1])[::-1] >= _NEGLIGIBLE])


@kernel
def observe(count: int, mean: float, variance: float, nodes: Floats, weights: Floats) -> tuple[float, float, float]:
    """The log probability of `count` with Λ floored at 0, and its first two derivatives in the mean."""
    if variance <= 1e-14 * abs(mean):
        rate = max(mean, 1e-100)
        return count * math.log(rate) - rate - math.lgamma(count + 1), count / rate - 1, -count / rate**2
    deviation = math.sqrt(variance)
    half = (mean - variance) / 2
    root = math.sqrt(half * half + count * variance)
    mode = half + root if half >= 0 else count * variance / (root - half)
    # The integrand is log-concave, so it falls from its mode at least as fast as either of its factors.
    low = max(0.0, mode - 9 * (min(deviation, math.sqrt(count)) if count else deviation))
    high = mode + (9 * deviation if half > 0 and not count else min(9 * deviation, 9 * math.sqrt(count) + 40))
    peak = (count * math.log(mode) if count else 0.0) - mode
    centre = (mode - mean) / deviation
    mass = first = second = 0.0
    for i in range(len(nodes)):
        step = (low + high) / 2 - mode + (high - low) / 2 * nodes[i]
        z = step / deviation
        term = weights[i] * math.exp((count * math.log1p(step / mode) if count else 0.0) - step - z * (z / 2 + centre))
        mass, first, second = mass + term, first + term * z, second + term * z * z
    log_mass = (
        peak
        - centre**2 / 2
        - math.lgamma(count + 1)
        + math.log(mass * (high - low) / math.sqrt(8 * math.pi) / deviation)
    )
    shift, spread = centre + first / mass, second / mass - (first / mass) ** 2
    edge = -mean / deviation
    if not count and edge > -30:  # no claims either wherever Λ is negative
        below = 0.5 * math.erfc(-edge / math.sqrt(2))
        density, above = math.exp(-edge * edge / 2) / math.sqrt(2 * math.pi), math.exp(log_mass)
        square = (above * (spread + shift * shift) + below - edge * density) / (above + below)
        log_mass, shift = math.log(above + below), (above * shift - density) / (above + below)
        spread = square - shift * shift
    return log_mass, shift / deviation, (spread - 1) / variance
