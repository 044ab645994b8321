"""The supervisor's assessments: each gives the free capital of a discounted net position."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from engine.errors import require_between
from engine.numerics.arrays import Flags, Floats

ROUNDING = 1e-12  # fifty probabilities of 0.0001 must count as 0.5%, whichever way their sum rounds


@dataclass(frozen=True, eq=False)
class _Tail:
    probabilities: Floats
    level: float

    def __post_init__(self) -> None:
        require_between("level", self.level, 0.01, 0.999999, "Write 0.995 or 99.5%.")

    @property
    def tail(self) -> float:
        return 1 - self.level


class Quantile(_Tail):
    """The most that can be taken out of a position that is to stay at or above 0 with probability `level`."""

    def ignored(self, position: Floats) -> Flags:
        """The worst scenarios, as many as the tail holds."""
        order = np.argsort(position, kind="stable")
        flags = np.empty(len(position), bool)
        flags[order] = np.cumsum(self.probabilities[order]) <= self.tail + ROUNDING
        return flags

    def free_capital(self, position: Floats) -> float:
        return float(position[~self.ignored(position)].min())


class TailValueAtRisk(_Tail):
    """The mean over the worst 1 - `level` of probability. The scenario at the edge counts in part."""

    def free_capital(self, position: Floats) -> float:
        order = np.argsort(position, kind="stable")
        reached = np.minimum(np.cumsum(self.probabilities[order]), self.tail)
        return float(np.diff(reached, prepend=0) @ position[order] / self.tail)


@dataclass(frozen=True, eq=False)
class GivenTests:
    """The least mean under any of the test probabilities, which are the columns of `tests`."""

    tests: Floats

    def free_capital(self, position: Floats) -> float:
        return float((position @ self.tests).min())


Coherent: TypeAlias = TailValueAtRisk | GivenTests
Measure: TypeAlias = Quantile | Coherent
