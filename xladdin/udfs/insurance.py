"""Insurance guarantees."""

from dataclasses import dataclass

from engine.insurance.gmmb import value_gmmb
from engine.numerics.monte_carlo import Sampling
from xladdin.cells.contracts import described_lapse, gmmb_block
from xladdin.cells.options import Options, option
from xladdin.cells.values import Rows, whole
from xladdin.udfs.arguments import ContractCells, CurveTable, ModelCells, MortalityTable
from xladdin.udfs.registry import sheet_function


@dataclass(frozen=True)
class SimulationOptions(Options):
    paths: int = option(Sampling.paths, whole, "An even number: both paths of an antithetic pair count")
    seed: int = option(Sampling.seed, whole, "The same seed gives the same paths")
    threads: int | None = option(None, whole, "By default one per core. The result does not depend on it")

    def __post_init__(self) -> None:
        _ = self.sampling

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.paths, self.seed, self.threads)


@sheet_function(category="Insurance", slow=True)
def GMMB_VALUE(
    curve: CurveTable,
    model: ModelCells,
    contract: ContractCells,
    mortality: MortalityTable = None,
    options: SimulationOptions = SimulationOptions(),
) -> Rows:
    """Market-consistent value of a maturity guarantee on a rolling bond fund, with standard errors.

    Returns a block: `guarantee_value`, `fees`, `surrender_charges` and `net_liability` (the first less the other two),
    `payout_probability` and `deflated_fund` (which should be 1), each with an `_se` row; then what it assumed, and
    a `status`.
    """
    value = value_gmmb(curve, model.model, contract, mortality, options.sampling)
    assumed = {
        "model": model.model.name,
        "paths": options.paths,
        "seed": options.seed,
        "periods_per_year": contract.periods_per_year,
        "lapse": described_lapse(contract.lapse),
        "mortality": f"table, from age {contract.age:g}" if mortality else "none",
        "curve_extrapolated_years": max(0.0, contract.horizon - curve.last_node),
        "status": value.status,
    }
    return gmmb_block(value, assumed)
