"""The arguments that guarantees, portfolios and scenario sets share."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.numerics.monte_carlo import Sampling
from engine.scenarios.equity import Equity
from xladdin.cells.equity import read_equity
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import whole
from xladdin.udfs.registry import Reader

EquityCells: TypeAlias = Annotated[
    Equity | None,
    Reader(read_equity, "For funds with equity: a block with correlation, and vol or term1, vol1, term2, vol2, ..."),
]


@dataclass(frozen=True)
class SequenceOptions(Options):
    paths: int = option(Sampling.paths, whole, "An even number: both paths of an antithetic pair count")
    seed: int = option(Sampling.seed, whole, "The same seed gives the same paths")
    threads: int | None = option(None, whole, "By default one per core. The result does not depend on it")
    sequence: str = choice(("random", "sobol"), "Pseudo-random draws, or scrambled Sobol points on a Brownian bridge")

    def __post_init__(self) -> None:
        _ = self.sampling

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.paths, self.seed, self.threads, self.sequence == "sobol")
