"""The variance and the noise that it scales, by the quadratic-exponential scheme (Andersen, 2008).

The next variance has the exact mean and variance and is never negative. Near 0 it has an atom there, so the scheme
needs no Feller condition. Nothing is divided by ε or κ, so either may be 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.models.tenor.simulation import LONGEST_STEP
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.vanilla import normal_cdf

_SWITCH = 1.5  # the variance over the squared mean, above which the exponential form takes over
_SHORTEST_STEP = 1 / 48
_ROOT_HALF = math.sqrt(0.5)


@dataclass(frozen=True)
class VarianceDriver:
    """Meets `Driver`. The first draw moves V, the second the rest of (Z1 + Z2)/√2, and the third (Z2 - Z1)/√2."""

    kappa: float
    theta: float
    epsilon: float
    rho: float
    v0: float

    draws = 3

    @property
    def longest_step(self) -> float:
        """Short enough that a straight line between its ends stands for V's path within a step."""
        level = max(self.v0, self.theta)
        pace = max(2 * self.kappa, 2 * self.epsilon**2 / level if level > 0 else 0.0)
        return LONGEST_STEP / math.ceil(LONGEST_STEP * min(max(pace, 1.0), 1 / _SHORTEST_STEP))

    @property
    def exposures(self) -> Floats:
        own, rest = _ROOT_HALF * self.rho, math.sqrt((1 - self.rho**2) / 2)
        return np.array([[own, rest, -_ROOT_HALF], [own, rest, _ROOT_HALF]])

    def increments(self, normals: Floats, lengths: Floats) -> tuple[Floats, Floats]:
        scalars = (float(self.kappa), float(self.theta), float(self.epsilon), float(self.rho), float(self.v0))
        return _increments(np.ascontiguousarray(normals), lengths, scalars)


@kernel
def _increments(
    normals: Floats, lengths: Floats, scalars: tuple[float, float, float, float, float]
) -> tuple[Floats, Floats]:
    kappa, theta, epsilon, rho, v0 = scalars
    steps, _, paths = normals.shape
    moves, integrals, variances = np.empty((steps, 2, paths)), np.empty((steps, paths)), np.full(paths, v0)
    for s in range(steps):
        h = lengths[s]
        decay = math.exp(-kappa * h)
        span = -math.expm1(-kappa * h) / kappa if kappa * h > 1e-100 else h
        half = span / (1 + decay)  # the weight of either end in ∫ V dt: the trapezoid's h/2, but exact in the mean
        between = theta * max(h - 2 * half, 0.0)
        for p in range(paths):
            v, draw = variances[p], normals[s, 0, p]
            mean = v * decay + theta * kappa * span
            unit_variance = span * (v * decay + 0.5 * theta * kappa * span)  # of the next V, over ε²
            ratio = epsilon * epsilon * (unit_variance / mean) / mean
            if mean < 1e-100:
                after = surprise = 0.0
            elif ratio <= _SWITCH:
                r = math.sqrt(ratio / (2 - ratio + math.sqrt(4 - 2 * ratio)))
                after = mean * (1 + r * draw) ** 2 / (1 + r * r)
                surprise = (2 * draw + r * (draw * draw - 1)) * math.sqrt(unit_variance / (4 + 2 * r * r))
            else:
                alive = 2 / (ratio + 1)
                after = mean / alive * max(math.log(alive / normal_cdf(-draw)), 0.0)
                surprise = (after - mean) / epsilon
            integral = between + half * (v + after)
            # By the variance's own equation ∫ √V dW = (1 + κ half) surprise. The next V explains only a share of that
            # integral's variance; the second draw supplies the rest.
            gain = 1 + kappa * half
            explained = min(gain * gain * unit_variance / (between + half * (v + mean) + 1e-300), 1.0)
            along = rho * gain * surprise + math.sqrt(integral * (1 - rho * rho * explained)) * normals[s, 1, p]
            across = math.sqrt(integral) * normals[s, 2, p]
            moves[s, 0, p], moves[s, 1, p] = _ROOT_HALF * (along - across), _ROOT_HALF * (along + across)
            integrals[s, p], variances[p] = integral, after
    return moves, integrals
