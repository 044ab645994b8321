"""The sub-steps that carry a market model from one reporting time to the next."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.models.tenor.grid import SAME_DATE, TenorGrid
from engine.numerics.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Timeline:
    """Sub-step s lasts lengths[s] within the grid's period periods[s]. reached[k] of them lead to times[k]."""

    lengths: Floats
    periods: Indices
    reached: Indices

    @classmethod
    def of(cls, grid: TenorGrid, times: Floats, longest_step: float) -> "Timeline":
        """Cut at every tenor date, and evenly between cuts so that no sub-step exceeds `longest_step`."""
        edges, reached = [0.0], [0]
        for start, end in pairwise(times):
            inside = grid.dates[(grid.dates > start + SAME_DATE) & (grid.dates < end - SAME_DATE)]
            for left, right in pairwise([start, *inside, end]):
                count = max(math.ceil((right - left - SAME_DATE) / longest_step), 1)
                edges.extend(np.linspace(left, right, count + 1)[1:])
            reached.append(len(edges) - 1)
        return cls(np.diff(edges), grid.periods_of(np.array(edges[1:])), np.array(reached, np.int64))

    @property
    def width(self) -> int:
        """The most sub-steps in any step."""
        return int(np.diff(self.reached).max(initial=1))

    @property
    def places(self) -> tuple[Indices, Indices]:
        """The step that each sub-step belongs to, and its position in that step."""
        step = np.repeat(np.arange(len(self.reached) - 1), np.diff(self.reached))
        return step, np.arange(len(step)) - self.reached[step]

    def normals(self, shocks: Floats) -> Floats:
        """Shocks shaped (steps, width x draws, pairs) as (sub-steps, draws, paths), antithetic twins included."""
        steps, dimensions, pairs = shocks.shape
        driven = shocks.reshape(steps, self.width, dimensions // self.width, pairs)[self.places]
        return np.concatenate([driven, -driven], axis=2)
