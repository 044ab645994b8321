"""The market and the parameters: dS/S = (r_d - r_f) dt + L(t, S) √v dW, in domestic currency per unit of foreign."""

from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import Curve
from engine.numerics.arrays import Floats

_RATE_VOL = "It is a normal vol, as a decimal: write 0.007 or 70bp."
_VARIANCE = "It is a variance: write 0.01 for a vol of 10%."


@dataclass(frozen=True)
class FxMarket:
    spot: float
    domestic: Curve
    foreign: Curve

    def forwards(self, times: Floats) -> Floats:
        forwards: Floats = self.spot * np.exp(self.foreign.log_discount(times) - self.domestic.log_discount(times))
        return forwards


@dataclass(frozen=True)
class Variance:
    """Heston's dv = kappa (theta - v) dt + epsilon √v dZ. Z is correlated with the spot, and with neither rate."""

    v0: float
    kappa: float
    theta: float
    epsilon: float
    rho_spot_variance: float

    def __post_init__(self) -> None:
        require_between("v0", self.v0, 1e-6, 4, _VARIANCE)
        require_between("kappa", self.kappa, 0, 20)
        require_between("theta", self.theta, 1e-6, 4, _VARIANCE)
        require_between("epsilon", self.epsilon, 0, 5)
        require_between("rho_spot_variance", self.rho_spot_variance, -1, 1)


@dataclass(frozen=True)
class FxModel:
    """Each short rate is fitted to its curve, with a mean reversion a and a volatility sigma. No `variance`: v = 1."""

    spot: float
    a_domestic: float
    sigma_domestic: float
    a_foreign: float
    sigma_foreign: float
    rho_spot_domestic: float
    rho_spot_foreign: float
    rho_domestic_foreign: float
    variance: Variance | None = None

    def __post_init__(self) -> None:
        require_between("spot", self.spot, 1e-9, 1e9)
        for side in ("domestic", "foreign"):
            require_between(f"a_{side}", getattr(self, f"a_{side}"), 0, 3)
            require_between(f"sigma_{side}", getattr(self, f"sigma_{side}"), 0, 0.05, _RATE_VOL)
        for label in ("rho_spot_domestic", "rho_spot_foreign", "rho_domestic_foreign"):
            require_between(label, getattr(self, label), -1, 1)
        if np.linalg.eigvalsh(self.covariance)[0] < -1e-12:
            cause = "the correlations contradict each other: their matrix is not positive semidefinite."
            raise InputError(f"{cause} Move them towards 0.", item="rho_domestic_foreign")

    @property
    def covariance(self) -> Floats:
        """A year's covariance of the spot's Brownian motion, less its part along Z, and those of the two rates."""
        own = 1 - self.variance.rho_spot_variance**2 if self.variance else 1.0
        sd, sf, df = self.rho_spot_domestic, self.rho_spot_foreign, self.rho_domestic_foreign
        return np.array([[own, sd, sf], [sd, 1.0, df], [sf, df, 1.0]])

    def driving(self, stochastic: bool) -> "FxModel":
        """With its variance, which it must then have, or without."""
        if stochastic and self.variance is None:
            cause = "a stochastic volatility needs v0, kappa, theta, epsilon and rho_spot_variance. Add a row for each."
            raise InputError(cause, "model")
        return self if stochastic else replace(self, variance=None)
