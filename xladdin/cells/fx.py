"""What the currency functions read: the model block, PRDC coupons, and the terms of options."""

from dataclasses import fields
from functools import partial

from engine.models.fx.model import FxModel, Variance
from engine.models.fx.trades import Prdc
from engine.models.labels import numbers
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.grids import Grid
from xladdin.cells.hedges import price_level
from xladdin.cells.models import frequency
from xladdin.cells.values import Cell, Rows, number, one_of, tidy, years

KNOCKS = ("up-and-out", "down-and-out", "up-and-in", "down-and-in")
AT_THE_FORWARD = 0.0
_RATES = [field.name for field in fields(FxModel) if field.name != "variance"]
_VARIANCE = [field.name for field in fields(Variance)]
_MODEL = Labels(dict.fromkeys(_RATES + _VARIANCE, number))
_COUPON_TERMS = ("maturity", "foreign_coupon", "domestic_coupon", "reference_fx")
_side, _knock = one_of("call", "put"), one_of(*KNOCKS)


def _is(cell: Cell, word: str) -> bool:
    return isinstance(cell, str) and tidy(cell) == word


def _cap(cell: Cell) -> float | None:
    return None if _is(cell, "none") else number(cell, wanted='a rate, or "none"')


_COUPONS = Labels(
    {**dict.fromkeys((*_COUPON_TERMS, "floor"), number), "maturity": years, "cap": _cap, "frequency": frequency}
)


def read_fx_model(rows: Rows) -> FxModel:
    values, places = Block.of(rows).read(_MODEL)
    with blame(places=places):
        variance = Variance(*numbers(values, _VARIANCE)) if values.keys() & set(_VARIANCE) else None
        return FxModel(**dict(zip(_RATES, numbers(values, _RATES), strict=True)), variance=variance)


def read_coupons(rows: Rows) -> Prdc:
    values, places = Block.of(rows).read(_COUPONS)
    numbers(values, _COUPON_TERMS)
    with blame(places=places):
        return Prdc(**values)


read_fx_strikes = partial(Grid.read, lambda cell: AT_THE_FORWARD if _is(cell, "atm") else price_level(cell))
read_sides = partial(Grid.read, lambda cell: 1.0 if _side(cell) == "call" else -1.0)
read_knocks = partial(Grid.read, lambda cell: KNOCKS.index(_knock(cell)))
