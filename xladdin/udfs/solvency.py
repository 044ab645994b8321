"""One-year solvency from real-world scenarios."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, TypeAlias

import numpy as np

from engine.errors import InputError, require_between
from engine.insurance.solvency.accounts import accounts
from engine.insurance.solvency.measures import GivenTests, Measure, Quantile, TailValueAtRisk
from engine.insurance.solvency.plan import BusinessPlan
from engine.insurance.solvency.replication import Replication, replicate
from xladdin.cells.area import blame
from xladdin.cells.options import Options, choice, option
from xladdin.cells.solvency import Assets, Scenarios, business_plan, read_assets, read_scenarios
from xladdin.cells.values import Cell, Rows, number
from xladdin.udfs.registry import Reader, sheet_function

_Scenarios: TypeAlias = Annotated[
    Scenarios,
    Reader(read_scenarios, "Real-world values in a year: a table with Obligation, a column per asset, and Probability"),
]
_Assets: TypeAlias = Annotated[
    Assets, Reader(read_assets, "A table with Asset, Price and Units. The first asset is the numéraire")
]


@dataclass(frozen=True)
class SolvencyOptions(Options):
    measure: str = choice(("tvar", "quantile", "tests"), "Tail value at risk, quantiles, or the `Test` columns")
    level: float | None = option(None, number, "By default 0.99 for `tvar` and 0.995 for `quantile`")
    provision_level: float | None = option(None, number, "For `quantile` only; by default 0.75")

    def __post_init__(self) -> None:
        for label, measures in (("level", ("tvar", "quantile")), ("provision_level", ("quantile",))):
            if (value := getattr(self, label)) is not None:
                if self.measure not in measures:
                    raise InputError(f"measure={self.measure} takes no {label}. Remove it.", item=label)
                require_between(label, value, 0.5, 0.999999, "It is the confidence: write 0.995 or 99.5%.")


@lru_cache(maxsize=4)  # readers return the same object for the same cells, so the three functions share one solution
def _solved(
    scenarios: Scenarios, assets: Assets, options: SolvencyOptions
) -> tuple[BusinessPlan, Measure, Replication]:
    plan, tests = business_plan(scenarios, assets)
    measure: Measure
    if options.measure == "tvar":
        measure = TailValueAtRisk(plan.probabilities, options.level or 0.99)
    elif options.measure == "quantile":
        measure = Quantile(plan.probabilities, options.level or 0.995)
    elif tests:
        measure = GivenTests(np.column_stack(tests))
    else:
        raise InputError('measure=tests needs columns of probabilities headed "Test 1", "Test 2", ….', "scenarios")
    with blame("scenarios"):
        return plan, measure, replicate(plan, measure)


def _amount(value: float) -> Cell:
    return "unbounded" if math.isinf(value) else value + 0.0


def _table(assets: Assets, columns: dict[str, list[float]]) -> Rows:
    return [["Asset", *columns], *map(list, zip(assets.names, *columns.values(), strict=True))]


@sheet_function(category="Solvency", slow=True)
def SOLVENCY_CAPITAL(scenarios: _Scenarios, assets: _Assets, options: SolvencyOptions = SolvencyOptions()) -> Rows:
    """Provision, required capital and free capital over one year, from real-world scenarios.

    Returns a block: `asset_value`, which is the sum of `provision`, `required_capital` and `free_capital`; then
    `available_capital`, `region` (1 to 3; 3 is solvent), `market_consistent_provision`, `supervisory_arbitrage`, what
    it assumed, and a `status`. Risk-neutral scenarios are the wrong input.
    """
    plan, measure, replication = _solved(scenarios, assets, options)
    result = accounts(plan, measure, replication, options.provision_level or 0.75)
    return [
        ["asset_value", result.assets],
        ["provision", _amount(result.provision)],
        ["required_capital", _amount(result.required_capital)],
        ["free_capital", _amount(result.free_capital)],
        ["available_capital", _amount(result.available_capital)],
        ["region", result.region],
        ["market_consistent_provision", _amount(replication.provision)],
        ["supervisory_arbitrage", replication.arbitrage],
        ["measure", options.measure],
        ["level", "none" if isinstance(measure, GivenTests) else measure.level],
        ["scenarios", len(plan.probabilities)],
        ["status", "; ".join(result.warnings) or "ok"],
    ]


@sheet_function(category="Solvency", slow=True)
def SOLVENCY_PORTFOLIO(scenarios: _Scenarios, assets: _Assets, options: SolvencyOptions = SolvencyOptions()) -> Rows:
    """The optimal replicating portfolio: the cheapest that the supervisor accepts against the obligation.

    Returns a table: `Asset`, `Units`, `Value`, which sums to the market-consistent provision, and `Trade`, the units to
    buy, at no net cost, to hold that portfolio with the rest in the numéraire.
    """
    plan, _, replication = _solved(scenarios, assets, options)
    if replication.arbitrage == "found":
        raise InputError(
            "there is a supervisory arbitrage, so no portfolio is cheapest. See SOLVENCY_ARBITRAGE.", "assets"
        )
    if not replication.exact:
        cause = "there are too many scenarios and assets to prove a portfolio the cheapest by quantiles."
        raise InputError(f"{cause} Use measure=tvar.", "options")
    units = replication.units
    trade = plan.costing(0.0, units - plan.holdings)
    return _table(assets, {"Units": units.tolist(), "Value": (units * plan.prices).tolist(), "Trade": trade.tolist()})


@sheet_function(category="Solvency", slow=True)
def SOLVENCY_ARBITRAGE(scenarios: _Scenarios, assets: _Assets, options: SolvencyOptions = SolvencyOptions()) -> Rows:
    """A supervisory arbitrage: a portfolio that costs nothing and has a free capital of 1.

    Returns a table: `Asset`, `Units` and `Value`. They are all 0 if it is proved that there is none.
    """
    plan, _, replication = _solved(scenarios, assets, options)
    if replication.arbitrage == "undecided":
        cause = "no arbitrage was found, but by quantiles one could not be ruled out."
        raise InputError(f"{cause} With measure=tvar the answer is always certain.", "options")
    units = replication.units if replication.arbitrage == "found" else np.zeros(len(plan.prices))
    return _table(assets, {"Units": units.tolist(), "Value": (units * plan.prices).tolist()})
