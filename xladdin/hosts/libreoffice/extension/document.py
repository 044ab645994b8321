"""What Calc does not tell an add-in, read from the document: which cells a call's arguments point at."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

_TOKEN = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'|[\w.]*\(|.""", re.DOTALL)
_NUMBER = re.compile(r"-?[0-9.]+(E[+-]?[0-9]+)?")
_EMPTY = "EMPTY"
_FORMULAS, _ERRORS = 16, 4  # CellFlags.FORMULA and FormulaResult.ERROR
_ERROR_TEXT = {503: "#NUM!", 519: "#VALUE!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}


class Call(NamedTuple):
    name: str
    arguments: list[str]


class Unreadable(Exception):
    """An argument is an expression, which only Calc can work out."""


def calls(formula: str, service: str) -> Iterator[Call]:
    """Our calls in a formula, the innermost first."""
    prefix = service.upper() + "."
    brackets: list[tuple[str, list[int]]] = []
    for token in _TOKEN.finditer(formula):
        if token[0].endswith(("(", "{")):
            brackets.append((token[0].upper(), [token.end()]))
        elif token[0] == ";" and brackets:
            brackets[-1][1].append(token.end())
        elif token[0] in (")", "}") and brackets:
            opening, starts = brackets.pop()
            if opening.startswith(prefix):
                ends = [*starts[1:], token.end()]
                yield Call(opening[len(prefix) : -1], [formula[s : ends[i] - 1].strip() for i, s in enumerate(starts)])


def cells_of(document: Any, sheet: Any, text: str) -> Any:
    """The range that a reference or a name stands for, else None."""
    for names in (sheet.NamedRanges, document.NamedRanges):
        if names.hasByName(text):
            return names.getByName(text).getReferredCells()
    try:
        if "." in text:
            (found,) = document.Sheets.getCellRangesByName(text)
            return found
        return sheet.getCellRangeByName(text)
    except Exception:
        return None


def failed_cells(cells: Any) -> Iterator[Any]:
    """The first cell of each area that shows an error."""
    areas = cells.queryFormulaCells(_ERRORS)
    return (areas.getByIndex(i).getCellByPosition(0, 0) for i in range(areas.Count))


def error_text(cell: Any) -> str:
    return _ERROR_TEXT.get(cell.getError(), "#VALUE!")


def value(document: Any, sheet: Any, text: str) -> Any:
    """An argument, as the function receives it."""
    if not text:
        return None
    if re.fullmatch(r'"(?:[^"]|"")*"', text):
        return text[1:-1].replace('""', '"')
    if _NUMBER.fullmatch(text):
        return float(text)
    cells = cells_of(document, sheet, text)
    if cells is None:
        raise Unreadable
    return [
        [error_text(cells.getCellByPosition(j, i)) if cell is None else cell for j, cell in enumerate(row)]
        for i, row in enumerate(cells.getDataArray())
    ]


def points_at_blank(document: Any, service: str, name: str, position: int) -> bool:
    """Whether any call of this function has a reference to one blank cell as this argument."""
    for sheet in document.Sheets:
        areas = sheet.queryContentCells(_FORMULAS)
        formulas = {text for area in areas for row in area.getFormulaArray() for text in row if name in text.upper()}
        found = (call for formula in formulas for call in calls(formula, service) if call.name == name)
        for text in {call.arguments[position] for call in found if position < len(call.arguments)}:
            cells = cells_of(document, sheet, text) if text and not _NUMBER.fullmatch(text) else None
            if cells is not None and cells.supportsService("com.sun.star.table.Cell") and cells.Type.value == _EMPTY:
                return True
    return False
