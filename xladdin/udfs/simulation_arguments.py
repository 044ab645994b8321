"""The arguments that guarantees, portfolios and scenario sets share."""

from dataclasses import dataclass, replace
from typing import Annotated, TypeAlias

from engine.numerics.monte_carlo import Sampling
from engine.scenarios.equity import Equity
from xladdin.cells.equity import read_equity
from xladdin.cells.options import choice
from xladdin.udfs.arguments import SimulationOptions
from xladdin.udfs.registry import Reader

EquityCells: TypeAlias = Annotated[
    Equity | None,
    Reader(read_equity, "For funds with equity: a block with correlation, and vol or term1, vol1, term2, vol2, ..."),
]


@dataclass(frozen=True)
class SequenceOptions(SimulationOptions):
    sequence: str = choice(("random", "sobol"), "Pseudo-random draws, or scrambled Sobol points on a Brownian bridge")

    @property
    def sampling(self) -> Sampling:
        return replace(super().sampling, sobol=self.sequence == "sobol")
