"""Tables of an exchange rate's Black vols, local vols and leverages."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.models.fx.model import FxMarket
from engine.models.fx.surface import HIGHEST_VOL, UNIT_LEVERAGE, Surface, SurfaceFit
from xladdin.cells.area import blame
from xladdin.cells.grids import read_times
from xladdin.cells.hedges import price_level
from xladdin.cells.table import Table
from xladdin.cells.values import Cell, Rows, is_blank, is_error, label_key, number, refusal, shown, tidy

_EXPIRY, _STRIKE, _RATIO = "Expiry", "Strike", "Strike / forward"
_BLACK, _LOCAL, _LEVERAGE = "Black vol", "Local vol", "Leverage"
_HEADINGS = {label_key(heading) for heading in (_EXPIRY, _STRIKE, _RATIO, _BLACK, _LOCAL, _LEVERAGE)}


@dataclass(frozen=True)
class FxQuotes:
    """Strikes are exchange rates, or else `relative` to the forward."""

    expiries: Sequence[float]
    strikes: Sequence[float]
    vols: Sequence[float]
    relative: bool
    places: Sequence[str]

    def on(self, market: FxMarket) -> Surface:
        y = np.log(np.array(self.strikes) / (1.0 if self.relative else market.forwards(np.array(self.expiries))))
        with blame("vols", self.places):
            return Surface.of(self.expiries, y.tolist(), self.vols)


def _is_heading(text: str) -> bool:
    return label_key(text) in _HEADINGS


def _expiry(cell: Cell) -> float:
    return read_times([[cell]]).values[0]


def _within(lowest: float, highest: float, advice: str) -> Callable[[Cell], float]:
    def read(cell: Cell) -> float:
        if not lowest <= (value := number(cell)) <= highest:
            raise InputError(f"{shown(cell)} is outside {lowest:g} to {highest:g}. {advice}")
        return value

    return read


_black_vol = _within(0.002, 2, "A vol is a decimal: write 0.105 or 10.5%.")
_local_vol = _within(0, HIGHEST_VOL, "A vol is a decimal: write 0.105 or 10.5%.")
_leverage = _within(0, 20_000, "A leverage multiplies the stochastic vol.")
_ratio = _within(1e-12, 1e12, "At the money it is 1.")


def _either(table: Table, first: str, second: str) -> tuple[int, bool]:
    """The column with one of two headings, and whether that is the second."""
    one, other = table.column([first]), table.column([second])
    if one is not None and other is not None:
        raise table.rivals([one, other], "the values")
    if one is None and other is None:
        raise table.lacking(f'{first}" or "{second}')
    return one or other or 0, one is None


def read_fx_vols(rows: Rows) -> FxQuotes:
    """A list of quotes, or a matrix with expiries down and strikes across. A blank vol is not quoted."""
    table = Table.of(rows, _is_heading)
    column = table.required([_BLACK])
    key = table.column([_EXPIRY])
    if key is None and sum(isinstance(cell, str) and _is_heading(cell) for cell in table.headings) == 1:
        key, relative = column, False
        table = table.using(range(key, len(table.headings)), _is_heading)
        points = [(row, j, table.header, j) for row in table.body for j in range(key + 1, len(table.headings))]
    else:
        key, (strikes, relative) = table.required([_EXPIRY]), _either(table, _STRIKE, _RATIO)
        table = table.using([key, strikes, column], _is_heading)
        points = [(row, column, row, strikes) for row in table.body]
    points = [point for point in points if not is_blank(table.rows[point[0]][point[1]])]
    if not points:
        raise InputError("no vol is quoted.")
    return FxQuotes(
        [table.cell(row, key, _expiry, key) for row, *_ in points],
        [table.cell(row, j, _ratio if relative else price_level, key) for *_, row, j in points],
        [table.cell(row, j, _black_vol, key) for row, j, *_ in points],
        relative,
        [table.place(row, j, key) for row, j, *_ in points],
    )


def read_surface(rows: Rows) -> Surface:
    if len(rows) == 1 or is_error(rows[0][0]):
        if isinstance(rows[0][0], str) and tidy(rows[0][0]) == "none":
            return UNIT_LEVERAGE
        raise refusal(rows[0][0], 'a table of local vols or leverages with its header, or "none"')
    table = Table.of(rows, _is_heading)
    column, leverage = _either(table, _LOCAL, _LEVERAGE)
    key, ratios = table.required([_EXPIRY]), table.required([_RATIO])
    table = table.using([key, ratios, column], _is_heading)
    y = list(map(math.log, table.values(ratios, _ratio, key)))
    values = table.values(column, _leverage if leverage else _local_vol, key)
    with blame(places=table.places(ratios, key)):
        return Surface.of(table.values(key, _expiry, key), y, values, leverage)


def vol_cell(vol: float) -> Cell:
    """A price of zero, or one too high for Black's formula, has no vol."""
    return float(vol) if 0 < vol < math.inf else "none"


def surface_table(fit: SurfaceFit) -> Rows:
    """What a calibration returns is what a pricer takes."""
    expiries, y, values = fit.surface.points()
    numbers = np.column_stack([expiries, np.exp(y), values, fit.quotes.points()[2]]).tolist()
    header: list[Cell] = [_EXPIRY, _RATIO, _LEVERAGE if fit.surface.leverage else _LOCAL]
    body = zip(numbers, map(vol_cell, fit.fitted), fit.statuses, strict=True)
    return [[*header, "Target vol", "Fitted vol", "Status"], *([*row, vol, status] for row, vol, status in body)]
