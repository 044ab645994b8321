"""The test that only a user with Excel can run: does a template give the same numbers there?"""

import math
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from engine import InputError
from xladdin.addin.computer import Computer
from xladdin.addin.doctor import Finding
from xladdin.cells.values import Cell
from xladdin.hosts.excel.workbook import ExcelWorkbook
from xladdin.hosts.headless.workbook import FileWorkbook
from xladdin.hosts.references import address
from xladdin.hosts.workbook import ADD_IN, Workbook
from xladdin.templates.catalogue import calculated, template_named

_REPORT = "Please report this with the output above. `tenorbook run` does not depend on Excel."


@contextmanager
def _own_excel() -> Iterator[Any]:
    """A new, hidden one, so that the user's workbooks are not touched."""
    import win32com.client

    application = win32com.client.DispatchEx("Excel.Application")
    try:
        application.DisplayAlerts = False
        yield application
    finally:
        application.Quit()


def in_excel(computer: Computer) -> list[Finding]:
    if sys.platform != "win32" or computer.startup is None:
        raise InputError("the self-test needs Excel on Windows.", "--excel")
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, _own_excel() as application:
            return list(compared(application, computer.startup / ADD_IN, Path(folder)))
    except Exception as error:
        return [Finding(f"Excel could not run the self-test ({error})", _REPORT)]


def compared(application: Any, add_in: Path, folder: Path) -> Iterator[Finding]:
    path = folder / "self-test.xlsx"
    path.write_bytes(calculated(template_named("gmmb")).saved())
    saved = FileWorkbook(path, path.read_bytes())
    # Or the add-in would rebind the workbook at the same time, and Excel reject our calls while it did.
    application.EnableEvents = False
    application.Workbooks.Open(str(add_in))  # an Excel that a program starts loads no add-in by itself
    opened = application.Workbooks.Open(str(path))
    try:
        book = ExcelWorkbook(opened, str(add_in))
        book.rebind()
        book.calculate(everything=True)
        yield _agreement(book, saved)
        yield _failure(book)
    finally:
        opened.Close(False)


def _same(shown: Cell, saved: Cell) -> bool:
    if isinstance(shown, int | float) and isinstance(saved, int | float):
        return math.isclose(shown, saved, rel_tol=1e-9, abs_tol=1e-9)
    return (shown or "") == (saved or "")


def _agreement(book: Workbook, saved: Workbook) -> Finding:
    count = 0
    for used in map(saved.used, saved.sheets()):
        for row, pair in enumerate(zip(book.values(used), saved.values(used), strict=True), 1):
            for column, (shown, expected) in enumerate(zip(*pair, strict=True), 1):
                count += expected is not None
                if not _same(shown, expected):
                    where = address(used.sheet, row, column)
                    return Finding(f"Excel shows {shown!r} in {where}, where {expected!r} was saved", _REPORT)
    return Finding(f"Excel recalculates the gmmb template to its saved values, in all {count:,} cells")


def _failure(book: Workbook) -> Finding:
    """This also proves that the values above were calculated, and not just kept."""
    cell = book.used("Summary").corner
    book.enter(cell, "SWAP_RATE(Curve,-1,10)")
    book.enter(cell.moved(1), "EXPLAIN_ERROR(A1)")
    book.calculate()
    ((error,), (message,)) = book.values(cell.sized(2, 1))
    if error == "#VALUE!" and "expiry" in str(message):
        return Finding("A bad input gives #VALUE!, and EXPLAIN_ERROR says why")
    return Finding(f"A bad input gives {error!r}, explained as {message!r}", _REPORT)
