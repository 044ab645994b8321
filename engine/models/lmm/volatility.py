"""The volatility of each forward in each period: a smooth shape, and pieces that replace it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import MAX_YEARS
from engine.models.labels import Parameters
from engine.models.tenor.dates import on_grid
from engine.models.tenor.numbered import last_number, numbered
from engine.numerics.arrays import Floats

MAX_PIECES = 1000
MAX_VOL = 5.0
DECIMAL_VOLS = "A vol is a decimal: write 0.3 or 30%."


class Piece(NamedTuple):
    """The vol of the forwards in the swap `expiry` x `tenor`, up to its expiry, wherever no earlier piece applies."""

    expiry: float
    tenor: float
    sigma: float

    def cells(self, period: float) -> tuple[slice, slice]:
        """Its periods and its forwards."""
        first = round(self.expiry / period)
        return slice(first), slice(first, first + round(self.tenor / period))


PIECE_LABELS = tuple(f"{field}{k}" for k in range(1, MAX_PIECES + 1) for field in Piece._fields)


def pieces_from(parameters: Parameters) -> tuple[Piece, ...]:
    patterns = [field + "{}" for field in Piece._fields]
    count = last_number(parameters, patterns, MAX_PIECES)
    return tuple(map(Piece, *(numbered(parameters, pattern, count) for pattern in patterns)))


def require_pieces(pieces: Sequence[Piece], period: float) -> None:
    for k, piece in enumerate(pieces, 1):
        require_between(f"sigma{k}", piece.sigma, -MAX_VOL, MAX_VOL, DECIMAL_VOLS)
        for label, years in ((f"expiry{k}", piece.expiry), (f"tenor{k}", piece.tenor)):
            require_between(label, years, period, MAX_YEARS)
            if not on_grid(np.array(years), period):
                raise InputError(f"{label} is {years:g}, but must be a multiple of the period, {period:g}.", item=label)


def abcd(parameters: Sequence[float] | Floats, terms: Floats) -> Floats:
    """Rebonato's shape, (a + b u) exp(-c u) + d, at u years to fixing."""
    a, b, c, d = parameters
    return np.asarray((a + b * terms) * np.exp(-c * terms) + d, float)
