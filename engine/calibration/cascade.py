"""Cascade calibration of the LMM: each at-the-money quote in turn fixes one more vol, as the root of a quadratic.

Quotes are taken by expiry, then by tenor (Brigo and Mercurio, 2006, section 7.4). All the vols that a quote is the
first to depend on are made equal, so a matrix may be rectangular or have gaps, and no quote is interpolated.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.market.quotes import SwaptionMarket
from engine.market.volatility import VolConvention
from engine.models.lmm.freezing import FrozenSwaps
from engine.models.lmm.model import Lmm
from engine.models.lmm.volatility import MAX_PIECES, MAX_VOL, Piece
from engine.numerics.arrays import Floats, Indices

OK, NEGATIVE, IMAGINARY, TOO_LARGE = "ok", "negative", "imaginary", "too large"


@dataclass(frozen=True, eq=False)
class Cascade:
    """Piece k of the model comes from quote order[k], with outcomes[k].

    A `negative` vol reprices its quote, by turning its forwards against the others. Where the root is `imaginary`,
    the earlier vols alone give more variance than the quote has; there, and where it is `too large` for a vol, the
    piece takes the vol that comes nearest.
    """

    model: Lmm
    order: Indices
    outcomes: tuple[str, ...]

    @property
    def faults(self) -> str:
        """Such as `2 negative, 1 imaginary`, or nothing."""
        counts = {fault: self.outcomes.count(fault) for fault in (NEGATIVE, IMAGINARY, TOO_LARGE)}
        return ", ".join(f"{count} {fault}" for fault, count in counts.items() if count)


def cascade(base: Lmm, market: SwaptionMarket, method: str) -> Cascade:
    """`base` gives the shift, the correlation, and the vols that no quote depends on. Each swap has one quote.

    A quote of weight 0 is passed over, like a gap.
    """
    swaps, period, used = market.swaptions.swaps, base.period, np.flatnonzero(market.weights)
    if len(np.unique(swaps.distinct[1][used])) < len(used):
        raise InputError('a cascade takes one quote a swap. Give "strikes=atm".', "options")
    if len(used) > MAX_PIECES:
        raise InputError(f"a cascade takes {MAX_PIECES:,} quotes at most. Select fewer expiries or tenors.", "vols")
    frozen = FrozenSwaps.of(swaps, period, method)
    implied = VolConvention(True, base.shift).implied_vols(market.swaptions, market.time_values)
    targets = np.square(implied) * swaps.expiries / period
    elasticities, size = frozen.elasticities(base.shift), (int(frozen.expiries.max()), frozen.grid.size)
    units, vols, unknown = base.unit_vectors(*size), np.zeros(size), np.ones(size, bool)
    order = used[np.lexsort((swaps.tenors[used], frozen.expiries[used]))]
    pieces, outcomes = [], []
    for q in order:
        piece = Piece(float(swaps.expiries[q]), float(swaps.tenors[q]), 0.0)
        cells = piece.cells(period)
        exposures = elasticities[q, cells[1], None] * units[cells]
        known, new = (np.einsum("ij,ijf->if", table[cells], exposures).ravel() for table in (vols, unknown))
        sigma, outcome = _larger_root(known, new, targets[q])
        vols[cells] += sigma * unknown[cells]
        unknown[cells] = False
        pieces.append(piece._replace(sigma=sigma))
        outcomes.append(outcome)
    return Cascade(replace(base, pieces=tuple(pieces)), order, tuple(outcomes))


def _larger_root(known: Floats, new: Floats, target: float) -> tuple[float, str]:
    """Of |known + sigma new|² = target."""
    square = float(new @ new)
    if square < 1e-200:
        return 0.0, TOO_LARGE
    vertex = -float(known @ new) / square
    room = target - float(np.square(known + vertex * new).sum())
    sigma = vertex + math.sqrt(max(room, 0.0) / square)
    held = min(max(sigma, -MAX_VOL), MAX_VOL)
    return held, IMAGINARY if room < 0 else TOO_LARGE if held != sigma else NEGATIVE if sigma < 0 else OK
