"""The DD-SV-LMM's parameters, prices and scenarios (Devineau et al., 2017; Mehalla and Morice, 2023)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.errors import DECIMAL_RATES, require_between
from engine.market.curve import Curve
from engine.market.swaps import Swaps, Swaptions
from engine.models.fourier_pricing import fourier_time_values
from engine.models.labels import Parameters, numbers
from engine.models.protocols import require_method
from engine.models.svlmm.freezing import FrozenSwaps, on_tenor_dates
from engine.models.svlmm.loadings import Loadings, Scaling
from engine.models.svlmm.variance import VarianceDriver
from engine.models.swap_rate_distribution import EXPANSION_METHODS, expansion_time_values
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.simulation import LONGEST_STEP, SpotSimulation
from engine.numerics.arrays import Flags, Floats
from engine.numerics.heston.law import HestonLaws

DEFAULTS = {"angle": 0.0, "angle_decay": 0.1, "v0": 1.0}
RANGES = {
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
_BY_MATURITY, _BY_TIME = Scaling("maturity"), Scaling("time")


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
    angle: float = DEFAULTS["angle"]
    angle_decay: float = DEFAULTS["angle_decay"]
    v0: float = DEFAULTS["v0"]
    lognormal: bool = False
    maturity_scaling: Scaling = _BY_MATURITY
    time_scaling: Scaling = _BY_TIME
    step_limit: float = LONGEST_STEP  # no parameter of the model: it lets several share their random numbers

    LABELS: ClassVar = (*RANGES, *Scaling.labels("maturity"), *Scaling.labels("time"))
    CHOICES: ClassVar = {"dynamics": ("normal", "lognormal")}
    name = "DD-SV-LMM"
    methods = ("cos", "quadrature", *EXPANSION_METHODS)
    short_term = 1.0

    def __post_init__(self) -> None:
        for label, (lowest, highest) in RANGES.items():
            require_between(label, getattr(self, label), lowest, highest, _ADVICE.get(label, ""))

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "StochasticVolLmm":
        return cls(
            **dict(zip(RANGES, numbers({**DEFAULTS, **parameters}, RANGES), strict=True)),
            lognormal=parameters.get("dynamics") == "lognormal",
            maturity_scaling=Scaling.from_parameters("maturity", parameters),
            time_scaling=Scaling.from_parameters("time", parameters),
        )

    def parameters(self) -> dict[str, float | str]:
        """The scales stand before labels that are required, so a range too short for them is refused, not misread."""
        values = {label: getattr(self, label) for label in RANGES}
        scalings = self.maturity_scaling.parameters() | self.time_scaling.parameters()
        shape = {label: values.pop(label) for label in "abcd"}
        return {**shape, **scalings, **values, "dynamics": "lognormal" if self.lognormal else "normal"}

    def loadings(self, forwards: int) -> Loadings:
        """The scalings are read at a forward's fixing date and at the start of the current year."""
        u = np.arange(float(forwards))
        size = (self.a + self.b * u) * np.exp(-self.c * u) + self.d
        direction = math.pi / 4 - self.angle * np.expm1(-self.angle_decay * u)
        by_term = np.empty((forwards, 2))
        by_term[:, 0], by_term[:, 1] = size * np.cos(direction), size * np.sin(direction)
        return Loadings(by_term, self.maturity_scaling.at(u), self.time_scaling.at(u))

    def priceable(self, swaps: Swaps) -> Flags:
        return on_tenor_dates(swaps)

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        require_method(self, method)
        if method in EXPANSION_METHODS:
            return expansion_time_values(self, swaptions, method)
        return fourier_time_values(self, swaptions, method)

    def swap_rate_laws(self, swaps: Swaps) -> HestonLaws:
        frozen, lognormal = FrozenSwaps.of(swaps), self.lognormal
        periods = frozen.periods(
            self.loadings(frozen.grid.size), self.kappa, self.epsilon, self.rho, self.shift, lognormal
        )
        return HestonLaws(
            frozen.offsets, periods, self.kappa * self.theta, self.epsilon, self.v0, lognormal, self.shift
        )

    @property
    def driver(self) -> VarianceDriver:
        return VarianceDriver(self.kappa, self.theta, self.epsilon, self.rho, self.v0)

    def simulation(self, curve: Curve, times: Floats, terms: Floats) -> SpotSimulation:
        """Of the full model, with nothing frozen."""
        grid = TenorGrid.for_scenarios(curve, 1.0, times, terms)
        gammas = self.loadings(grid.size).by_year_and_forward(min(math.ceil(times[-1]), grid.size))
        step = min(self.driver.longest_step, self.step_limit)
        return SpotSimulation.of(grid, gammas, self.shift, self.driver, times, terms, step)
