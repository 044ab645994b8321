"""The laws that the two Fourier methods price under."""

from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats, Indices

# The columns of `HestonLaws.periods`.
LENGTH, VARIANCE, COVARIANCE, REVERSION = range(4)


@dataclass(frozen=True, eq=False)
class HestonLaws:
    """The laws at expiry of several martingales S, which share the parameters of their variance V:

        dS = √V λ(t) dZ  (times S if `lognormal`),    dV = (drift - k(t) V) dt + epsilon √V dW,    dZ dW = ρ(t) dt

    Law i owns rows offsets[i] to offsets[i + 1] of `periods`, in order of time; a row is (length, λ², ρλ, k).
    The methods work on X = S(T) - S(0), or X = ln S(T)/S(0) if `lognormal`, where S includes `shift`.
    """

    offsets: Indices
    periods: Floats
    drift: float
    epsilon: float
    v0: float
    lognormal: bool
    shift: float = 0.0

    @classmethod
    def constant(cls, expiries: Floats, vol: float, lognormal: bool, shift: float) -> "HestonLaws":
        """Bachelier's and Black's laws."""
        periods = np.zeros((len(expiries), 4))
        periods[:, LENGTH], periods[:, VARIANCE] = expiries, vol * vol
        return cls(np.arange(len(expiries) + 1), periods, 0.0, 0.0, 1.0, lognormal, shift)

    @property
    def shared(self) -> tuple[float, float, float, bool]:
        """The scalars, as kernels take them."""
        return float(self.drift), float(self.epsilon), float(self.v0), self.lognormal

    def periods_of(self, i: int) -> Floats:
        return self.periods[self.offsets[i] : self.offsets[i + 1]]


Shared = tuple[float, float, float, bool]
