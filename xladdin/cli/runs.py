"""The commands for runs too large for a sheet."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

Book = Annotated[Path, typer.Argument(help="An .xlsx workbook. It is recalculated, and not changed.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The .csv, .parquet or .xlsx file to write or replace.")]
Paths = Annotated[int | None, typer.Option(help="The number of scenarios, in place of the workbook's.")]
Seed = Annotated[int | None, typer.Option(help="The seed, in place of the workbook's.")]
Options = Annotated[str, typer.Option(help='Any options, in place of the workbook\'s: "sequence=sobol; threads=4".')]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on. With none, local threads are used.")
]


@app.command()
def scenarios(
    book: Book,
    output: Output,
    paths: Paths = None,
    seed: Seed = None,
    years: Annotated[str | None, typer.Option(help="How far to simulate.")] = None,
    periods_per_year: Annotated[int | None, typer.Option(help="Steps a year: 1, 2, 4 or 12.")] = None,
    layout: Annotated[str | None, typer.Option(help="long: a row for each time. wide: times across.")] = None,
    options: Options = "",
    scheduler: Scheduler = None,
) -> None:
    """Write scenarios, their martingale test and a manifest. The exit status is 3 if they are written but fail it.

    It uses the ranges named Curve and Model, and Equity and ScenarioOptions if the workbook has them.
    """
    from xladdin.cli import long_run
    from xladdin.runs.inputs import overridden
    from xladdin.runs.scenarios import NAMES, export_scenarios

    long_run.require_output(output, book)
    flags = _text(options, paths=paths, seed=seed, years=years, periods_per_year=periods_per_year, layout=layout)
    cells = overridden(long_run.named_ranges(book, NAMES), "ScenarioOptions", flags)
    long_run.perform("Writing scenarios", lambda progress: export_scenarios(cells, output, progress, scheduler))


@app.command()
def value(
    book: Book,
    output: Output,
    policies: Annotated[
        Path | None, typer.Option(help="A file with a policy table. By default the workbook's Policies, or Contract.")
    ] = None,
    policies_sheet: Annotated[str | None, typer.Option(help="Its sheet, if it is a workbook.")] = None,
    policies_range: Annotated[str | None, typer.Option(help="Its range, defined name or table.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Its encoding, if it is text but not Unicode.")] = None,
    report: Annotated[
        bool, typer.Option("--report", help="Add cash flows, sensitivities, fair fee and tails: about 30 valuations.")
    ] = False,
    paths: Paths = None,
    seed: Seed = None,
    options: Options = "",
    scheduler: Scheduler = None,
) -> None:
    """Value every policy on one set of scenarios. The exit status is 3 if the values are written but unreliable.

    It uses the ranges named Curve and Model, and Mortality, Equity and SimulationOptions if the workbook has them.
    """
    from engine import InputError
    from xladdin.cells.files import table_file_rows
    from xladdin.cli import long_run
    from xladdin.runs.inputs import overridden
    from xladdin.runs.landing import digest
    from xladdin.runs.valuation import NAMES, value_policies

    long_run.require_output(output, book, *filter(None, [policies]))
    if policies is None and (policies_sheet or policies_range or encoding):
        raise InputError("a sheet, range or encoding was given, but no file.", "--policies")
    own = () if policies else ("Policies", "Contract")
    cells = overridden(
        long_run.named_ranges(book, NAMES + own), "SimulationOptions", _text(options, paths=paths, seed=seed)
    )
    name = next((name for name in own if name in cells), None)
    if policies is None and name is None:
        raise InputError("the workbook has no range named Policies or Contract, so give a file.", "--policies")
    rows = (
        table_file_rows(policies, policies_sheet, policies_range, "Policies", encoding)
        if policies
        else cells[str(name)]
    )
    file = policies or book
    source = {"file": file.name, "sha256": digest(file), "sheet": policies_sheet, "range": policies_range or name}
    long_run.perform(
        "Valuing", lambda progress: value_policies(cells, rows, output, progress, scheduler, report, source)
    )


def _text(options: str, **flags: object) -> str:
    return ";".join([options, *(f"{label}={value}" for label, value in flags.items() if value is not None)])
