"""Arguments that broadcast: a column of expiries and a row of tenors give a matrix."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeAlias, cast

import numpy as np

from engine.errors import DECIMAL_RATES, InputError
from engine.market.curve import MAX_YEARS, Curve
from engine.market.quotes import MAX_STRIKE
from engine.market.swaps import Swaps, Swaptions
from engine.numerics.arrays import Floats
from xladdin.cells.area import place, read_at
from xladdin.cells.values import Cell, Rows, number, one_of, shown, tidy, years

MAX_RESULT_CELLS = 1_000_000
_TOO_MANY = f"the result would have over {MAX_RESULT_CELLS:,} cells."
_OFFSET = re.compile(r"atm(?: ?([+-]) ?([0-9.].*))?")
_side = one_of("payer", "receiver")

Shape: TypeAlias = tuple[int, int]
Result: TypeAlias = float | Rows


@dataclass(frozen=True)
class Grid:
    """A rectangle of values, row after row. Grids are small and hashable, so what is built from them can be cached."""

    shape: Shape
    values: tuple[float, ...]

    @classmethod
    def read(cls, read: Callable[[Cell], float], rows: Rows) -> "Grid":
        shape = (len(rows), len(rows[0]))
        if shape == (1, 1):
            return cls(shape, (read(rows[0][0]),))
        if shape[0] * shape[1] > MAX_RESULT_CELLS:
            raise InputError(f"{_TOO_MANY} Select just the cells that hold values, or fewer at once.")
        cells = ((i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row))
        return cls(shape, tuple(read_at(read, cell, partial(place, i, j)) for i, j, cell in cells))

    def spread(self, shape: Shape) -> Floats:
        """Broadcast to `shape`, flat."""
        if len(self.values) == 1 or shape == self.shape:
            return np.array(self.values * (shape[0] * shape[1] // len(self.values)))
        return np.broadcast_to(np.reshape(self.values, self.shape), shape).flatten()


@dataclass(frozen=True)
class StrikeGrid:
    """A strike is its level, plus the forward rate where `floating` is 1."""

    levels: Grid
    floating: Grid


ATM = StrikeGrid(Grid((1, 1), (0.0,)), Grid((1, 1), (1.0,)))
PAYER = Grid((1, 1), (1.0,))


def common_shape(**grids: Grid) -> Shape:
    height = width = 1
    for name, grid in grids.items():
        rows, columns = grid.shape
        if (rows != height and min(rows, height) > 1) or (columns != width and min(columns, width) > 1):
            cause = f"its {rows} x {columns} cells do not fit the {height} x {width} of the arguments before it."
            raise InputError(f"{cause} Give equal shapes, single values, or a column against a row.", name)
        height, width = max(height, rows), max(width, columns)
        if height * width > MAX_RESULT_CELLS:
            raise InputError(f"{_TOO_MANY} Ask for fewer at once.", name)
    return height, width


def shaped(values: Floats, shape: Shape) -> Result:
    """A number for a single cell, else rows."""
    return float(values[0]) if shape == (1, 1) else cast(Rows, values.reshape(shape).tolist())


def swaps_on(curve: Curve, expiry: Grid, tenor: Grid, shape: Shape, frequency: int) -> Swaps:
    build = _remembered_swaps if shape[0] * shape[1] <= 2_000 else _swaps
    return build(curve, expiry, tenor, shape, frequency)


def _swaps(curve: Curve, expiry: Grid, tenor: Grid, shape: Shape, frequency: int) -> Swaps:
    return Swaps(curve, expiry.spread(shape), tenor.spread(shape), frequency)


_remembered_swaps = lru_cache(maxsize=256)(_swaps)


def swaptions_on(
    curve: Curve, expiry: Grid, tenor: Grid, strike: StrikeGrid, shape: Shape, frequency: int
) -> Swaptions:
    swaps = swaps_on(curve, expiry, tenor, shape, frequency)
    if strike is ATM:
        return Swaptions(swaps, swaps.rates)
    return Swaptions(swaps, strike.levels.spread(shape) + strike.floating.spread(shape) * swaps.rates)


def _time(cell: Cell) -> float:
    time = years(cell)
    if not 0 <= time <= MAX_YEARS:
        hint = " It looks like a date: give the years to it." if time > 10_000 else ""
        raise InputError(f"{shown(cell)} is outside 0 to {MAX_YEARS:g} years.{hint}")
    return time


def _length(cell: Cell) -> float:
    if (length := _time(cell)) < 1e-6:
        raise InputError("it must be above 0.")
    return length


def _floats(cell: Cell) -> float:
    return float(isinstance(cell, str) and _OFFSET.fullmatch(tidy(cell)) is not None)


def _level(cell: Cell) -> float:
    wanted = 'a strike, such as 0.03, "ATM" or "ATM+50" (basis points)'
    if isinstance(cell, str) and (match := _OFFSET.fullmatch(tidy(cell))):
        level = number(match[1] + match[2], -4, wanted) if match[1] else 0.0
    else:
        level = number(cell, wanted=wanted)
    if abs(level) > MAX_STRIKE:
        raise InputError(f'{shown(cell)} is beyond 100%. {DECIMAL_RATES} An offset is written "ATM+50".')
    return level


def _sign(cell: Cell) -> float:
    return 1.0 if _side(cell) == "payer" else -1.0


read_times, read_lengths, read_types = (partial(Grid.read, read) for read in (_time, _length, _sign))


def read_single(read: Callable[[Cell], float], rows: Rows) -> float:
    if len(rows) > 1 or len(rows[0]) > 1:
        raise InputError(f"it takes one value, not {len(rows)} x {len(rows[0])} cells.")
    return read(rows[0][0])


def strike_parts(cell: Cell) -> tuple[float, bool]:
    """A strike's level, and whether that is an offset from the forward rate."""
    return _level(cell), bool(_floats(cell))


def read_strikes(rows: Rows) -> StrikeGrid:
    return StrikeGrid(Grid.read(_level, rows), Grid.read(_floats, rows))
