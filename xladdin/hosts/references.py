"""Ranges as formulas write them."""

import re

from openpyxl.utils.cell import absolute_coordinate, get_column_letter, range_boundaries

from xladdin.cells.workbook_parts import LAST_COLUMN, LAST_ROW
from xladdin.hosts.calls import Span
from xladdin.hosts.formulas import tokens


def cell_name(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def range_name(span: Span) -> str:
    first, last = cell_name(span.top, span.left), cell_name(span.bottom, span.right)
    return first if first == last else f"{first}:{last}"


def _quoted(sheet: str) -> str:
    return sheet if re.fullmatch(r"[A-Za-z_]{2,}|[A-Za-z_]{4,}[0-9]+", sheet) else "'" + sheet.replace("'", "''") + "'"


def address(sheet: str, row: int, column: int) -> str:
    return f"{_quoted(sheet)}!{cell_name(row, column)}"


def absolute(span: Span) -> str:
    return f"{_quoted(span.sheet)}!{absolute_coordinate(range_name(span))}"


def span_of(sheet: str, reference: str) -> Span:
    """From `A1`, `A1:B2` or `A:B`. Anything else is a ValueError."""
    left, top, right, bottom = range_boundaries(reference)
    return Span(sheet, top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN)


def referenced(text: str, sheet: str = "") -> Span | None:
    """What `Sheet!A1:B2` covers, or `A1:B2` on `sheet`. None for any other formula."""
    parts = list(tokens(text.strip()))
    reference = "".join(part.word or part.text for part in parts)
    if not re.fullmatch(r"[$A-Za-z]+[$0-9]+|[$A-Za-z0-9]+:[$A-Za-z0-9]+", reference) or "[" in parts[0].qualifier:
        return None
    try:
        span = span_of(parts[0].sheet or sheet, reference)
    except ValueError:
        return None
    return span if span.top <= span.bottom <= LAST_ROW and span.left <= span.right <= LAST_COLUMN else None
