"""What one cell can mean. Each reader returns its value or raises an `InputError` that gives the cause."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import TypeAlias

from engine.errors import InputError, suggestion
from engine.market.swaps import years_label

# A number, text, a truth value, a date or None. An error cell arrives as its text, such as "#N/A".
Cell: TypeAlias = object
Rows: TypeAlias = list[list[Cell]]

_ERROR = re.compile(r"#(N/A|[A-Z_/0]+[!?]|GETTING_DATA)")
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?) ?(%|bps?)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3}){2,}")
_PERIOD = re.compile(r"([0-9]+(?:\.[0-9]+)?) ?(y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?)(?![a-z]) ?")
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}
_EXPONENT = {None: 0, "%": -2, "bp": -4, "bps": -4}


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """Lower case, single ordinary spaces and an ordinary minus."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").casefold().split())


@lru_cache(maxsize=4096)
def label_key(text: str) -> str:
    """What is left of a label when case and spacing are ignored."""
    return tidy(text).replace(" ", "").replace("_", "").replace("-", "")


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and "#" in cell and _ERROR.fullmatch(cell.strip()) is not None


def shown(cell: Cell) -> str:
    """A cell's content, short enough for a message."""
    text = f"{cell:g}" if isinstance(cell, float) else " ".join(str(cell).split())
    return text if len(text) <= 40 else text[:39] + "…"


def refusal(cell: Cell, wanted: str) -> InputError:
    if is_blank(cell):
        return InputError(f"the cell is blank, but needs {wanted}.")
    if is_error(cell):
        return InputError(f"the cell holds the error {shown(cell)}, but needs {wanted}.")
    if isinstance(cell, dt.date):
        return InputError(f"the cell holds the date {cell:%Y-%m-%d}, but needs {wanted}.")
    return InputError(f'"{shown(cell)}" is not {wanted}.')


def number(cell: Cell, exponent: int = 0, wanted: str = "a number") -> float:
    """A finite number. A bare one is multiplied by 10^exponent; text such as `2.5%` or `85bp` brings its own unit."""
    value = math.nan
    if type(cell) is float:
        value = cell / 10**-exponent if exponent else cell
    elif isinstance(cell, str):
        text = tidy(cell)
        if match := _NUMBER.fullmatch(text.replace(",", "") if _THOUSANDS.fullmatch(text) else text):
            value = float(match[1]) / 10 ** -(_EXPONENT[match[2]] or exponent)
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        with suppress(OverflowError, ValueError):
            value = float(cell) / 10**-exponent
    if not math.isfinite(value):
        raise refusal(cell, wanted)
    return value


def whole(cell: Cell) -> int:
    value = number(cell, wanted="a whole number")
    if value != round(value):
        raise refusal(cell, "a whole number")
    return round(value)


def years(cell: Cell) -> float:
    """A number of years, or a label such as `18M`, `10 yr` or `1Y6M`. A year has 365 days."""
    wanted = "a time in years, such as 10, 10Y or 18M"
    if isinstance(cell, str):
        text = tidy(cell)
        if text and not _PERIOD.sub("", text):
            total = sum(float(count) / _PER_YEAR[unit[0]] for count, unit in _PERIOD.findall(text))
            return number(total, wanted=wanted)
        if text.endswith(("%", "bp", "bps")):
            raise refusal(cell, wanted)
    return number(cell, wanted=wanted)


def time_cell(time: float) -> Cell:
    """A label such as `18M` where one reads back as exactly this time, else the number of years."""
    label = years_label(time)
    return label if years(label) == time else time


def years_list(cell: Cell) -> tuple[float, ...] | None:
    """Times separated by commas or spaces; None for `all`."""
    if not isinstance(cell, str):
        return (years(cell),)
    if tidy(cell) == "all":
        return None
    items = re.split(r" ?, ?| (?=[0-9])", tidy(cell).strip("[]{}() "))
    return tuple(years(item) for item in items)


def word(cell: Cell) -> str:
    if not isinstance(cell, str) or is_blank(cell) or is_error(cell):
        raise refusal(cell, "a name")
    return cell.strip()


def one_of(*words: str) -> Callable[[Cell], str]:
    """A reader of one of these words, in any case and spacing."""
    by_key = {label_key(known): known for known in words}

    def read(cell: Cell) -> str:
        if not isinstance(cell, str) or is_blank(cell) or is_error(cell):
            raise refusal(cell, f"one of {', '.join(words)}")
        if label_key(cell) not in by_key:
            raise InputError(f'"{shown(cell)}" is not known. {suggestion(tidy(cell), words)}')
        return by_key[label_key(cell)]

    return read
