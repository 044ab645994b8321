"""The DD-SV-LMM's parameters and prices (Devineau et al., 2017; Mehalla and Morice, 2023)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.swaps import Swaps, Swaptions
from engine.models.fourier_pricing import fourier_time_values
from engine.models.labels import Parameters, numbers
from engine.models.protocols import require_method
from engine.models.svlmm.freezing import frozen_periods
from engine.numerics.arrays import Floats, Indices
from engine.numerics.heston.law import HestonLaws

_DEFAULTS = {"angle": 0.0, "angle_decay": 0.1, "v0": 1.0}
_RANGES = {
    "a": (-5, 5),
    "b": (-5, 5),
    "c": (0, 50),
    "d": (-5, 5),
    "kappa": (0, 50),
    "theta": (0, 100),
    "epsilon": (0, 10),
    "rho": (-1, 1),
    "shift": (0, 1),
    "angle": (-2 * math.pi, 2 * math.pi),
    "angle_decay": (0, 50),
    "v0": (0, 100),
}
_ADVICE = {"shift": DECIMAL_RATES, "angle": "It is in radians."}


@dataclass(frozen=True)
class StochasticVolLmm:
    """Annual forwards F with d(F + shift) = (F + shift) √V γ·dZ and dV = kappa (theta - V) dt + epsilon √V dW.

    Swaptions are priced with the swap rate's weights frozen at time 0, which makes the rate itself (normal freezing)
    or the logarithm of the shifted rate (lognormal freezing) a Heston process.
    """

    a: float
    b: float
    c: float
    d: float
    kappa: float
    theta: float
    epsilon: float
    rho: float
    shift: float
    angle: float = _DEFAULTS["angle"]
    angle_decay: float = _DEFAULTS["angle_decay"]
    v0: float = _DEFAULTS["v0"]
    lognormal: bool = False

    LABELS: ClassVar = tuple(_RANGES)
    CHOICES: ClassVar = {"dynamics": ("normal", "lognormal")}
    name = "DD-SV-LMM"
    methods = ("cos", "quadrature")

    def __post_init__(self) -> None:
        for label, (lowest, highest) in _RANGES.items():
            require_between(label, getattr(self, label), lowest, highest, _ADVICE.get(label, ""))

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "StochasticVolLmm":
        values = dict(zip(cls.LABELS, numbers({**_DEFAULTS, **parameters}, cls.LABELS), strict=True))
        return cls(**values, lognormal=parameters.get("dynamics") == "lognormal")

    def parameters(self) -> dict[str, float | str]:
        values = {label: getattr(self, label) for label in self.LABELS}
        return {**values, "dynamics": "lognormal" if self.lognormal else "normal"}

    def loadings(self, years: int) -> Floats:
        """Row u is γ of a forward that fixes u years after the start of the current year."""
        u = np.arange(years + 1.0)
        size = (self.a + self.b * u) * np.exp(-self.c * u) + self.d
        direction = math.pi / 4 - self.angle * np.expm1(-self.angle_decay * u)
        return np.column_stack([size * np.cos(direction), size * np.sin(direction)])

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        require_method(self, method)
        return fourier_time_values(self, swaptions, method)

    def swap_rate_laws(self, swaps: Swaps) -> HestonLaws:
        expiries, tenors = _whole_years(swaps)
        horizon = int((expiries + tenors).max())
        discounts = swaps.curve.discount(np.arange(horizon + 1))
        forwards = discounts[:-1] / discounts[1:] - 1
        lowest = 1 + int(np.argmin(forwards[1:])) if horizon > 1 else 0
        if lowest and forwards[lowest] + self.shift <= 0:
            cause = f"the forward rate from year {lowest} is {forwards[lowest]:.4%}, so shift must be above"
            raise InputError(f"{cause} {abs(forwards[lowest]):.4%}.", "model")
        scalars = (float(self.kappa), float(self.epsilon), float(self.rho), float(self.shift))
        offsets, periods = frozen_periods(discounts, self.loadings(horizon), expiries, tenors, scalars, self.lognormal)
        return HestonLaws(offsets, periods, self.kappa * self.theta, self.epsilon, self.v0, self.lognormal, self.shift)


def _whole_years(swaps: Swaps) -> Indices:
    if swaps.frequency != 1:
        cause = (
            f"the DD-SV-LMM has annual forwards, so it prices annual fixed legs only, not frequency {swaps.frequency}."
        )
        raise InputError(cause, "model")
    years = np.array([swaps.expiries, swaps.tenors])
    whole = np.rint(years)
    off_grid = (np.abs(years - whole) > 1e-9).any(axis=0)
    if off_grid.any():
        cause = "the DD-SV-LMM has annual forwards, so it prices expiries and tenors of whole years only"
        raise InputError(f"{cause}, not {swaps.name(int(np.argmax(off_grid)))}.", "model")
    return np.asarray(whole, np.int64)
