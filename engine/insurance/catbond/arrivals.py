"""Claims arrive with intensity δ + β cos 2π(t + γ) + x, where the noise follows dx = a (b - x) dt + σ dW."""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.insurance.catbond.counts import CountLaw
from engine.numerics.arrays import Floats

_MOST_INTENSITY = 1e7


def decayed(a: float, spans: Floats) -> Floats:
    """B = (1 - e^(-at))/a."""
    return np.asarray(-np.expm1(-a * spans) / a) if a > 1e-100 else spans


def integral_variance(a: float, spans: Floats) -> Floats:
    """∫B², the variance of the noise's integral per unit σ² (eq. 10). The closed form cancels for small at."""
    x = a * spans
    large = np.maximum(x, 0.02)
    closed = (large + 2 * np.expm1(-large) - np.expm1(-2 * large) / 2) / large**3
    series = np.polyval([-1 / 320, 31 / 2520, -1 / 24, 7 / 60, -1 / 4, 1 / 3], x)
    return np.asarray(spans**3 * np.where(x < 0.02, series, closed))


def season_integral(gamma: float, starts: Floats | float, spans: Floats) -> Floats:
    """∫cos 2π(t + γ) over each span (eq. 11)."""
    return np.asarray(np.cos(2 * np.pi * (starts + spans / 2 + gamma)) * np.sin(np.pi * spans) / np.pi)


@dataclass(frozen=True)
class Arrivals:
    """`noise` is x today."""

    delta: float
    beta: float
    gamma: float
    a: float
    b: float
    sigma: float
    noise: float = 0.0

    def __post_init__(self) -> None:
        for label in ("delta", "sigma"):
            require_between(label, getattr(self, label), 0, _MOST_INTENSITY)
        for label in ("beta", "b", "noise"):
            require_between(label, getattr(self, label), -_MOST_INTENSITY, _MOST_INTENSITY)
        require_between("gamma", self.gamma, -1, 1, "It is a fraction of a year.")
        require_between("a", self.a, 0, 1e4)

    def _intensity(self, today: float, horizon: float) -> tuple[Floats, Floats]:
        """Its mean and its deviation, day by day (eq. 5, 6)."""
        spans = np.linspace(0, horizon, math.ceil(365 * horizon) + 1)
        season = self.delta + self.beta * np.cos(2 * np.pi * (today + spans + self.gamma))
        mean = season + self.b + (self.noise - self.b) * np.exp(-self.a * spans)
        return mean, self.sigma * np.sqrt(decayed(2 * self.a, spans))

    def require_positive(self, today: float, horizon: float) -> None:
        if (lowest := self._intensity(today, horizon)[0].min()) < -1e-9 * self.delta:
            cause = f"the expected intensity falls to {lowest:.4g} claims a year, but cannot be negative."
            raise InputError(f"{cause} Raise delta, or check beta, b and noise.", item="delta")

    def negative_probability(self, today: float, horizon: float) -> float:
        """The highest probability, on any one day, that the Gaussian intensity is below 0."""
        mean, deviation = self._intensity(today, horizon)
        random = deviation > 0
        return 0.5 * math.erfc((mean[random] / deviation[random]).min(initial=np.inf) / math.sqrt(2))

    def counts(self, today: float, span: float) -> CountLaw:
        """The number of claims in the next `span` years (eq. 9, 10)."""
        self.require_positive(today, span)
        spans = np.array(span)
        trend = (self.delta + self.b) * span + (self.noise - self.b) * decayed(self.a, spans)
        mean = float(trend + self.beta * season_integral(self.gamma, today, spans))
        return CountLaw(max(mean, 0.0), self.sigma**2 * float(integral_variance(self.a, spans)))
