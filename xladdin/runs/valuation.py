"""A file with the value of every policy, and the portfolio's reports beside it."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from engine.insurance.report import fair_fee, intrinsic_value
from engine.insurance.sensitivities import sensitivities
from engine.insurance.valuation import PortfolioValue, Valuation
from engine.numerics.workers import Progress, part_of, workers_at
from xladdin.cells.area import blame
from xladdin.cells.mortality import read_mortality
from xladdin.cells.policies import PolicyTable, read_policies
from xladdin.cells.portfolio_results import (
    VALUE_COLUMNS,
    cash_flow_table,
    report_block,
    sensitivity_table,
    value_rows,
    with_status,
)
from xladdin.cells.values import Cell, Rows
from xladdin.runs.inputs import read_economy, read_named, read_options, recorded
from xladdin.runs.landing import Outcome, companion, landing
from xladdin.runs.tables import csv_file, encoded, require_format, require_room, table_writer
from xladdin.udfs.portfolio import PortfolioOptions

NAMES = ("Curve", "Model", "Equity", "Mortality", "SimulationOptions")
_REPORTS = ("report.csv", "cash_flows.csv", "sensitivities.csv")
_HEADLINES = ("guarantee_value", "fees", "surrender_charges", "net_liability")
_ROWS_AT_ONCE = 8192


def value_policies(
    cells: Mapping[str, Rows],
    policies: Iterable[list[Cell]],
    output: Path,
    progress: Progress | None = None,
    scheduler: str | None = None,
    report: bool = False,
    source: Mapping[str, Any] | None = None,
) -> Outcome:
    """`cells` holds those of `NAMES` that the workbook has. `source` is what the manifest says of the policies."""
    kind = require_format(output)
    economy, options = read_economy(cells), read_options(cells, "SimulationOptions", PortfolioOptions)
    mortality = read_named(cells, "Mortality", read_mortality)
    with blame("policies"):
        table = read_policies(policies, mortality)
    # The share of the time that the first valuation takes, and the share by which the projections end.
    first, last = (0.03, 0.99) if report else (options.paths / (options.paths + 1000),) * 2
    with landing(output, "valuation", _REPORTS if report else ()) as run:
        require_room(output, len(table.ids) + 1, VALUE_COLUMNS)
        with workers_at(scheduler, options.threads) as workers:
            valuation = Valuation(table.portfolio, economy, options.sampling, workers)
            value = valuation.value(part_of(progress, 0, first))
            if report:
                tables = _reports(table, valuation, value, options, part_of(progress, first, last))
                run.beside = dict(zip(_REPORTS, map(csv_file, tables), strict=True))
        rows = value_rows(table, valuation, value)
        total = _write(kind, run.draft, rows, len(table.ids) + 1, part_of(progress, last, 1))
        run.manifest = {
            **{label: total[label] for label in ("seed", "paths", "sequence", "model")},
            "policies": {**(source or {}), "rows": len(table.ids)},
            "total": total,
            "inputs": recorded(cells, NAMES),
        }
    lines = [f"{len(table.ids):,} rows on {options.paths:,} scenarios of {economy.model.name}, seed {options.seed}"]
    lines += [f"{label:18}{total[label]:22,.4f}  standard error {total[f'{label}_se']:,.4f}" for label in _HEADLINES]
    lines += [f"{label}: {total[label]}" for label in ("mortality", "notes", "status")]
    stale = [] if report else [path for ending in _REPORTS if (path := companion(output, ending)).exists()]
    lines += [f"{path.name} is from an earlier run. Add --report to replace it." for path in stale]
    return Outcome(run.files, "\n".join(lines), not total["status"].startswith("unreliable"))


def _reports(
    table: PolicyTable,
    valuation: Valuation,
    value: PortfolioValue,
    options: PortfolioOptions,
    progress: Progress | None,
) -> tuple[Rows, Rows, Rows]:
    flows = valuation.cash_flows(part_of(progress, 0, 0.1))
    changes = sensitivities(valuation, value, options.shocks, part_of(progress, 0.1, 0.6))
    fee = fair_fee(valuation, part_of(progress, 0.6, 1))
    block = report_block(table, valuation, value, intrinsic_value(valuation), fee, options.levels)
    by_year, by_risk = (
        with_status(rows, table, value) for rows in (cash_flow_table(flows), sensitivity_table(changes))
    )
    return [["label", "value"], *block], by_year, by_risk


def _write(kind: str, path: Path, rows: Iterator[list[Cell]], count: int, progress: Progress | None) -> dict[str, Any]:
    """The last row, by its labels."""
    header, done = next(rows), 0
    with table_writer(kind, path, header) as write:
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            ids, *columns = zip(*batch, strict=True)
            write(encoded(kind, [list(map(str, ids)), *columns]))
            done, last = done + len(batch), batch[-1]
            if progress is not None:
                progress(done, count)
    return dict(zip(map(str, header), last, strict=True))
