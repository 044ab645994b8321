"""Equity blocks."""

from engine.errors import InputError
from engine.scenarios.equity import MAX_TERMS, Equity
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Rows, number, years

_INDICES = range(1, MAX_TERMS + 1)
_LABELS = Labels(
    {"vol": number, "correlation": number}
    | {f"{stem}{k}": read for k in _INDICES for stem, read in (("term", years), ("vol", number))}
)


def read_equity(rows: Rows) -> Equity:
    values, places = Block.of(rows).read(_LABELS)
    last = max((k for k in _INDICES if f"term{k}" in values or f"vol{k}" in values), default=0)
    terms, vols = ([f"{stem}{k}" for k in range(1, last + 1)] for stem in ("term", "vol"))
    with blame(places=places):
        if last and "vol" in values:
            raise InputError("give one vol, or term1, vol1, term2, vol2 and so on, but not both.", item="vol")
        vols = vols or ["vol"]
        if missing := [label for label in (*terms, *vols, "correlation") if label not in values]:
            raise InputError(f"missing {', '.join(missing)}. Add a row for each.")
        return Equity(
            tuple(map(values.__getitem__, vols)), tuple(map(values.__getitem__, terms)), values["correlation"]
        )
