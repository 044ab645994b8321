"""The kinds of argument that sheet functions share."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.insurance.contract import Contract
from engine.market.curve import Curve
from engine.market.mortality import LifeTable
from engine.market.quotes import Selection, VolQuotes
from engine.numerics.monte_carlo import Sampling
from xladdin.cells.contracts import read_contract
from xladdin.cells.curves import read_curve
from xladdin.cells.grids import Grid, StrikeGrid, read_lengths, read_strikes, read_times, read_types
from xladdin.cells.models import ModelBlock, frequency, read_model
from xladdin.cells.mortality import read_mortality
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import whole, years_list
from xladdin.cells.vols import read_vols
from xladdin.udfs.registry import Reader

CurveTable: TypeAlias = Annotated[
    Curve, Reader(read_curve, "A table with its header: Maturity, and discount factors, zero rates or par rates")
]
VolTable: TypeAlias = Annotated[
    VolQuotes, Reader(read_vols, "A matrix or a list of swaption vols, with the header that names their kind")
]
MortalityTable: TypeAlias = Annotated[
    LifeTable | None, Reader(read_mortality, "A table with the header Age, qx. Without one nobody dies")
]
ModelCells: TypeAlias = Annotated[
    ModelBlock, Reader(read_model, "A block of labels and values, such as a calibration returns")
]
ContractCells: TypeAlias = Annotated[
    Contract, Reader(read_contract, "A block with premium, guarantee, term, annual_fee, fund_duration and lapse")
]
Times: TypeAlias = Annotated[Grid, Reader(read_times, "Years from today, or labels such as 18M and 10Y")]
Tenors: TypeAlias = Annotated[Grid, Reader(read_lengths, "The swap's length in years, or labels such as 10Y")]
Strikes: TypeAlias = Annotated[
    StrikeGrid, Reader(read_strikes, 'A rate, "ATM" (the default), or an offset in basis points such as "ATM+50"')
]
Types: TypeAlias = Annotated[Grid, Reader(read_types, '"payer" (the default) or "receiver"')]


@dataclass(frozen=True)
class SwapOptions(Options):
    frequency: int | None = option(
        None, frequency, "Fixed payments a year. By default from the vols' header or the model block, else 1"
    )


@dataclass(frozen=True)
class PathOptions(Options):
    paths: int = option(Sampling.paths, whole, "An even number: both paths of an antithetic pair count")
    seed: int = option(Sampling.seed, whole, "The same seed gives the same paths")

    def __post_init__(self) -> None:
        _ = self.sampling

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.paths, self.seed)


@dataclass(frozen=True)
class SimulationOptions(PathOptions):
    threads: int | None = option(None, whole, "By default one per core. The result does not depend on it")

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.paths, self.seed, self.threads)


@dataclass(frozen=True)
class QuoteOptions(SwapOptions):
    strikes: str = choice(("all", "atm"), "Which quotes to use")
    expiries: tuple[float, ...] | None = option(None, years_list, "Use these expiries only, such as `1Y, 5Y, 10Y`")
    tenors: tuple[float, ...] | None = option(None, years_list, "Use these tenors only")

    @property
    def selection(self) -> Selection:
        return Selection(self.strikes == "atm", self.expiries, self.tenors)
