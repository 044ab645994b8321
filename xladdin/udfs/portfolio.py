"""Many policies on one set of scenarios."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.errors import InputError
from engine.insurance.report import fair_fee, intrinsic_value, require_level
from engine.insurance.sensitivities import Shocks, sensitivities
from engine.insurance.valuation import Valuation
from engine.market.mortality import LifeTable
from engine.numerics.workers import local_threads
from engine.scenarios.economy import Economy, require_held_paths
from xladdin.cells.area import blame
from xladdin.cells.options import choice, option
from xladdin.cells.policies import PolicyTable, read_policies
from xladdin.cells.portfolio_results import cash_flow_table, report_block, sensitivity_table, value_rows, with_status
from xladdin.cells.values import Cell, Rows, number, years_list
from xladdin.udfs.arguments import CurveTable, ModelCells, MortalityTable
from xladdin.udfs.registry import Reader, sheet_function
from xladdin.udfs.simulation_arguments import EquityCells, SequenceOptions

MAX_SHEET_POLICIES = 30_000  # a result of under a million cells
_MOST_LEVELS = 20

# Read with the mortality table, so that lives which it does not cover are listed among the other bad rows.
PolicyCells: TypeAlias = Annotated[
    Rows, Reader(lambda rows: rows, "A table whose header has id and a contract's labels, or one contract's block")
]


def _levels(cell: Cell) -> tuple[float, ...]:
    items = cell.replace(" %", "%").replace(",", " ").split() if isinstance(cell, str) else [cell]
    if not 0 < len(items) <= _MOST_LEVELS:
        raise InputError(f"give 1 to {_MOST_LEVELS} levels, such as 70%, 99.5%.")
    return tuple(dict.fromkeys(require_level(number(item)) for item in items))


def _key_rates(cell: Cell) -> tuple[float, ...]:
    return years_list(cell) or ()


@dataclass(frozen=True)
class PortfolioOptions(SequenceOptions):
    """One block serves all four functions."""

    levels: tuple[float, ...] = option(
        (0.7, 0.95, 0.995), _levels, "Of PORTFOLIO_REPORT's quantiles and CTEs. By default `70%, 95%, 99.5%`"
    )
    rate_shock: float = option(Shocks.rate, number, "Added to continuous zero rates. All shocks are for sensitivities")
    key_rates: tuple[float, ...] = option(Shocks.key_rates, _key_rates, "By default `1Y, 2Y, 5Y, 10Y, 20Y, 30Y`")
    accounts: str = choice(("repriced", "held"), "Whether a rate shock also moves the bonds in today's accounts")
    rate_vol_shock: float = option(Shocks.rate_vol, number, "Relative, on the model's volatilities")
    equity_shock: float = option(Shocks.equity, number, "Relative, on the equity in today's accounts")
    equity_vol_shock: float = option(Shocks.equity_vol, number, "Added to each equity vol")
    lapse_shock: float = option(Shocks.lapse, number, "Relative, on annual lapse rates")
    mortality_shock: float = option(Shocks.mortality, number, "Relative, on each qx")

    def __post_init__(self) -> None:
        require_held_paths(self.sampling)
        _ = self.shocks

    @property
    def shocks(self) -> Shocks:
        markets = (self.rate_shock, self.key_rates, self.rate_vol_shock, self.equity_shock, self.equity_vol_shock)
        return Shocks(*markets, self.lapse_shock, self.mortality_shock, self.accounts == "repriced")


@contextmanager
def _valuing(
    economy: Economy, policies: Rows, mortality: LifeTable | None, options: PortfolioOptions
) -> Iterator[tuple[PolicyTable, Valuation]]:
    with blame("policies"):
        table = read_policies(policies, mortality, MAX_SHEET_POLICIES)
    with local_threads(options.threads) as workers:
        yield table, Valuation(table.portfolio, economy, options.sampling, workers)


@sheet_function(category="Insurance", slow=True)
def PORTFOLIO_VALUE(
    curve: CurveTable,
    model: ModelCells,
    policies: PolicyCells,
    mortality: MortalityTable = None,
    options: PortfolioOptions = PortfolioOptions(),
    equity: EquityCells = None,
) -> Rows:
    """The value of each policy and of them all, on one set of scenarios, with standard errors.

    Returns a table: `id`, the rows of GMMB_VALUE as columns, the three parts of `guarantee_value`, `count`, `sequence`
    and `notes`. Amounts are multiplied by `count`. The last row is the `total`, with its own standard errors; its
    `notes` list the columns that were ignored. If any row is bad, all the bad ones are listed and none is valued.
    """
    with _valuing(Economy(curve, model.model, equity), policies, mortality, options) as (table, valuation):
        return list(value_rows(table, valuation, valuation.value()))


@sheet_function(category="Insurance", slow=True)
def PORTFOLIO_CASH_FLOWS(
    curve: CurveTable,
    model: ModelCells,
    policies: PolicyCells,
    mortality: MortalityTable = None,
    options: PortfolioOptions = PortfolioOptions(),
    equity: EquityCells = None,
) -> Rows:
    """The policies' expected cash flows in each year from today, risk-neutral.

    Returns a table: `year`, the three benefits, `fees` and `surrender_charges`, all undiscounted; `net_outflow`; and
    its `present_value`, a column that adds up to the net liability. The last two have `_se` columns. Then
    come the valuation's `status` and `notes`.
    """
    with _valuing(Economy(curve, model.model, equity), policies, mortality, options) as (table, valuation):
        return with_status(cash_flow_table(valuation.cash_flows()), table, valuation.value())


@sheet_function(category="Insurance", slow=True)
def PORTFOLIO_SENSITIVITIES(
    curve: CurveTable,
    model: ModelCells,
    policies: PolicyCells,
    mortality: MortalityTable = None,
    options: PortfolioOptions = PortfolioOptions(),
    equity: EquityCells = None,
) -> Rows:
    """How the policies' value changes under rate, key-rate, vol, equity, lapse and mortality shocks.

    Returns a table: `risk`, `shock`, `guarantee_change` and `net_change`. Each change is the shocked value less the
    base value, on the same random numbers, and has an `_se` column. Then come the base's `status` and `notes`.
    """
    with _valuing(Economy(curve, model.model, equity), policies, mortality, options) as (table, valuation):
        value = valuation.value()
        return with_status(sensitivity_table(sensitivities(valuation, value, options.shocks)), table, value)


@sheet_function(category="Insurance", slow=True)
def PORTFOLIO_REPORT(
    curve: CurveTable,
    model: ModelCells,
    policies: PolicyCells,
    mortality: MortalityTable = None,
    options: PortfolioOptions = PortfolioOptions(),
    equity: EquityCells = None,
) -> Rows:
    """The guarantees' intrinsic and time value, the fair fee, and the net liability's quantiles and CTEs.

    Returns a block: `guarantee_value`, `intrinsic_value`, `time_value`, `fees`, `surrender_charges`, `net_liability`,
    `fair_fee`, then for each level rows such as `quantile_95` and `cte_95`. Each estimate has an `_se` row. The tail
    is risk-neutral.
    """
    with _valuing(Economy(curve, model.model, equity), policies, mortality, options) as (table, valuation):
        value, intrinsic, fee = valuation.value(), intrinsic_value(valuation), fair_fee(valuation)
        return report_block(table, valuation, value, intrinsic, fee, options.levels)
