"""Grids of caps, bond options and CMS."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from engine.errors import InputError
from engine.market.curve import MAX_YEARS, Curve
from engine.market.fixings import Strip
from engine.numerics.arrays import Floats
from xladdin.cells.grids import Grid, Shape, StrikeGrid
from xladdin.cells.values import Cell, Rows, label_key, number, one_of, shown

MAX_FIXINGS = 100_000
_DEAREST_BOND = 10.0


def fixing_times(first: float, periods: int, periods_per_year: int, argument: str) -> Floats:
    if first + periods / periods_per_year > MAX_YEARS:
        raise InputError(f"the last period would end after {MAX_YEARS:g} years.", argument)
    return first + np.arange(periods) / periods_per_year


def bounded(strips: Iterable[Strip]) -> Iterator[Strip]:
    """The same, until they hold too many fixings."""
    fixings = 0
    for strip in strips:
        if (fixings := fixings + len(strip.expiries)) > MAX_FIXINGS:
            raise InputError(f"there are over {MAX_FIXINGS:,} fixings in all. Ask for fewer at once.", "options")
        yield strip


def struck(curve: Curve, strips: Iterable[Strip], strike: StrikeGrid, side: Grid, shape: Shape) -> list[Strip]:
    """The options on `strips`, which hold an entry for each cell."""
    terms = (grid.spread(shape).tolist() for grid in (strike.levels, strike.floating, side))
    return [
        replace(strip, strike=level + (strip.at_the_money(curve) if floating else 0.0), side=sign)
        for strip, level, floating, sign in zip(bounded(strips), *terms, strict=True)
    ]


def _sides(call: str, put: str) -> Callable[[Rows], Grid]:
    read = one_of(call, put)
    return partial(Grid.read, lambda cell: 1.0 if read(cell) == call else -1.0)


read_cap_types, read_option_types = _sides("cap", "floor"), _sides("call", "put")


def _is_forward(cell: Cell) -> float:
    return float(isinstance(cell, str) and label_key(cell) == "atm")


def _bond_price(cell: Cell) -> float:
    if _is_forward(cell):
        return 0.0
    price = number(cell, wanted='a price, such as 0.85, or "ATM"')
    if not 0 <= price <= _DEAREST_BOND:
        raise InputError(
            f"{shown(cell)} is outside 0 to {_DEAREST_BOND:g}. Prices are per unit of principal: 0.98 for 98."
        )
    return price


def read_bond_strikes(rows: Rows) -> StrikeGrid:
    return StrikeGrid(Grid.read(_bond_price, rows), Grid.read(_is_forward, rows))
