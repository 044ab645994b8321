"""The ribbon's actions, on a workbook file."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import engine

if TYPE_CHECKING:
    from xladdin.hosts.headless.workbook import FileWorkbook

app = typer.Typer()

Book = Annotated[Path, typer.Argument(help="An .xlsx workbook.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The workbook to write. It may be the one read.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it is another file that exists.")]


class _Terminal:
    """Meets `User`. Questions are answered by a flag."""

    def __init__(self, answer: bool = False) -> None:
        self._answer = answer

    def agrees(self, question: str) -> bool:
        return self._answer

    def progress(self, text: str) -> None:
        print(f"{text}...", file=sys.stderr)


def _opened(book: Path, output: Path, force: bool) -> "FileWorkbook":
    from xladdin.cells.area import blame
    from xladdin.cells.files import read_bytes
    from xladdin.hosts.headless.workbook import FileWorkbook

    content = read_bytes(book)
    if output.exists() and not output.samefile(book) and not force:
        raise engine.InputError("it exists already. Choose another name, or add --force to replace it.", str(output))
    with blame(str(book)):
        return FileWorkbook(book, content)


def _save(workbook: "FileWorkbook", output: Path, messages: list[str]) -> None:
    from xladdin.cells.files import write_atomically
    from xladdin.cli import report

    write_atomically(output, workbook.content())
    print(*messages, f"Saved {output}", sep="\n")
    report.print_problems(workbook.recalculation)
    if workbook.recalculation.failures:
        raise typer.Exit(1)


@contextmanager
def _changing(book: Path, output: Path, force: bool) -> Iterator[tuple["FileWorkbook", list[str]]]:
    """The workbook, and a list for what to say once it is saved."""
    if output.suffix.lower() != book.suffix.lower():
        raise engine.InputError(f"its name must end in {book.suffix}, as the workbook's does.", str(output))
    workbook, messages = _opened(book, output, force), list[str]()
    yield workbook, messages
    _save(workbook, output, messages)


@app.command()
def calibrate(
    book: Book,
    output: Output,
    model: Annotated[str, typer.Option(help="G1++, G2++, G3++, G4++, DD-SV-LMM or LMM.")] = "G2++",
    use: Annotated[bool, typer.Option("--use", help="Point the name Model at a calibration that is added.")] = False,
    force: Force = False,
) -> None:
    """Calibrate a model to the ranges named Curve and Vols, and append the run to the workbook's log sheet."""
    from xladdin.actions.calibrate import calibrate

    with _changing(book, output, force) as (workbook, messages):
        messages.append(calibrate(workbook, _Terminal(use), model))


@app.command()
def validate(book: Book, output: Output, force: Force = False) -> None:
    """Test the model named Model by simulation, on a sheet of its own. The exit status is 3 if it fails."""
    from xladdin.actions.validate import validate

    with _changing(book, output, force) as (workbook, messages):
        message, passed = validate(workbook, _Terminal())
        messages.append(message)
    raise typer.Exit(0 if passed else 3)


@app.command()
def insert(
    book: Book,
    block: Annotated[str, typer.Argument(help="Contract, or a model such as G2++.")],
    output: Output,
    at: Annotated[str | None, typer.Option(help="Its top left cell, such as Data!B4. By default a new sheet.")] = None,
    force: Force = False,
) -> None:
    """Write a model or a contract block with sample values. No cell is replaced."""
    from xladdin.actions.blocks import insert_block
    from xladdin.hosts.references import referenced

    cell = referenced(at) if at else None
    if at and not (cell and cell.sheet):
        raise engine.InputError(f"\"{at}\" is not a sheet and a cell, such as Data!B4 or 'My data'!B4.", "--at")
    with _changing(book, output, force) as (workbook, messages):
        if cell:
            spellings = {sheet.casefold(): sheet for sheet in workbook.sheets()}
            cell = cell._replace(sheet=spellings.get(cell.sheet.casefold(), cell.sheet))
        messages.append(insert_block(workbook, _Terminal(), block, cell))


@app.command()
def repair(book: Book, output: Output, force: Force = False) -> None:
    """Free a workbook's Tenorbook calls from their link to an add-in on another computer."""
    from xladdin.actions.upkeep import repair_links

    with _changing(book, output, force) as (workbook, messages):
        messages.append(repair_links(workbook, _Terminal()))


@app.command()
def regenerate(
    book: Book,
    output: Annotated[Path, typer.Option("--output", "-o", help="The new .xlsx workbook.")],
    force: Force = False,
) -> None:
    """Build a template's workbook afresh, on the inputs that it holds."""
    from xladdin.actions.regenerate import regenerate

    if output.suffix.lower() != ".xlsx" or output.resolve() == book.resolve():
        raise engine.InputError("give a new name that ends in .xlsx. Only inputs are carried over.", str(output))
    new, message = regenerate(_opened(book, output, force), _Terminal(), output)
    _save(new, output, [message])
