"""A curve from EIOPA's monthly workbook of risk-free rates, the one whose name ends in Term_Structures.xlsx."""

import re
from functools import partial
from typing import NamedTuple

from engine.errors import InputError, suggestion
from xladdin.cells.area import padded, place, read_at
from xladdin.cells.saved_values import SavedValues
from xladdin.cells.values import Cell, Rows, is_blank, label_key, number, reads_as, shown

_SHEETS = {False: "rfr_spot_no_va", True: "rfr_spot_with_va"}
_FACTS = (("ufr", "UFR", "%"), ("llp", "last liquid point", " years"), ("alpha", "alpha", ""))
_CURVE_ID = re.compile(r"([A-Z]{2,3})_([0-9]{1,2})_([0-9]{1,2})_([0-9]{4})_.*")


class EiopaCurve(NamedTuple):
    rows: Rows
    description: str


def is_eiopa(workbook: SavedValues) -> bool:
    return any(sheet.strip().lower() in _SHEETS.values() for sheet in workbook.sheets)


def eiopa_curve(workbook: SavedValues, country: str | None, with_va: bool) -> EiopaCurve:
    """`country` is a name, its code or its currency. The published rates are compounded annually."""
    rows = padded(list(workbook.rows(_SHEETS[with_va])))
    top = next((i for i, row in enumerate(rows[1:20], 1) if any(map(_curve_id, row))), None)
    if top is None:
        raise InputError("its sheet of rates is not laid out as EIOPA publishes it. Take the file as published.")
    ids = {j: match for j, cell in enumerate(rows[top]) if j and (match := _curve_id(cell))}
    names = {j: shown(rows[top - 1][j]) for j in ids}
    if country is None:
        raise InputError(f"it is EIOPA's workbook. Choose a curve with --country: {', '.join(names.values())}.")
    column, labels = _column(workbook, country, names, {j: match[1] for j, match in ids.items()}), min(ids) - 1
    stated = {label_key(str(row[labels])): row[column] for row in rows[top:]}
    if with_va and not reads_as(number, stated.get("va")):
        raise InputError(f"EIOPA publishes no volatility adjustment for {names[column]}. Leave out --va.")
    body: Rows = [
        [row[labels], read_at(number, row[column], partial(place, i, column, row[labels], names[column]))]
        for i, row in enumerate(rows)
        if i > top and reads_as(number, row[labels])
    ]
    _, day, month, year = ids[column].groups()
    adjustment = (
        f"with the volatility adjustment of {shown(stated['va'])} bp" if with_va else "no volatility adjustment"
    )
    facts = [f"{label} {shown(stated[key])}{unit}" for key, label, unit in _FACTS if not is_blank(stated.get(key))]
    description = ", ".join(
        [f"EIOPA's risk-free rates: {names[column]}", f"{year}-{month:0>2}-{day:0>2}", adjustment, *facts]
    )
    return EiopaCurve([*_extrapolation(stated), ["Maturity", "Zero rate (annual)"], *body], f"{description}.")


def _extrapolation(stated: dict[str, Cell]) -> Rows:
    """How the curve was extended, as SMITH_WILSON says it. Readers of the curve pass these rows over."""
    cells = [stated.get(key) for key in ("ufr", "llp", "convergence")]
    if not all(reads_as(number, cell) for cell in cells):
        return []
    llp = number(cells[1])
    return [["ufr", round(number(cells[0], -2), 12)], ["llp", llp], ["convergence_point", llp + number(cells[2])]]


def _curve_id(cell: Cell) -> re.Match[str] | None:
    return _CURVE_ID.fullmatch(cell.strip()) if isinstance(cell, str) else None


def _column(workbook: SavedValues, country: str, names: dict[int, str], codes: dict[int, str]) -> int:
    key = label_key(country)
    for column in names:
        if key in (label_key(names[column]), codes[column].lower()):
            return column
    users = set()
    if "Parameters" in workbook.sheets:
        pairs = ([label_key(str(cell)) for cell in row if cell is not None][:2] for row in workbook.rows("Parameters"))
        users = {pair[0] for pair in pairs if pair[1:] == [key]}
    columns = [column for column, code in codes.items() if code.lower() in users]
    if len(columns) == 1:
        return columns[0]
    offered = [names[column] for column in columns or names]
    raise InputError(f'"{country}" names no single curve in it. {suggestion(country, offered)}')
