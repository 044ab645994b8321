"""The normal inverse Gaussian (NIG) Lévy process, centred so that it is a martingale."""

import math
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from engine.errors import InputError, require_between
from engine.numerics.arrays import Complexes, Floats

Numbers = TypeVar("Numbers", Floats, Complexes)


@dataclass(frozen=True)
class Nig:
    """H(t) = beta (I(t) - E I(t)) + W(I(t)), where the clock I is inverse Gaussian (Barndorff-Nielsen, 1997).

    `alpha` sets how fast the tails fall, `beta` the skew and `delta` the scale. With `beta` 0 and `delta` = `alpha`
    the variance is 1 a year, and H tends to a Brownian motion as `alpha` grows.
    """

    alpha: float
    beta: float
    delta: float

    DRAWS: ClassVar = 3

    def __post_init__(self) -> None:
        require_between("alpha", self.alpha, 1e-6, 1e8)
        require_between("delta", self.delta, 1e-12, 1e8)
        if not abs(self.beta) < self.alpha:
            raise InputError(f"beta is {self.beta:g}, but must lie strictly within ±alpha.", item="beta")

    @property
    def gamma(self) -> float:
        return math.sqrt((self.alpha - self.beta) * (self.alpha + self.beta))

    @property
    def variance(self) -> float:
        """Of H(1)."""
        return self.delta * self.alpha**2 / self.gamma**3

    @property
    def moment_range(self) -> tuple[float, float]:
        """The u for which E exp(u H) is finite."""
        return -self.alpha - self.beta, self.alpha - self.beta

    def cumulant(self, u: Numbers) -> Numbers:
        """ln E exp(u H(1)), for a real part within `moment_range`.

        It is delta (gamma - root - u beta / gamma), rearranged so that nothing cancels for a small u or a large alpha.
        """
        beta, gamma = self.beta, self.gamma
        total = gamma + np.sqrt((self.alpha - beta - u) * (self.alpha + beta + u))
        values: Numbers = self.delta * u * u * (gamma + beta * (2 * beta + u) / total) / (gamma * total)
        return values

    def log_density(self, values: Floats, time: float) -> Floats:
        """Of H(time), for a positive time."""
        from scipy.special import k1e

        scale = self.delta * time
        uncentred = values + scale * self.beta / self.gamma
        radius = np.hypot(scale, uncentred)
        far = self.alpha * radius
        exponent = -np.square(self.gamma * values) / (scale * self.gamma + self.beta * uncentred + far)
        logs: Floats = np.log(self.alpha * scale / math.pi * k1e(far) / radius) + exponent
        return logs

    def log_jump_density(self, sizes: Floats) -> Floats:
        """The logarithm of the Lévy measure's density: jumps a year, per unit of size."""
        from scipy.special import k1e

        far = self.alpha * np.abs(sizes)
        logs: Floats = np.log(self.delta * self.alpha**2 / math.pi * k1e(far) / far) + self.beta * sizes - far
        return logs

    def clock(self, normals: Floats, lengths: Floats) -> Floats:
        """The increments of I, from the first two draws, by the method of Michael, Schucany and Haas (1976)."""
        from scipy.special import ndtr

        scale = self.delta * lengths[:, None]
        spread = np.square(normals[:, 0]) / (2 * self.gamma * scale)
        ratio = 1 + spread + np.sqrt(spread * (spread + 2))
        times: Floats = scale / self.gamma * np.where(ndtr(normals[:, 1]) * (1 + ratio) < 1, ratio, 1 / ratio)
        return times

    def increments(self, normals: Floats, lengths: Floats) -> Floats:
        """Exact increments shaped (steps, paths), over steps of positive `lengths`.

        `normals` are independent, shaped (steps, DRAWS, paths); their negatives serve as well. The last draw is W's.
        """
        clock = self.clock(normals, lengths)
        moves: Floats = (
            self.beta * (clock - self.delta / self.gamma * lengths[:, None]) + np.sqrt(clock) * normals[:, 2]
        )
        return moves
