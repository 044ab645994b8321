"""The kinds of argument that the hedging and currency simulations share."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.numerics.monte_carlo import Sampling
from xladdin.cells.grids import Grid
from xladdin.cells.hedges import read_rebalances
from xladdin.cells.options import Options, option
from xladdin.cells.values import whole
from xladdin.udfs.registry import Reader

Rebalances: TypeAlias = Annotated[
    Grid, Reader(read_rebalances, "How often the hedge is set, at equal intervals from today: one count or several")
]


@dataclass(frozen=True)
class PathOptions(Options):
    paths: int = option(Sampling.paths, whole, "An even number: both paths of an antithetic pair count")
    seed: int = option(Sampling.seed, whole, "The same seed gives the same paths")

    def __post_init__(self) -> None:
        _ = self.sampling

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.paths, self.seed)
