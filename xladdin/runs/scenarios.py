"""A scenario file, with its validation report and its manifest."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from engine.numerics.moments import Moments
from engine.numerics.random import BLOCK_PATHS
from engine.numerics.sobol import SCRAMBLINGS
from engine.numerics.workers import Progress, workers_at
from engine.scenarios.checks import FEWEST_PATHS, SIGNIFICANCE
from engine.scenarios.scenario_set import ScenarioSet
from xladdin.cells.scenarios import scenario_test_table
from xladdin.cells.values import Cell, Rows
from xladdin.runs.inputs import read_economy, read_options, recorded
from xladdin.runs.landing import Outcome, landing
from xladdin.runs.tables import Columns, csv_file, encoded, require_format, require_room, table_writer
from xladdin.udfs.scenarios import ScenarioOptions

NAMES = ("Curve", "Model", "Equity", "ScenarioOptions")
_REPORT = "validation.csv"
_EXPLODED = 1.0


def export_scenarios(
    cells: Mapping[str, Rows], output: Path, progress: Progress | None = None, scheduler: str | None = None
) -> Outcome:
    """`cells` holds those of `NAMES` that the workbook has. Only a few blocks of paths are in memory at a time."""
    kind = require_format(output)
    economy, options = read_economy(cells), read_options(cells, "ScenarioOptions", ScenarioOptions)
    scenarios, wide = ScenarioSet.of(economy, options.contents, options.sampling), options.layout == "wide"
    times, variables, blocks = scenarios.contents.times, scenarios.variables, options.sampling.blocks
    header: list[Cell] = ["scenario", "variable", *times.tolist()] if wide else ["scenario", "time", *variables]
    rows = options.paths * (len(variables) if wide else len(times))
    require_room(output, rows, len(header))
    exploded = 0
    with landing(output, "scenarios", [_REPORT]) as run:
        with table_writer(kind, run.draft, header) as write, workers_at(scheduler, options.thread_count) as workers:
            moments: Moments | None = None
            for done, (content, more, wild) in enumerate(
                workers.map(partial(_block, scenarios, kind, wide), range(blocks))
            ):
                write(content)
                exploded += wild
                moments = more if moments is None else moments.merged(more)
                if progress is not None:
                    progress(done + 1, blocks)
        passed, verdict = None, f"not tested: a test needs {FEWEST_PATHS} paths"
        report: Rows = [["Note"], [verdict]]
        if moments is not None and options.paths >= FEWEST_PATHS:
            test = scenarios.test(moments)
            passed, verdict, report = test.checks.verdict, test.checks.summary, scenario_test_table(test)
        run.beside[_REPORT] = csv_file(report)
        run.manifest = _described(scenarios, options) | {
            "rows": rows,
            "model": economy.model.name,
            "validation": {"passed": passed, "summary": verdict, "significance": SIGNIFICANCE},
            "paths_with_short_rate_above_100_percent": exploded,
            "inputs": recorded(cells, NAMES),
        }
    size = f"{options.paths:,} scenarios of {economy.model.name}, {options.years:g} years in {len(times) - 1:,} steps"
    lines = [f"{size}, seed {options.seed}", f"Variables: {', '.join(variables)}", f"Martingale test: {verdict}"]
    if exploded:
        lines.append(f"Warning: the short rate rises above 100% on {exploded:,} of the paths. Check the model.")
    return Outcome(run.files, "\n".join(lines), passed is not False)


def _block(scenarios: ScenarioSet, kind: str, wide: bool, block: int) -> tuple[Any, Moments, int]:
    """One block as the file holds it, what the test needs of the same numbers, and how many of its paths explode."""
    values = scenarios.block(block)
    ordered, times = scenarios.in_order(block, values), scenarios.contents.times
    count = ordered.shape[-1]
    numbers = block * BLOCK_PATHS + np.arange(1, count + 1)
    columns: Columns
    if wide:
        by_time = ordered.transpose(1, 2, 0).reshape(len(times), -1)
        columns = [np.repeat(numbers, len(values)), scenarios.variables * count, *by_time]
    else:
        by_variable = ordered.transpose(0, 2, 1).reshape(len(values), -1)
        columns = [np.repeat(numbers, len(times)), np.tile(times, count), *by_variable]
    exploded = (ordered[scenarios.variables.index("short_rate")] > _EXPLODED).any(axis=0).sum()
    return encoded(kind, columns), scenarios.moments(block, values), int(exploded)


def _described(scenarios: ScenarioSet, options: ScenarioOptions) -> dict[str, Any]:
    """The settings, defaults included."""
    funds = enumerate(scenarios.contents.funds, 1)
    labels = ("seed", "paths", "sequence", "years", "periods_per_year", "layout", "bonds", "terms")
    return {label: getattr(options, label) for label in labels} | {
        "scramblings": SCRAMBLINGS if options.sampling.sobol else None,
        "variables": scenarios.variables,
        "short_rate_term": scenarios.short_term,
        "funds": {f"fund{k}": {"duration": fund.duration, "equity_share": fund.equity_share} for k, fund in funds},
    }
