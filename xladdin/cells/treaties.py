"""Reinsurance treaty blocks."""

from dataclasses import asdict, fields

from engine.errors import InputError
from engine.insurance.ruin import Treaty
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Rows, number

_THRESHOLD = ("threshold", "retention_below", "retention_above")
_LABELS = Labels(dict.fromkeys((*(field.name for field in fields(Treaty)), "retention"), number), ["ruin_probability"])


def read_treaty(rows: Rows) -> Treaty:
    """No reinsurance, a fixed `retention`, or a threshold with its two."""
    values, places = Block.of(rows).read(_LABELS)
    needed = ["loading"]
    if any(label in values for label in _THRESHOLD):
        if "retention" in values:
            raise InputError(
                "give retention, or a threshold and its two retentions: not both.", place=places["retention"]
            )
        needed += ["reinsurer_loading", *_THRESHOLD]
    elif "retention" in values:
        needed += ["reinsurer_loading"]
        values |= dict.fromkeys(_THRESHOLD[1:], values.pop("retention"))
        places |= dict.fromkeys(_THRESHOLD[1:], places["retention"])
    if missing := [label for label in needed if label not in values]:
        raise InputError(f"missing {', '.join(missing)}. Add a row for each.")
    with blame(places=places):
        return Treaty(**{"reinsurer_loading": 0.0} | values)


def treaty_block(treaty: Treaty, capital: float) -> Rows:
    return [
        [label, value]
        for label, value in (asdict(treaty) | {"ruin_probability": treaty.ruin_probability(capital)}).items()
    ]
