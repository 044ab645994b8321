"""Correlation between forwards, as a unit vector for each time to fixing."""

import math
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from engine.errors import InputError, require_between
from engine.models.labels import Parameters, numbers
from engine.models.tenor.numbered import last_number, numbered
from engine.numerics.arrays import Floats

MAX_TERMS, MAX_FACTORS = 120, 10
_ROUNDING = 0.01  # a vector printed with two decimals may miss length 1 by this much


def turning_directions(angle: Floats | float, decay: Floats | float, terms: Floats) -> Floats:
    """(cos φ, sin φ) along a new last axis, with φ = angle (1 - exp(-decay term))."""
    turn = -angle * np.expm1(-decay * terms)
    return np.stack([np.cos(turn), np.sin(turn)], axis=-1)


@dataclass(frozen=True)
class Turning:
    """Two factors, as in the DD-SV-LMM. The correlation of two forwards is the cosine of the angle between them."""

    angle: float = 0.0
    angle_decay: float = 0.1

    LABELS: ClassVar = ("angle", "angle_decay")

    def __post_init__(self) -> None:
        require_between("angle", self.angle, -2 * math.pi, 2 * math.pi, "It is in radians.")
        require_between("angle_decay", self.angle_decay, 0, 50)

    def parameters(self) -> dict[str, float]:
        return {"angle": self.angle, "angle_decay": self.angle_decay}

    def at(self, terms: Floats) -> Floats:
        """A row per term."""
        return turning_directions(self.angle, self.angle_decay, terms)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A vector for each of some rising terms: linear between them, flat outside, and scaled back to length 1."""

    terms: Floats
    vectors: Floats

    LABELS: ClassVar = (
        *(f"term{k}" for k in range(1, MAX_TERMS + 1)),
        *(f"loading({k},{f})" for k in range(1, MAX_TERMS + 1) for f in range(1, MAX_FACTORS + 1)),
    )

    def __post_init__(self) -> None:
        for k in np.flatnonzero(~(np.diff(self.terms, prepend=0) > 0)):
            raise InputError("the terms must be above 0, and each above the one before.", item=f"term{k + 1}")
        lengths = np.linalg.norm(self.vectors, axis=1)
        for k in np.flatnonzero(~(np.abs(lengths - 1) <= _ROUNDING)):
            cause = f"the squares of term{k + 1}'s loadings add up to {lengths[k] ** 2:.4g}, but must add up to 1."
            raise InputError(cause, item=f"loading({k + 1},1)")

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "Tabulated":
        loadings = [f"loading({{}},{f})" for f in range(1, MAX_FACTORS + 1)]
        count = last_number(parameters, ["term{}", *loadings], MAX_TERMS)
        factors = last_number(parameters, [f"loading({k},{{}})" for k in range(1, count + 1)], MAX_FACTORS)
        columns = [numbered(parameters, pattern, count) for pattern in loadings[: max(factors, 1)]]
        return cls(np.array(numbered(parameters, "term{}", count)), np.transpose(columns))

    def parameters(self) -> dict[str, float]:
        """All the terms come first, so that a range that is too short for the block is no valid model."""
        values = {f"term{k}": term for k, term in enumerate(self.terms.tolist(), 1)}
        for k, vector in enumerate(self.vectors.tolist(), 1):
            values |= {f"loading({k},{f})": loading for f, loading in enumerate(vector, 1)}
        return values

    def at(self, terms: Floats) -> Floats:
        """A row per term."""
        vectors = np.column_stack([np.interp(terms, self.terms, column) for column in self.vectors.T])
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        if (lengths < 1e-6).any():
            cause = f"the loadings on either side of {terms[lengths.argmin()]:g} years are opposite, and cancel there."
            raise InputError(f"{cause} Add a term between them.", "model")
        return np.asarray(vectors / lengths, float)


Directions: TypeAlias = Turning | Tabulated


def directions_from(parameters: Parameters) -> Directions:
    turning = [label for label in Turning.LABELS if label in parameters]
    if parameters.keys().isdisjoint(Tabulated.LABELS):
        return Turning(**dict(zip(turning, numbers(parameters, turning), strict=True)))
    if turning:
        raise InputError(f"both {turning[0]} and the loadings set the correlation. Keep one.", item=turning[0])
    return Tabulated.from_parameters(parameters)
