"""The robustness of a valuation to its market date."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeAlias

from engine.errors import InputError
from engine.insurance.robustness import study_robustness
from engine.market.curve import Curve
from engine.scenarios.economy import Economy
from xladdin.cells.curves import read_curve
from xladdin.cells.models import ModelBlock, read_model
from xladdin.cells.options import choice
from xladdin.cells.robustness import side_by_side, summary_table, time_table
from xladdin.cells.values import Rows
from xladdin.udfs.arguments import ContractCells, MortalityTable, SimulationOptions
from xladdin.udfs.registry import Reader, sheet_function
from xladdin.udfs.simulation_arguments import EquityCells

CurveTables: TypeAlias = Annotated[
    tuple[Curve, ...],
    Reader(partial(side_by_side, read_curve), "Each date's curve table, side by side; or one for all dates"),
]
ModelBlocks: TypeAlias = Annotated[
    tuple[ModelBlock, ...],
    Reader(partial(side_by_side, read_model), "Each date's model block, side by side; or one for all dates"),
]


@dataclass(frozen=True)
class RobustnessOptions(SimulationOptions):
    result: str = choice(("summary", "by-time"), "The values and deviations, or the deviations at each period's end")


@sheet_function(category="Insurance", slow=True)
def ROBUSTNESS_STUDY(
    curves: CurveTables,
    models: ModelBlocks,
    contract: ContractCells,
    mortality: MortalityTable = None,
    options: RobustnessOptions = RobustnessOptions(),
    equity: EquityCells = None,
) -> Rows:
    """A contract's value on several market dates, and how far the scenarios move, on common random numbers.

    Returns a table with `Measure`, `Date`, `Against`, `Value`, `Standard error` and `Status`. Dates count from 1, left
    to right. Each has `guarantee_value`, `fees`, `surrender_charges` and `net_liability`. Each pair has
    `guarantee_change`, `net_liability_change`, and the root mean square `short_rate_deviation` and `fund_deviation`.
    """
    count = max(len(curves), len(models))
    if {len(curves), len(models)} - {1, count}:
        raise InputError(f"there are {len(models)} models for {len(curves)} curves. Give one of each a date.", "models")
    dates = [Economy(curves[k % len(curves)], models[k % len(models)].model, equity) for k in range(count)]
    try:
        study = study_robustness(dates, contract, mortality, options.sampling)
    except InputError as error:
        error.argument = {"model": "models", "curve": "curves"}.get(error.argument, error.argument)
        raise
    return summary_table(study) if options.result == "summary" else time_table(study, contract.times[1:])
