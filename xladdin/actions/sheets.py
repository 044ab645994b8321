"""New sheets for an action's results, so that no cell of the user's is touched."""

from collections.abc import Callable, Sequence
from itertools import chain, count

from xladdin.actions.arguments import named_cells
from xladdin.cells.area import as_rows
from xladdin.cells.values import Rows
from xladdin.hosts.calls import Span
from xladdin.hosts.references import absolute
from xladdin.hosts.workbook import Workbook
from xladdin.templates import styles
from xladdin.udfs.registry import FUNCTIONS

_OPTION_ROWS = 6


def unused(name: str, is_taken: Callable[[str], bool], separator: str = " ") -> str:
    candidates = chain([name], (f"{name}{separator}{number}" for number in count(2)))
    return next(candidate for candidate in candidates if not is_taken(candidate))


def titled_sheet(book: Workbook, name: str, about: str, widths: Sequence[float]) -> Span:
    """Adds it, under that name or the next that is free. Returns its first cell under the title."""
    taken = {sheet.casefold() for sheet in book.sheets()}
    title = Span(unused(name, lambda candidate: candidate.casefold() in taken), 1, 2, 1, 2)
    book.add_sheet(title.sheet, (2, *widths))
    book.write(title, [[name]], styles.TITLE)
    book.write(title.moved(1), [[about]], styles.NOTE)
    return title.moved(3)


def sheet_with_call(
    book: Workbook,
    name: str,
    function: str,
    arguments: Sequence[str | int | None],
    options: Rows,
    widths: Sequence[float],
) -> Span:
    """A block of options, and under it a live call on them. Text in `arguments` is a defined name.

    The call is made here first, so that if it fails the workbook is left as it was. Returns the cells of its result.
    """
    values = [named_cells(book, argument) if isinstance(argument, str) else argument for argument in arguments]
    result = as_rows(FUNCTIONS[function].call(*values, options))
    top = titled_sheet(book, name, f"{function} follows its inputs. Add options in the cream cells.", widths)
    block = top.moved(1).sized(_OPTION_ROWS, 2)
    book.write(top, [["Options"]], styles.SECTION)
    spare: Rows = [[None, None] for _ in range(_OPTION_ROWS - len(options))]
    book.write(block, options + spare, styles.INPUT)
    cells = top.moved(_OPTION_ROWS + 4).sized(len(result), len(result[0]))
    book.write(cells.moved(-2), [["Result"]], styles.SECTION)
    if len(result[0]) > 2:  # a table, and not a block
        book.write(cells, [[None] * len(result[0])], styles.HEADER)
    texts = ("" if argument is None else str(argument) for argument in arguments)
    book.enter(cells, f"{function}({','.join(texts)},{absolute(block)})")
    book.write(cells.moved(-1), [[None]], styles.ALERT)
    book.enter(cells.moved(-1).corner, f"EXPLAIN_ERROR({absolute(cells.corner)})")
    return cells
