"""The commands that calculate workbooks."""

from pathlib import Path
from typing import Annotated

import typer

import engine

app = typer.Typer()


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
    curve: Annotated[Path | None, typer.Option(help="A file with a curve table.")] = None,
    vols: Annotated[Path | None, typer.Option(help="A file with a vol matrix or cube.")] = None,
    mortality: Annotated[Path | None, typer.Option(help="A file with a mortality table.")] = None,
    frequency: Annotated[int | None, typer.Option(help="The quoted swaptions' fixed payments a year.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the workbook if it exists.")] = False,
) -> None:
    """Write a calculated workbook from a template, on your market or on the sample one."""
    from xladdin.cells.files import write_atomically
    from xladdin.cli import report
    from xladdin.templates.catalogue import calculated, template_named
    from xladdin.templates.user_inputs import user_inputs

    if output.suffix.lower() != ".xlsx":
        raise engine.InputError("a workbook's name must end in .xlsx.", str(output))
    if output.exists() and not force:
        raise engine.InputError("it exists already. Choose another name, or add --force to replace it.", str(output))
    chosen = template_named(template)
    result = calculated(chosen, user_inputs(chosen, {"Curve": curve, "Vols": vols, "Mortality": mortality}, frequency))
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
