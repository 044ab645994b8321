"""Volatility matrices and cubes."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.errors import InputError, suggestion
from engine.market.quotes import VolQuotes
from xladdin.cells.area import place, read_at
from xladdin.cells.table import Table
from xladdin.cells.values import Cell, Rows, is_blank, label_key, number, shown, time_cell, years
from xladdin.cells.vol_heading import SPELLINGS, VolHeading

_STRIKE, _OFFSET, _WEIGHT = "Strike", "Strike offset (bp)", "Weight"


class _Quote(NamedTuple):
    expiry: float
    tenor: float
    strike: float
    vol: float
    weight: float
    source: str


def read_vols(rows: Rows) -> VolQuotes:
    table = Table.of(rows)
    found = table.find(VolHeading.parse, "the vols")
    if found is None:
        cause = f"nothing says what kind of vols these are. Write {SPELLINGS} in the corner cell of a matrix"
        raise InputError(f"{cause}, or over the vol column of a list.", place=place(table.header))
    column, heading = found
    is_cube = table.column(["Expiry"]) is not None or table.column(["Tenor"]) is not None
    entries = list((_cube if is_cube else _matrix)(table, column, heading))
    quotes = [quote for quote in entries if quote is not None]
    if not quotes:
        raise InputError("the table has no quotes.")
    expiries, tenors, strikes, vols, weights = (np.array([quote[i] for quote in quotes]) for i in range(5))
    sources = [quote.source for quote in quotes]
    relative, unquoted = table.column([_STRIKE]) is None, len(entries) - len(quotes)
    return VolQuotes(
        expiries, tenors, strikes, vols, weights, heading.convention, sources, relative, heading.frequency, unquoted
    )


def clean_vols(rows: Rows, frequency: int | None = None) -> Rows:
    """The same quotes as a plain table: a matrix if that can hold them, else a list.

    Normal vols come in basis points. `frequency` is written into the heading, which must not state another.
    """
    quotes = read_vols(rows)
    frequency = quotes.fixed_leg(frequency) if frequency else quotes.frequency
    heading = VolHeading(quotes.convention, 0 if quotes.convention.lognormal else -4, frequency)
    vols = [float(f"{vol * 10**-heading.exponent:.15g}") for vol in quotes.vols]
    expiries, tenors = quotes.expiries.tolist(), quotes.tenors.tolist()
    has_strikes, has_weights = not quotes.relative or quotes.strikes.any(), (quotes.weights != 1).any()
    if not has_strikes and not has_weights:
        by_swap, across = dict(zip(zip(expiries, tenors, strict=True), vols, strict=True)), sorted(set(tenors))
        body = ([time_cell(e), *(by_swap.get((e, t)) for t in across)] for e in sorted(set(expiries)))
        return [[heading.text, *map(time_cell, across)], *body]
    columns: dict[str, Sequence[Cell]] = {
        "Expiry": list(map(time_cell, expiries)),
        "Tenor": list(map(time_cell, tenors)),
    }
    if has_strikes:
        unit, name = (1e4, _OFFSET) if quotes.relative else (1.0, _STRIKE)
        columns[name] = [float(f"{strike * unit:.15g}") for strike in quotes.strikes]
    columns[heading.text] = vols
    if has_weights:
        columns[_WEIGHT] = quotes.weights.tolist()
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _matrix(table: Table, corner: int, heading: VolHeading) -> Iterator[_Quote | None]:
    tenors = {
        column: read_at(years, table.headings[column], partial(place, table.header, column))
        for column in range(corner + 1, len(table.headings))
        if not all(is_blank(table.rows[row][column]) for row in (table.header, *table.body))
    }
    for row, expiry in zip(table.body, table.values(corner, years, corner), strict=True):
        for column, tenor in tenors.items():
            if is_blank(table.rows[row][column]):
                yield None
            else:
                vol = table.cell(row, column, heading.vol, corner)
                yield _Quote(expiry, tenor, 0.0, vol, 1.0, table.place(row, column, corner))


def _cube(table: Table, column: int, heading: VolHeading) -> Iterator[_Quote | None]:
    expiry, tenor = table.required(["Expiry"]), table.required(["Tenor"])
    strike, offset, weight = (table.column([name]) for name in (_STRIKE, _OFFSET, _WEIGHT))
    if strike is not None and offset is not None:
        raise InputError(f'give "{_STRIKE}" or "{_OFFSET}", not both.', place=place(table.header, offset))
    for other, text in enumerate(table.headings):
        # Passing over a misspelt optional column would turn every quote into an unweighted at-the-money one.
        if other not in (column, expiry, tenor, strike, offset, weight) and not is_blank(text):
            advice = suggestion(shown(text), [_STRIKE, _OFFSET, _WEIGHT])
            if label_key(str(text)).startswith(("strike", "offset", "weight")) or advice.startswith("Did"):
                raise InputError(f'"{shown(text)}" is not known. {advice}', place=place(table.header, other))
    for row in table.body:
        if is_blank(table.rows[row][column]):
            yield None
            continue
        read = partial(table.cell, row, key=expiry)
        level = 0.0 if strike is None else read(strike, number)
        level = level if offset is None else read(offset, partial(number, exponent=-4))
        importance = 1.0 if weight is None else read(weight, number)
        source = table.place(row, column, expiry)
        yield _Quote(read(expiry, years), read(tenor, years), level, read(column, heading.vol), importance, source)
