"""Regularisation toward an earlier model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.models.protocols import Model
from engine.numerics.arrays import Floats

DEFAULT_WEIGHT = 0.05
MAX_WEIGHT = 1000.0


@dataclass(frozen=True, eq=False)
class Pull:
    """A residual for each parameter, which is always squared: its distance from `centres`, times its stiffness."""

    centres: Floats
    stiffnesses: Floats

    def __call__(self, values: Floats) -> Floats:
        """From rows of parameters."""
        return (values - self.centres) * self.stiffnesses


@dataclass(frozen=True, eq=False)
class Prior:
    """With a prior a calibration minimises error² + weight² Σ ((parameter - the prior's) / its size)².

    The error is the root mean square or the mean absolute one. A parameter's size is its magnitude in the prior, but
    no less than a floor that its model sets, so that one near 0 can still move.
    """

    model: Model
    weight: float = DEFAULT_WEIGHT

    def __post_init__(self) -> None:
        require_between("prior_weight", self.weight, 0, MAX_WEIGHT)

    def pull(self, name: str, floors: Mapping[str, float]) -> Pull:
        """For a calibration of the model `name`, on the parameters that `floors` lists, in that order."""
        if self.model.name != name:
            raise InputError(f"it is a {self.model.name} block, but the model being fitted is {name}.", "prior")
        known = self.model.parameters()
        if missing := [label for label in floors if label not in known]:
            raise InputError(f"it lacks {', '.join(missing)}. Use a block fitted with the same options.", "prior")
        return self.pull_to(np.array([float(known[label]) for label in floors]), floors)

    def pull_to(self, centres: Floats, floors: Mapping[str, float]) -> Pull:
        """For a calibration that restates the prior's parameters in its own terms."""
        return Pull(centres, self.weight / np.maximum(np.abs(centres), list(floors.values())))
