"""Contract blocks, and the block of results that values one."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from engine.errors import InputError
from engine.insurance.contract import Contract, Lapse
from engine.insurance.gmmb import GmmbValue
from engine.numerics.monte_carlo import Estimate
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Cell, Rows, has_own_unit, number, shown, tidy, whole, years

REQUIRED = ("premium", "guarantee", "term", "annual_fee", "fund_duration", "lapse")
SHARE_TYPED = "guarantee is an amount, but looks like a share of the premium"
_LAPSE_FIELDS = {"lapse_min": "lowest", "lapse_max": "highest", "lapse_moneyness": "moneyness", "lapse_slope": "slope"}


def _lapse_rate(cell: Cell) -> float | None:
    """None stands for the dynamic rule."""
    if isinstance(cell, str) and tidy(cell) in ("none", "dynamic"):
        return 0.0 if tidy(cell) == "none" else None
    return number(cell, wanted='"none", "dynamic" or an annual rate')


def _amount(cell: Cell) -> float:
    value = number(cell)
    if value and type(cell) is not float and has_own_unit(cell):
        raise InputError(f'"{shown(cell)}" is a share, but an amount is needed. Multiply it by the premium.')
    return value


def _ratchet(cell: Cell) -> float:
    return 0.0 if isinstance(cell, str) and tidy(cell) == "none" else years(cell)


READERS: dict[str, Callable[[Cell], Any]] = {
    **dict.fromkeys((*REQUIRED, "age", *_LAPSE_FIELDS, "surrender_charge", "surrender_charge_step"), number),
    **dict.fromkeys(("equity_share", "rollup"), number),
    **dict.fromkeys(("term", "fund_duration", "elapsed"), years),
    **dict.fromkeys(("premium", "guarantee", "death_guarantee", "withdrawal", "account"), _amount),
    "lapse": _lapse_rate,
    "ratchet": _ratchet,
    "periods_per_year": whole,
}
_LABELS = Labels(READERS)


def read_contract(rows: Rows) -> Contract:
    values, places = Block.of(rows).read(_LABELS)
    with blame(places=places):
        return contract_of(values, "Add a row for each.")


def contract_of(values: dict[str, Any], cure: str) -> Contract:
    """From the values of some labels, which it uses up. `cure` says how to give those that are missing."""
    if values.get("equity_share") == 1:
        values.setdefault("fund_duration", 1.0)  # it holds no bond
    if missing := [label for label in REQUIRED if label not in values]:
        raise InputError(f"missing {', '.join(missing)}. {cure}")
    rule = tuple((name, values.pop(label)) for label, name in _LAPSE_FIELDS.items() if label in values)
    lapse = _lapse(values.pop("lapse"), rule)
    return Contract(**values, lapse=lapse)


@lru_cache(maxsize=256)
def _lapse(rate: float | None, rule: tuple[tuple[str, float], ...]) -> Lapse:
    dynamic = Lapse(**dict(rule))
    return dynamic if rate is None else Lapse.constant(rate)


def described_lapse(lapse: Lapse) -> str:
    if lapse.highest == lapse.lowest:
        return f"{lapse.lowest * 100:g}% a year" if lapse.lowest else "none"
    rule = f"{lapse.lowest:g} + {lapse.slope:g} (account/guarantee - {lapse.moneyness:g})"
    return f"dynamic: {rule}, from {lapse.lowest * 100:g}% to {lapse.highest * 100:g}% a year"


def estimate_rows(estimates: Mapping[str, Estimate]) -> Rows:
    """Each value, and under it its standard error."""
    rows: Rows = []
    for label, estimate in estimates.items():
        rows += [[label, estimate.value], [f"{label}_se", estimate.standard_error]]
    return rows


def gmmb_block(value: GmmbValue, assumed: Mapping[str, Cell]) -> Rows:
    estimates = {
        "guarantee_value": value.guarantee,
        "fees": value.fees,
        "surrender_charges": value.surrender_charges,
        "net_liability": value.net_liability,
        "payout_probability": value.payout_probability,
        "deflated_fund": value.deflated_fund,
    }
    return estimate_rows(estimates) + [[label, cell] for label, cell in assumed.items()]


def benefit_rows(value: GmmbValue) -> Rows:
    """The parts of `guarantee_value`."""
    labels = ("maturity_benefit", "death_benefit", "withdrawal_benefit")
    return estimate_rows({label: getattr(value, label) for label in labels})
