"""The commands that calculate workbooks."""

from pathlib import Path
from typing import Annotated

import typer

import engine

app = typer.Typer()

_WITHIN, _EIOPA, _SCALE = "Within a file", "EIOPA's workbook", "Mortality improvement"
_Sheet = Annotated[str | None, typer.Option(help="The sheet of an .xlsx file.", rich_help_panel=_WITHIN)]
_Range = Annotated[str | None, typer.Option(help="Cells such as B3:C40, a name or a table.", rich_help_panel=_WITHIN)]


@app.command()
def run(
    book: Annotated[Path, typer.Argument(help="An .xlsx workbook.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Save it here, with the new values.")] = None,
) -> None:
    """Recalculate a workbook and print its headline results. The exit status is 1 if a Tenorbook function fails."""
    from xladdin.cells.area import blame
    from xladdin.cells.files import read_bytes, write_atomically
    from xladdin.cli import report
    from xladdin.hosts.headless.recalculation import Recalculation

    with blame(str(book)):
        result = Recalculation(read_bytes(book))
    report.print_headlines(result)
    report.print_problems(result)
    if output is not None:
        write_atomically(output, result.saved())
        print(f"Saved {output}")
    raise typer.Exit(1 if result.failures else 0)


@app.command()
def new(
    template: Annotated[str, typer.Argument(help="The template's name; gmmb is the main one.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .xlsx workbook to write.")],
    curve: Annotated[Path | None, typer.Option(help="A file with a curve table, or EIOPA's workbook.")] = None,
    vols: Annotated[Path | None, typer.Option(help="A file with a vol matrix or cube.")] = None,
    mortality: Annotated[Path | None, typer.Option(help="A file with a mortality table, or XTbML.")] = None,
    policies: Annotated[Path | None, typer.Option(help="A file with a policy table.")] = None,
    frequency: Annotated[int | None, typer.Option(help="The quoted swaptions' fixed payments a year.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the workbook if it exists.")] = False,
    country: Annotated[str | None, typer.Option(help="A name, code or currency.", rich_help_panel=_EIOPA)] = None,
    va: Annotated[bool, typer.Option("--va", help="With the volatility adjustment.", rich_help_panel=_EIOPA)] = False,
    improvement: Annotated[Path | None, typer.Option(help="A scale: XTbML or a table.", rich_help_panel=_SCALE)] = None,
    base_year: Annotated[int | None, typer.Option(help="The year of the table's qx.", rich_help_panel=_SCALE)] = None,
    start_year: Annotated[int | None, typer.Option(help="The first year projected.", rich_help_panel=_SCALE)] = None,
    curve_sheet: _Sheet = None,
    curve_range: _Range = None,
    vols_sheet: _Sheet = None,
    vols_range: _Range = None,
    mortality_sheet: _Sheet = None,
    mortality_range: _Range = None,
    improvement_sheet: _Sheet = None,
    improvement_range: _Range = None,
    policies_sheet: _Sheet = None,
    policies_range: _Range = None,
    encoding: Annotated[
        str | None, typer.Option(help="The code page of text files, such as cp1250.", rich_help_panel=_WITHIN)
    ] = None,
) -> None:
    """Write a calculated workbook from a template, on your market or on the sample one."""
    from xladdin.cells.files import write_atomically
    from xladdin.cells.input_files import TableFile
    from xladdin.cli import report
    from xladdin.templates.catalogue import calculated, template_named
    from xladdin.templates.user_inputs import Choices, user_inputs

    if output.suffix.lower() != ".xlsx":
        raise engine.InputError("a workbook's name must end in .xlsx.", str(output))
    if output.exists() and not force:
        raise engine.InputError("it exists already. Choose another name, or add --force to replace it.", str(output))
    chosen = template_named(template)
    files = {}
    for name, path, sheet, cells in (
        ("Curve", curve, curve_sheet, curve_range),
        ("Vols", vols, vols_sheet, vols_range),
        ("Mortality", mortality, mortality_sheet, mortality_range),
        ("Improvement", improvement, improvement_sheet, improvement_range),
        ("Policies", policies, policies_sheet, policies_range),
    ):
        if path is None and (sheet, cells) != (None, None):
            raise engine.InputError("its sheet or range is given, but not the file.", f"--{name.lower()}")
        if path is not None:
            if path.exists() and output.exists() and path.samefile(output):
                raise engine.InputError("it is one of the input files. Choose another name.", str(output))
            files[name] = TableFile(path, sheet, cells, encoding)
    result = calculated(chosen, user_inputs(chosen, files, Choices(frequency, country, va, base_year, start_year)))
    if result.failures:
        report.print_problems(result)
        raise engine.InputError("not written, because of the failures above.", str(output))
    report.print_headlines(result)
    write_atomically(output, result.saved())
    print(f"Saved {output}")


@app.command()
def templates(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write them to.")] = Path("workbooks"),
) -> None:
    """Write every template, calculated on its sample inputs. Files of the same names are replaced."""
    from xladdin.cells.files import make_folder, write_atomically
    from xladdin.cli import report
    from xladdin.templates.catalogue import TEMPLATES, calculated

    make_folder(output)
    for name, template in TEMPLATES.items():
        result = calculated(template)
        report.print_problems(result)
        if result.failures or result.uncalculated or result.errors:
            raise typer.Exit(1)
        write_atomically(output / f"{name}.xlsx", result.saved())
        print(f"Saved {output / f'{name}.xlsx'}")
