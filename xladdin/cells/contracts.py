"""Contract blocks, and the block of results that values one."""

from collections.abc import Mapping
from typing import Any

from engine.errors import InputError
from engine.insurance.contract import Contract, Lapse
from engine.insurance.gmmb import GmmbValue
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Cell, Rows, number, tidy, whole, years

_REQUIRED = ("premium", "guarantee", "term", "annual_fee", "fund_duration", "lapse")
_LAPSE_FIELDS = {"lapse_min": "lowest", "lapse_max": "highest", "lapse_moneyness": "moneyness", "lapse_slope": "slope"}


def _lapse_rate(cell: Cell) -> float | None:
    """None stands for the dynamic rule."""
    if isinstance(cell, str) and tidy(cell) in ("none", "dynamic"):
        return 0.0 if tidy(cell) == "none" else None
    return number(cell, wanted='"none", "dynamic" or an annual rate')


_LABELS = Labels(
    {
        **dict.fromkeys((*_REQUIRED, "age", *_LAPSE_FIELDS, "surrender_charge", "surrender_charge_step"), number),
        "term": years,
        "fund_duration": years,
        "lapse": _lapse_rate,
        "periods_per_year": whole,
    }
)


def read_contract(rows: Rows) -> Contract:
    values, places = Block.of(rows).read(_LABELS)
    with blame(places=places):
        return _contract(values)


def _contract(values: dict[str, Any]) -> Contract:
    if missing := [label for label in _REQUIRED if label not in values]:
        raise InputError(f"missing {', '.join(missing)}. Add a row for each.")
    dynamic = Lapse(**{name: values.pop(label) for label, name in _LAPSE_FIELDS.items() if label in values})
    rate = values.pop("lapse")
    return Contract(**values, lapse=dynamic if rate is None else Lapse.constant(rate))


def described_lapse(lapse: Lapse) -> str:
    if lapse.highest == lapse.lowest:
        return f"{lapse.lowest * 100:g}% a year" if lapse.lowest else "none"
    rule = f"{lapse.lowest:g} + {lapse.slope:g} (account/guarantee - {lapse.moneyness:g})"
    return f"dynamic: {rule}, from {lapse.lowest * 100:g}% to {lapse.highest * 100:g}% a year"


def gmmb_block(value: GmmbValue, assumed: Mapping[str, Cell]) -> Rows:
    estimates = {
        "guarantee_value": value.guarantee,
        "fees": value.fees,
        "surrender_charges": value.surrender_charges,
        "net_liability": value.net_liability,
        "payout_probability": value.payout_probability,
        "deflated_fund": value.deflated_fund,
    }
    rows: Rows = []
    for label, estimate in estimates.items():
        rows += [[label, estimate.value], [f"{label}_se", estimate.standard_error]]
    return rows + [[label, cell] for label, cell in assumed.items()]
