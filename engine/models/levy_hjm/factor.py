"""The one factor, X = ∫ sigma e^(-a (T - s)) dL(s) from 0 to a horizon T, under T's forward measure.

With K its cumulant function and B(τ) = (1 - e^(-aτ))/a,   P(T, T + τ) = P(0, T + τ)/P(0, T) exp(B(τ) X - K(B(τ))).
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.numerics.arrays import Complexes, Floats
from engine.numerics.nig import Nig, Numbers

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FORGOTTEN = 36  # e-foldings of the mean reversion, after which a shock is below rounding
_STEPS_PER_ANGLE = 6  # the trapezoid rule errs by about exp(-2π × this)


class Factor:
    def __init__(self, reversion: float, sigma: float, driver: Nig, horizon: float) -> None:
        self.reversion, self.sigma, self.driver, self.horizon = reversion, sigma, driver, horizon
        memory = min(horizon, _FORGOTTEN / reversion) if reversion else horizon
        edges = np.linspace(0, memory, 2 + int(reversion * memory / 2))
        halves = np.diff(edges)[:, None] / 2
        lags, self._weights = (edges[:-1, None] + halves * (_NODES + 1)).ravel(), (halves * _WEIGHTS).ravel()
        self._tilts, self._responses = sigma * self.loadings(lags), sigma * np.exp(-reversion * lags)

    def loadings(self, terms: ArrayLike) -> Floats:
        years = np.asarray(terms, float)
        return -np.expm1(-self.reversion * years) / self.reversion if self.reversion > 1e-12 else years

    def require_moment(self, loading: float, what: str) -> None:
        """Refuse a model in which E exp(`loading` X) is infinite."""
        final = float(self.loadings(self.horizon)) + loading * math.exp(-self.reversion * self.horizon)
        if (needed := self.sigma * max(loading, final) / 0.999) >= self.driver.moment_range[1]:
            cause = f"the jumps are too large for {what}: alpha - beta must be above {needed:.6g}."
            raise InputError(f"{cause} Raise alpha or a, or lower sigma.", "model")

    @property
    def strip(self) -> tuple[float, float]:
        """The real z for which K(z) is finite."""
        growth = math.exp(min(self.reversion * self.horizon, _FORGOTTEN))
        lowest, highest = (edge / self.sigma for edge in self.driver.moment_range)
        return lowest, min(highest, (highest - float(self.loadings(self.horizon))) * growth)

    def rate(self, z: Numbers) -> Numbers:
        """What K(z) gains a year from the shocks that come first, less its part that is linear in z."""
        response = self.sigma * math.exp(-min(self.reversion * self.horizon, _FORGOTTEN))
        return self.tilted(self.horizon).cumulant(response * z)

    def tilted(self, lag: float) -> Nig:
        """The driver's law under the forward measure, `lag` years before the horizon, centred."""
        return replace(self.driver, beta=self.driver.beta + self.sigma * float(self.loadings(lag)))

    def cumulant(self, z: Numbers) -> Numbers:
        """K(z) = ln E exp(z X)."""
        gains = self.driver.cumulant(self._tilts + z[..., None] * self._responses) - self.driver.cumulant(self._tilts)
        values: Numbers = gains @ self._weights
        return values

    def moments(self, z: float = 0.0) -> tuple[float, float]:
        """K'(z) and √K''(z): at 0, the mean and the deviation of X."""
        alpha, beta, delta = self.driver.alpha, self.driver.beta, self.driver.delta
        skews = beta + self._tilts + z * self._responses
        roots = np.sqrt((alpha - skews) * (alpha + skews))
        mean = delta * (self._responses * (skews / roots - beta / self.driver.gamma)) @ self._weights
        return float(mean), math.sqrt(delta * alpha**2 * (self._responses**2 / roots**3) @ self._weights)

    def contour(self, start: float, room: float, side: float) -> tuple[Complexes, Complexes]:
        """Points z and weights w with Re Σ w g(z) = ∫ g(z) dz / 2πi, upwards through `start`, for g real on the axis.

        g may have no singularity within `room` of `start`. The path is a hyperbola, so that a short or heavy-tailed law
        costs hardly more points than another. It leans to the `side` where exp(K(z) - z x) dies away, which is the sign
        of x - K'(start), but less than would let a Gaussian, or the driver's skew, grow along it.
        """
        skew = np.abs(self.driver.beta + self._tilts + start * self._responses).max() / self.driver.alpha
        angle = min(math.pi / 4, math.acos(skew)) / 2
        deviation = self.moments(start)[1]
        scale = min(0.7 * room, 1 / deviation) / math.sin(angle)
        far = (200 / (self.driver.delta * self._responses @ self._weights * math.cos(math.asin(skew)))) + 20 / deviation
        step = angle / _STEPS_PER_ANGLE
        y = step * np.arange(2 + int(math.asinh(far / scale) / step)) - 1j * side * angle
        weights = np.asarray(scale * step / math.pi * np.cosh(y), complex)
        weights[0] /= 2
        return start + scale * (1j * np.sinh(y) - side * math.sin(angle)), weights
