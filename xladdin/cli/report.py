"""What the command line prints about a recalculated workbook."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table

from xladdin.cells.values import Cell, Rows
from xladdin.hosts.headless.recalculation import Problem, Recalculation

_HEADLINE_NAMES = ("Model", "Results", "Checks")
_MOST_RESULTS, _MOST_ROWS, _MOST_COLUMNS, _MOST_ERRORS = 20, 40, 10, 10


def console(stderr: bool = False) -> Console:
    """It prints text as it is: a cell may hold anything, brackets included."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.8g}" if abs(cell) < 1e6 else f"{cell:.2f}"
    return "" if cell is None else "".join(filter(str.isprintable, str(cell)))


def _print_cells(title: str, rows: Rows) -> None:
    out = console()
    if len(rows) == len(rows[0]) == 1:
        out.print(f"{title}  {_text(rows[0][0])}")
        return
    table = Table(box=None, show_header=False)
    for _ in rows[0][:_MOST_COLUMNS]:
        table.add_column(overflow="fold")
    for row in [row for row in rows if any(cell is not None for cell in row)][:_MOST_ROWS]:
        table.add_row(*map(_text, row[:_MOST_COLUMNS]))
    cut = len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS
    out.print(title + (f" (the start of {len(rows)} x {len(rows[0])} cells)" if cut else ""), style="bold")
    if not out.is_terminal:
        out.width = 200
    out.print(table, soft_wrap=False)


def _print_problems(title: str, problems: Sequence[Problem], most: int | None = None) -> None:
    if problems:
        out = console(stderr=True)
        out.print(f"{title} ({len(problems):,}):", style="bold red")
        for problem in problems[:most]:
            out.print(f"  {_text(problem.address)}  {_text(problem.message)}")
        if most and len(problems) > most:
            out.print(f"  and {len(problems) - most:,} more")


def print_problems(book: Recalculation) -> None:
    _print_problems("Failed", book.failures)
    _print_problems("Not calculated, so #N/A until a spreadsheet program recalculates them", book.uncalculated)
    _print_problems("Other cells that show an error", book.errors, _MOST_ERRORS)


def print_headlines(book: Recalculation) -> None:
    """The ranges named Model, Results and Checks; without a Results, the cells that call our functions."""
    named = {name: rows for name in _HEADLINE_NAMES if (rows := book.named(name))}
    results = named if "Results" in named else book.results
    for title, rows in list(results.items())[:_MOST_RESULTS]:
        _print_cells(title, rows)
    if len(results) > _MOST_RESULTS:
        console().print(f"and {len(results) - _MOST_RESULTS:,} more results")
    if not results and not book.failures:
        console().print("No cell calls a Tenorbook function.")
