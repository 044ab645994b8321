"""A portfolio's results as tables and blocks."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from engine.insurance.contract import Lapse
from engine.insurance.gmmb import REPORTED
from engine.insurance.projection import NET
from engine.insurance.reliability import STATUSES
from engine.insurance.report import FEWEST_IN_TAIL, tail
from engine.insurance.sensitivities import Sensitivity
from engine.insurance.valuation import CashFlows, PortfolioValue, Valuation
from engine.numerics.monte_carlo import Estimate
from xladdin.cells.contracts import benefit_rows, described_lapse, estimate_rows, gmmb_block
from xladdin.cells.policies import TOTAL, PolicyTable
from xladdin.cells.values import Cell, Rows

VALUE_COLUMNS = 30
_ROWS_AT_ONCE = 4096
_FLOWS = ("maturity_benefit", "death_benefit", "withdrawal_benefit", "fees", "surrender_charges")
_ASSUMPTIONS = ["count", "age", "periods_per_year", "lapse_min", "lapse_max", "lapse_moneyness", "lapse_slope"]


def value_rows(table: PolicyTable, valuation: Valuation, value: PortfolioValue) -> Iterator[list[Cell]]:
    """The header, a row for each policy, and the total. The columns start with the rows of a contract's results."""
    book, sampling = table.portfolio, valuation.sampling
    beyond = (book.horizons - valuation.economy.curve.last_node).clip(0)
    common: dict[str, Cell] = {"model": valuation.economy.model.name, "paths": sampling.paths, "seed": sampling.seed}
    sequence, total = "sobol" if sampling.sobol else "random", value.total
    assumed = common | {
        "periods_per_year": book.steps_per_year,
        "lapse": "by policy",
        "mortality": "table" if book.mortality else "none",
        "curve_extrapolated_years": float(beyond.max()),
        "status": total.status,
    }
    after: Rows = [["count", float(book.policies["count"].sum())], ["sequence", sequence], ["notes", table.notes]]
    header, totals = zip(["id", TOTAL], *gmmb_block(total, assumed), *benefit_rows(total), *after, strict=True)
    yield list(header)
    for first in range(0, len(table.ids), _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        estimates = np.stack([value.means[some, REPORTED], value.errors[some, REPORTED]], axis=2)
        numbers, policies = estimates.reshape(len(estimates), -1).tolist(), book.policies[some][_ASSUMPTIONS].tolist()
        notices = zip(beyond[some].tolist(), map(STATUSES.__getitem__, value.gravities[some].tolist()), strict=True)
        for name, row, policy, notice in zip(table.ids[some], numbers, policies, notices, strict=True):
            count, age, per_year, *lapse = policy
            life = f"table, from age {age:g}" if book.mortality else "none"
            own = (per_year, _lapse_text(*lapse), life, *notice)
            yield [name, *row[:12], *common.values(), *own, *row[12:], count, sequence, ""]
    yield list(totals)


@lru_cache(maxsize=256)
def _lapse_text(*rule: float) -> str:
    return described_lapse(Lapse(*rule))


def with_status(rows: Rows, table: PolicyTable, value: PortfolioValue) -> Rows:
    """With the valuation's status on every row, and its notes on the first."""
    notes = ["notes", table.notes, *[""] * (len(rows) - 2)]
    return [[*row, value.total.status if i else "status", notes[i]] for i, row in enumerate(rows)]


def cash_flow_table(flows: CashFlows) -> Rows:
    rows: Rows = [["year", *_FLOWS, "net_outflow", "net_outflow_se", "present_value", "present_value_se"]]
    for year, (paid, net, worth) in enumerate(zip(flows.paid.T, flows.net, flows.present_value, strict=True), 1):
        rows.append([year, *paid.tolist(), net.value, net.standard_error, worth.value, worth.standard_error])
    return rows


def sensitivity_table(results: Sequence[Sensitivity]) -> Rows:
    rows: Rows = [["risk", "shock", "guarantee_change", "guarantee_change_se", "net_change", "net_change_se"]]
    for one in results:
        guarantee, net = one.guarantee, one.net_liability
        rows.append([one.risk, one.shock, guarantee.value, guarantee.standard_error, net.value, net.standard_error])
    return rows


def report_block(
    table: PolicyTable,
    valuation: Valuation,
    value: PortfolioValue,
    intrinsic: float,
    fee: Estimate | None,
    levels: Sequence[float],
) -> Rows:
    """Its height depends on the number of levels alone."""
    total, sampling = value.total, valuation.sampling
    time_value = Estimate(total.guarantee.value - intrinsic, total.guarantee.standard_error)
    rows = estimate_rows({"guarantee_value": total.guarantee})
    rows += [["intrinsic_value", intrinsic], *estimate_rows({"time_value": time_value})]
    rows += estimate_rows({label: getattr(total, label) for label in ("fees", "surrender_charges", "net_liability")})
    rows += _rows_or("fair_fee", fee, "none: no fee up to 25% pays for the guarantees")
    for level in levels:
        found, few = tail(value.by_path[NET], level, sampling), f"none: under {FEWEST_IN_TAIL} paths lie beyond it"
        rows += _rows_or(f"quantile_{level * 100:.10g}", found.quantile if found else None, few)
        rows += _rows_or(f"cte_{level * 100:.10g}", found.expectation if found else None, few)
    rows += [["paths", sampling.paths], ["seed", sampling.seed], ["notes", table.notes], ["status", total.status]]
    return rows


def _rows_or(label: str, estimate: Estimate | None, why_not: str) -> Rows:
    return [[label, why_not], [f"{label}_se", "none"]] if estimate is None else estimate_rows({label: estimate})
