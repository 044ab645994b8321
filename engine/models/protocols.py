"""How calibration, validation and valuation see a model."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from engine.errors import InputError, suggestion
from engine.market.curve import Curve
from engine.market.swaps import Swaptions
from engine.numerics.arrays import Floats


class Model(Protocol):
    """A model that prices swaptions."""

    @property
    def name(self) -> str: ...

    @property
    def methods(self) -> tuple[str, ...]:
        """The pricing methods that can be asked for by name."""

    def parameters(self) -> dict[str, float | str]:
        """By the labels that users know them under."""

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        """Out-of-the-money prices per unit of annuity. With no method, by the model's accurate one."""


@dataclass(frozen=True, eq=False)
class Paths:
    """A block of scenarios. The last axis runs over paths: those that the shocks drive, then their antithetic twins.

    log_deflators[k] is ln D(t_k), and log_bonds[m, k] is ln P(t_k, t_k + terms[m]).
    """

    log_deflators: Floats
    log_bonds: Floats


class Simulation(Protocol):
    """A model set on a curve and a time grid."""

    @property
    def dimensions(self) -> int:
        """Normal draws a step."""

    def paths(self, shocks: Floats) -> Paths:
        """The scenarios for independent standard normals shaped (steps, dimensions, pairs)."""

    def rate_weights(self) -> Floats:
        """What an equity index is correlated with, shaped (steps, dimensions).

        Let Z be a step's increment of the Brownian motion that drives the short rate, scaled to variance 1 and signed
        so that it raises the rate. Row k holds Cov(Z, shocks[k, j]): its product with the step's shocks is the part
        of Z that they determine. So a row's length is at most 1, and it is 0 where the rate has no volatility.
        """


@runtime_checkable
class ScenarioModel(Protocol):
    """A model that simulates deflators and bond prices."""

    @property
    def short_term(self) -> float:
        """The term of the bond whose continuous yield stands for the short rate: a period, in a market model."""

    def simulation(self, curve: Curve, times: Floats, terms: Floats) -> Simulation:
        """On `times`, which rise from 0, with the bonds that have `terms` years left to run at each."""


def require_method(model: Model, method: str | None) -> None:
    if method is not None and method not in model.methods:
        raise InputError(f'{model.name} has no method "{method}". {suggestion(method, model.methods)}', "options")
