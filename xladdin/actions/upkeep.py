"""Recalculate, explain an error, and repair links."""

from xladdin.actions.user import User
from xladdin.cells.values import is_error
from xladdin.hosts.calls import Span
from xladdin.hosts.references import address
from xladdin.hosts.workbook import Workbook

_INHERITED = "holds the error"
_MOST_EXPLAINED = 50


def explain_error(book: Workbook, cell: Span) -> str:
    where = address(*cell[:3])
    message = book.explain(cell.corner)
    return f"{where}: {message}" if message else f"{where} shows no error."


def recalculate(book: Workbook, user: User) -> str:
    user.progress("Recalculating")
    book.calculate(everything=True)
    cells = [calling.span.corner for calling in book.callings()]
    failed = [cell for cell in cells if is_error(book.values(cell)[0][0])]
    if not failed:
        return f"Recalculated {len(cells):,} Tenorbook formulas, with no error."
    cause = min((explain_error(book, cell) for cell in failed[:_MOST_EXPLAINED]), key=lambda text: _INHERITED in text)
    return f"{len(failed):,} of {len(cells):,} Tenorbook formulas show an error. Start here:\n{cause}"


def repair_links(book: Workbook, user: User) -> str:
    user.progress("Repairing links")
    return f"{book.rebind():,} formulas now call Tenorbook by name, with no link to another computer."
