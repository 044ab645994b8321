"""Swaption volatility quotes: a matrix or a cube, as one list."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import DECIMAL_RATES, InputError
from engine.market.curve import MAX_YEARS, Curve
from engine.market.swaps import Swaps, Swaptions, years_label
from engine.market.volatility import NORMAL, VolConvention
from engine.numerics.arrays import Flags, Floats, Indices

MAX_QUOTES = 100_000
MAX_STRIKE = 1.0
# An absolute strike counts as at the money within half a basis point: printed strikes are rounded.
_AT_THE_MONEY = 0.5e-4


@dataclass(frozen=True, eq=False)
class VolQuotes:
    """Quotes in one convention. `strikes` are offsets from the forward rate if `relative`, else rates.

    `sources` says where each quote came from, for messages. `frequency` is the fixed leg's, if the quotes state it.
    `unquoted` counts the gaps that the source had.
    """

    expiries: Floats
    tenors: Floats
    strikes: Floats
    vols: Floats
    weights: Floats
    convention: VolConvention
    sources: Sequence[str]
    relative: bool = True
    frequency: int | None = None
    unquoted: int = 0

    def __post_init__(self) -> None:
        if not 0 < len(self.vols) <= MAX_QUOTES:
            raise InputError(f"there are {len(self.vols):,} quotes, but there must be between 1 and {MAX_QUOTES:,}.")
        for name, years in (("expiry", self.expiries), ("tenor", self.tenors)):
            self._require((years > 1e-6) & (years <= MAX_YEARS), f"the {name} must be above 0 and at most 300 years.")
        self._require(np.abs(self.strikes) <= MAX_STRIKE, f"the strike is beyond 100%. {DECIMAL_RATES}")
        self._require(self.vols > 0, "a quoted vol must be above 0. Leave it blank if there is no quote.")
        self._require(self.weights >= 0, "a weight cannot be negative.")
        keys = np.round([self.expiries, self.tenors, self.strikes], 9)
        order = np.lexsort(keys)
        for k in np.flatnonzero((np.diff(keys[:, order]) == 0).all(axis=0)):
            cause = f"duplicate quote: {self.sources[order[k]]} has the same expiry, tenor and strike. Keep one."
            raise InputError(cause, place=self.sources[order[k + 1]])

    def fixed_leg(self, frequency: int | None) -> int:
        """The fixed payments a year, given those asked for, which must not contradict the quotes."""
        if frequency and self.frequency and frequency != self.frequency:
            cause = f"frequency is {frequency}, but the vols' header says {self.frequency} fixed payments a year."
            raise InputError(f"{cause} Remove one of the two.", "options")
        return frequency or self.frequency or 1

    def _require(self, valid: Flags, cause: str) -> None:
        if not valid.all():
            raise InputError(cause, place=self.sources[int(np.argmin(valid))])


@dataclass(frozen=True)
class Selection:
    """Which quotes to use. `None` keeps every expiry or tenor."""

    at_the_money: bool = False
    expiries: tuple[float, ...] | None = None
    tenors: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class SwaptionMarket:
    """Quotes set on a curve, so that each has a strike and a price."""

    swaptions: Swaptions
    convention: VolConvention
    vols: Floats
    weights: Floats
    time_values: Floats

    @classmethod
    def of(
        cls, curve: Curve, quotes: VolQuotes, frequency: int | None = None, selection: Selection = Selection()
    ) -> "SwaptionMarket":
        swaps = Swaps(curve, quotes.expiries, quotes.tenors, quotes.fixed_leg(frequency))
        every = Swaptions(swaps, quotes.strikes + swaps.rates * quotes.relative)
        chosen = np.flatnonzero(_selected(every, quotes, selection))
        swaptions, vols = every.take(chosen), quotes.vols[chosen]
        try:
            values = quotes.convention.time_values(swaptions, vols)
            quotes.convention.require_positive(swaptions.strikes, "strike", swaptions)
            for i in np.flatnonzero(values < 1e-300):
                raise InputError("at this vol the strike is so far out that the option has no value.", item=int(i))
        except InputError as error:
            raise InputError(error.cause, "vols", quotes.sources[chosen[int(error.item or 0)]]) from None
        return cls(swaptions, quotes.convention, vols, quotes.weights[chosen], values)

    def __len__(self) -> int:
        return len(self.vols)

    def take(self, chosen: Indices | Flags) -> "SwaptionMarket":
        vols, weights, values = self.vols[chosen], self.weights[chosen], self.time_values[chosen]
        return SwaptionMarket(self.swaptions.take(chosen), self.convention, vols, weights, values)

    @cached_property
    def prices(self) -> Floats:
        """Of payers, at every strike."""
        return self.swaptions.prices(self.time_values)

    @cached_property
    def normal_vols(self) -> Floats:
        return NORMAL.implied_vols(self.swaptions, self.time_values) if self.convention.lognormal else self.vols


def _selected(swaptions: Swaptions, quotes: VolQuotes, selection: Selection) -> Flags:
    keep = np.ones(len(quotes.vols), bool)
    for name, wanted, quoted in (
        ("expiries", selection.expiries, quotes.expiries),
        ("tenors", selection.tenors, quotes.tenors),
    ):
        if wanted is not None:
            matches = np.abs(quoted[:, None] - np.array(wanted)) < 1e-4
            if not matches.any():
                available = ", ".join(map(years_label, np.unique(quoted)))
                raise InputError(f"none of these {name} is quoted. The vols have {available}.", "options")
            keep &= matches.any(axis=1)
    if not keep.any():
        raise InputError("no quote has both one of these expiries and one of these tenors.", "options")
    if selection.at_the_money:
        keep &= np.abs(swaptions.strikes - swaptions.swaps.rates) <= (0.0 if quotes.relative else _AT_THE_MONEY)
        if not keep.any():
            raise InputError('no selected quote is at the money. To use the others, give "strikes=all".', "vols")
    return keep
