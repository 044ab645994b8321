"""Volatility matrices and cubes."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.errors import InputError
from engine.market.quotes import MAX_QUOTES, VolQuotes
from engine.numerics.arrays import Floats
from xladdin.cells.area import read_at
from xladdin.cells.dates import DATE_SETTINGS, time_reader
from xladdin.cells.grids import strike_parts
from xladdin.cells.settings import Settings, labelled
from xladdin.cells.table import Places, Table
from xladdin.cells.units import scaled_values
from xladdin.cells.values import Cell, Rows, is_not_quoted, number, shown, tidy, time_cell, whole, years
from xladdin.cells.vol_heading import VolHeading
from xladdin.cells.vol_layout import OFFSET, STRIKE, WEIGHT, ListLayout, MatrixLayout, time_unit, vol_layout

_SETTING = labelled({"shift": "displacement black_shift", "frequency": "", **DATE_SETTINGS})
_SMALLEST_OFFSET, _SMALLEST_STRIKE = 0.5e-4, 0.002


@dataclass(frozen=True, eq=False)
class VolSource:
    """The quotes, and the expiry, tenor and strike of each gap, so that a table written from them has the same gaps."""

    quotes: VolQuotes
    gaps: Sequence[tuple[float, float, float]]

    def table(self, heading: VolHeading, vols: Floats, gap: Cell = None) -> Rows:
        """A plain table of `vols`, one for each quote: a matrix if the source fills one, else a list."""
        quotes = self.quotes
        points = [
            *zip(quotes.expiries.tolist(), quotes.tenors.tolist(), quotes.strikes.tolist(), strict=True),
            *self.gaps,
        ]
        cells = [*(_rounded(vol * 10**-heading.exponent) for vol in vols), *[gap] * len(self.gaps)]
        has_strikes = not quotes.relative or any(strike for _, _, strike in points)
        has_weights = (quotes.weights != 1).any()
        down, across = (sorted({point[axis] for point in points}) for axis in (0, 1))
        if not has_strikes and not has_weights and len(down) * len(across) == len(points) == len(set(points)):
            by_point = dict(zip(points, cells, strict=True))
            body = ([time_cell(expiry), *(by_point[expiry, tenor, 0] for tenor in across)] for expiry in down)
            return [[heading.text, *map(time_cell, across)], *body]
        labels = {time: time_cell(time) for time in (*down, *across)}
        columns: dict[str, Sequence[Cell]] = {
            "Expiry": [labels[expiry] for expiry, _, _ in points],
            "Tenor": [labels[tenor] for _, tenor, _ in points],
        }
        if has_strikes:
            unit, name = (1e4, OFFSET) if quotes.relative else (1.0, STRIKE)
            columns[name] = [_rounded(strike * unit) for _, _, strike in points]
        columns[heading.text] = cells
        if has_weights:
            columns[WEIGHT] = quotes.weights.tolist() + [1.0] * len(self.gaps)
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def read_vols(rows: Rows) -> VolQuotes:
    return read_vol_source(rows).quotes


def read_vol_source(rows: Rows) -> VolSource:
    layout = vol_layout(rows)
    table, heading = layout.table, layout.heading
    columns = [layout.vols] if isinstance(layout, ListLayout) else layout.tenors
    count = sum(not is_not_quoted(table.rows[row][column]) for row in table.body for column in columns)
    if not count:
        raise InputError("the table has no quotes.")
    if count > MAX_QUOTES or len(table.body) * len(columns) > 10 * MAX_QUOTES:
        cause = f"there are {count:,} quotes, but the limit is {MAX_QUOTES:,}, in at most {10 * MAX_QUOTES:,} cells."
        raise InputError(f"{cause} Select fewer.")
    settings = Settings.around(table, layout.columns, _SETTING)
    _refuse_contradictions(settings, heading)
    for row, column, note in table.surroundings(layout.columns):
        if heading.is_contradicted_by(note):
            cause = (
                f'"{shown(note)}" and the heading "{heading.text}" disagree. Only the heading counts: make them agree.'
            )
            raise InputError(cause, place=table.at(row, column))
    return _list(layout, settings) if isinstance(layout, ListLayout) else _matrix(layout, settings)


def clean_vols(rows: Rows, frequency: int | None = None) -> Rows:
    """The same quotes as a plain table, with normal vols in basis points.

    `frequency` is written into the heading, which must not state another.
    """
    source = read_vol_source(rows)
    quotes = source.quotes
    frequency = quotes.fixed_leg(frequency) if frequency else quotes.frequency
    return source.table(VolHeading(quotes.convention, 0 if quotes.convention.lognormal else -4, frequency), quotes.vols)


def _rounded(value: float) -> float:
    """Without the noise that a change of unit leaves in the last digit."""
    return float(f"{value:.15g}")


def _refuse_contradictions(settings: Settings, heading: VolHeading) -> None:
    """Only the heading counts, so a shift or a frequency that stands elsewhere must not say otherwise."""
    for label, read, stated, example in (
        ("shift", number, heading.convention.shift, "Black vol (shift 2%)"),
        ("frequency", whole, heading.frequency or 1, "Normal vol (bp, semiannual)"),
    ):
        if label in settings.entries and (label != "shift" or heading.convention.lognormal):
            with suppress(InputError):
                if settings.get(label, read) == stated:
                    continue
            cause = f'the {label} belongs in the vol heading, as in "{example}". Put it there, and remove it here.'
            raise InputError(cause, place=settings.places[label])


def _matrix(layout: MatrixLayout, settings: Settings) -> VolSource:
    table, corner = layout.table, layout.corner
    tenors = [read_at(years, table.headings[j], partial(table.at, table.header, j)) for j in layout.tenors]
    expiries = table.values(corner, time_reader(table.cells(corner), settings), corner)
    points, places, gaps = [], [], []
    for row, expiry in zip(table.body, expiries, strict=True):
        for column, tenor in zip(layout.tenors, tenors, strict=True):
            if is_not_quoted(table.rows[row][column]):
                gaps.append((expiry, tenor, 0.0))
            else:
                points.append((expiry, tenor, 0.0, 1.0))
                places.append((row, column))
    return VolSource(_quotes(table, layout.heading, np.array(points).T, places, corner, True, len(gaps)), gaps)


def _list(layout: ListLayout, settings: Settings) -> VolSource:
    whole_table, key = layout.table, layout.expiry
    unquoted = {row for row in whole_table.body if is_not_quoted(whole_table.rows[row][layout.vols])}
    table = Table(whole_table.rows, whole_table.header, [row for row in whole_table.body if row not in unquoted])
    readers: dict[int, Callable[[Cell], float]] = {
        key: time_reader(whole_table.cells(key), settings, time_unit(table.headings[key])),
        layout.tenor: partial(years, per_year=time_unit(table.headings[layout.tenor])),
    }
    columns = [table.values(column, read, key) for column, read in readers.items()]
    relative, strikes = True, [0.0] * len(table.body)
    if layout.strike is not None:
        relative, readers[layout.strike] = _strike_reader(table, layout, layout.strike)
        strikes = table.values(layout.strike, readers[layout.strike], key)
    weights = [1.0] * len(table.body) if layout.weight is None else table.values(layout.weight, number, key)
    gaps = []
    for row in sorted(unquoted):
        with suppress(InputError):  # a row with no quote that names no swaption is only a remark
            expiry, tenor, *strike = (read(table.rows[row][column]) for column, read in readers.items())
            gaps.append((expiry, tenor, math.fsum(strike)))
    places = [(row, layout.vols) for row in table.body]
    points = np.array([*columns, strikes, weights])
    return VolSource(_quotes(table, layout.heading, points, places, key, relative, len(gaps)), gaps)


def _strike_reader(table: Table, layout: ListLayout, column: int) -> tuple[bool, Callable[[Cell], float]]:
    """Whether the strikes are offsets, and their reader. `ATM` and `ATM+50` are offsets under any heading."""

    def is_atm(cell: Cell) -> bool:
        return isinstance(cell, str) and tidy(cell).startswith("atm")

    def read(cell: Cell) -> float:
        if is_atm(cell) and not relative:
            raise InputError(f'offsets from ATM and fixed strikes cannot be mixed. Give them all as "{OFFSET}".')
        return strike_parts(cell)[0] if is_atm(cell) else number(cell, layout.strike_exponent)

    numeric = Table(table.rows, table.header, [row for row in table.body if not is_atm(table.rows[row][column])])
    relative = layout.relative or not numeric.body
    least = _SMALLEST_OFFSET * (5 if layout.strike_exponent == -2 else 1) if relative else _SMALLEST_STRIKE
    scaled_values(numeric, column, layout.expiry, layout.strike_exponent, least)
    return relative, read


def _quotes(
    table: Table,
    heading: VolHeading,
    points: Floats,
    places: list[tuple[int, int]],
    key: int,
    relative: bool,
    gaps: int,
) -> VolQuotes:
    """`points` has rows of expiries, tenors, strikes and weights; `places` the row and column of each vol."""
    vols = np.array([table.cell(row, column, heading.vol, key) for row, column in places])
    table.cell(*places[vols.argmax()], heading.check_highest, key)
    sources = Places(table, [row for row, _ in places], [column for _, column in places], key)
    expiries, tenors, strikes, weights = np.ascontiguousarray(points)
    return VolQuotes(
        expiries, tenors, strikes, vols, weights, heading.convention, sources, relative, heading.frequency, gaps
    )
