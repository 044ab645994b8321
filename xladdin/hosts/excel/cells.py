"""Cells as COM carries them."""

from decimal import Decimal
from typing import Any

from xladdin.cells.area import as_rows
from xladdin.cells.values import Cell, Rows

# An error cell is this number plus Excel's code. Every true number is a float.
_COM_ERROR = -2146828288
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2049: "#FIELD!",
    2050: "#CALC!",
}
_LONGEST_TEXT = 255


def _cell(value: Any) -> Cell:
    if type(value) is int and 2000 <= value - _COM_ERROR < 2100:
        return _ERRORS.get(value - _COM_ERROR, "#UNKNOWN!")
    return float(value) if type(value) is Decimal else value


def from_excel(value: Any) -> Rows:
    """With errors as their text. xlwings does that for the older ones only."""
    return [list(map(_cell, row)) for row in as_rows(value)]


def to_excel(result: Any) -> Any:
    if not isinstance(result, list):
        return number_for_excel(result)
    return [[_shortened(c) if isinstance(c, str) else number_for_excel(c) for c in row] for row in result]


def number_for_excel(cell: Cell) -> Cell:
    """pywin32 would send a large whole number, such as a seed, as a type that 32-bit VBA does not have."""
    return float(cell) if type(cell) is int else cell


def _shortened(text: str) -> str:
    """One long text within an array would turn a VBA function's whole result into #VALUE!."""
    return text[: _LONGEST_TEXT - 1] + "…" if len(text) > _LONGEST_TEXT else text
