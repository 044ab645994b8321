"""The sheet on which every calibration is recorded, a row for each fact: Run, Label, Value."""

import datetime as dt
import hashlib
import json
from collections.abc import Sequence
from typing import Any

import engine
from xladdin.actions.arguments import Call
from xladdin.actions.sheets import titled_sheet
from xladdin.cells.area import as_rows
from xladdin.cells.values import Rows, is_blank
from xladdin.hosts.calls import Span
from xladdin.hosts.workbook import Workbook
from xladdin.templates import styles
from xladdin.udfs.registry import FUNCTIONS

LOG_SHEET = "Calibration log"
_HEADER: Rows = [["Run", "Label", "Value"]]
_HEADER_CELLS = Span("", 4, 2, 4, 4)


def _filled(value: Any) -> Rows:
    """Without blank rows and columns, and with every number a float."""
    rows = [row for row in as_rows(value) if not all(map(is_blank, row))]
    columns = [column for column in zip(*rows, strict=True) if not all(map(is_blank, column))]
    return [
        [None if is_blank(c) else float(c) if type(c) is int else c for c in row] for row in zip(*columns, strict=True)
    ]


def inputs_hash(value: Any) -> str:
    """SHA-256 of the cells as compact JSON. It does not depend on where they stand, or on the host."""
    return hashlib.sha256(json.dumps(_filled(value), separators=(",", ":")).encode()).hexdigest()


def log_sheet(book: Workbook) -> str | None:
    """A sheet of the user's that happens to have the name is not it."""
    candidates = (sheet for sheet in book.sheets() if sheet.startswith(LOG_SHEET))
    return next((sheet for sheet in candidates if book.values(_HEADER_CELLS._replace(sheet=sheet)) == _HEADER), None)


def logged_rows(book: Workbook) -> Rows:
    """All that stands under the header."""
    sheet = log_sheet(book)
    if sheet is None or book.used(sheet).bottom <= _HEADER_CELLS.top:
        return []
    return book.values(_HEADER_CELLS.moved(1)._replace(sheet=sheet, bottom=book.used(sheet).bottom))


def append_rows(book: Workbook, rows: Rows) -> None:
    sheet = log_sheet(book)
    if sheet is None:
        header = titled_sheet(book, LOG_SHEET, "Values, not formulas: each run stays as it was made.", (7, 24, 72))
        book.write(header, _HEADER, styles.HEADER)
        sheet = header.sheet
    book.write(_HEADER_CELLS._replace(sheet=sheet, top=book.used(sheet).bottom + 1), rows, {})


def record(book: Workbook, call: Call, arguments: Sequence[Any], result: Rows) -> int:
    """Returns the run's number."""
    facts: Rows = [
        ["time_utc", f"{dt.datetime.now(dt.UTC):%Y-%m-%d %H:%M:%S}"],
        ["version", engine.__version__],
        ["cell", call.address],
        ["formula", call.formula],
    ]
    hashes: dict[str, str] = {}
    for argument, value in zip(FUNCTIONS[call.function].arguments, arguments, strict=False):
        if value is not None:
            hashes[argument.name] = inputs_hash(value)
            if argument.options:
                facts.append(["options", "; ".join("=".join(map(str, row)) for row in _filled(value))])
    facts.append(["inputs_sha256", inputs_hash(list(hashes.items()))])
    facts += [[f"{name}_sha256", hashes[name]] for name in ("curve", "vols", "prior") if name in hashes]
    run = 1 + max((int(row[0]) for row in logged_rows(book) if isinstance(row[0], int | float)), default=0)
    append_rows(book, [[run, label, value] for label, value in facts + result])
    return run
