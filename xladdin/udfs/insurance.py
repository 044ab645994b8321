"""The guarantees of one contract."""

from dataclasses import dataclass

from engine.insurance.gmmb import value_gmmb
from xladdin.cells.contracts import SHARE_TYPED, benefit_rows, described_lapse, gmmb_block
from xladdin.cells.options import choice
from xladdin.cells.values import Rows
from xladdin.udfs.arguments import ContractCells, CurveTable, ModelCells, MortalityTable
from xladdin.udfs.registry import sheet_function
from xladdin.udfs.simulation_arguments import EquityCells, SequenceOptions


@dataclass(frozen=True)
class GuaranteeOptions(SequenceOptions):
    control_variate: str = choice(("no", "yes"), "Under Gn++, correct the maturity benefit by a put's closed form")


@sheet_function(category="Insurance", slow=True)
def GMMB_VALUE(
    curve: CurveTable,
    model: ModelCells,
    contract: ContractCells,
    mortality: MortalityTable = None,
    options: GuaranteeOptions = GuaranteeOptions(),
    equity: EquityCells = None,
) -> Rows:
    """Market-consistent value of a contract's maturity, death and withdrawal guarantees, with standard errors.

    Returns a block: `guarantee_value`, `fees`, `surrender_charges` and `net_liability` (the first less the other two),
    `payout_probability` and `deflated_fund` (which should be 1), each with an `_se` row; then what it assumed, and
    a `status`. With a death or withdrawal guarantee, the three parts of `guarantee_value` follow.
    """
    controlled = options.control_variate == "yes"
    value = value_gmmb(curve, model.model, contract, mortality, options.sampling, equity, controlled)
    doubtful = contract.guarantee_looks_like_share and value.status == "ok"
    assumed = {
        "model": model.model.name,
        "paths": options.paths,
        "seed": options.seed,
        "periods_per_year": contract.periods_per_year,
        "lapse": described_lapse(contract.lapse),
        "mortality": f"table, from age {contract.age:g}" if mortality else "none",
        "curve_extrapolated_years": max(0.0, contract.horizon - curve.last_node),
        "status": f"review: {SHARE_TYPED}" if doubtful else value.status,
    }
    # Rows that only some contracts and options have stand last, so that no other row ever moves.
    rows = gmmb_block(value, assumed) + (benefit_rows(value) if contract.death_guarantee or contract.withdrawal else [])
    if controlled or options.sampling.sobol:
        rows += [["sequence", options.sequence], ["control_variate", options.control_variate]]
    return rows
