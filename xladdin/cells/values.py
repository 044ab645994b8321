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

from engine.errors import InputError, require_between, suggestion
from engine.market.swaps import years_label

# A number, text, a truth value, a date or None. An error cell arrives as its text, such as "#N/A".
Cell: TypeAlias = object
Rows: TypeAlias = list[list[Cell]]

UNCALCULATED = "#UNCALCULATED!"  # a formula in a file that was saved without its value

_ERROR = re.compile(r"#(N/A|[A-Z_/0]+[!?]|GETTING_DATA)")
_NUMBER = re.compile(r"([+-]?) ?[$€£¥]? ?([0-9.,' ]*[0-9]\.?)(?:e([+-]?[0-9]{1,3}))? ?(%|‰|bps?|[$€£¥])?")
_POINTED = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,]([0-9]+))?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_UNITS = "y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?"
_PERIOD = re.compile(rf"([0-9]{{1,9}}(?:[.,][0-9]{{1,2}}|\.[0-9]+)?)[ -]?({_UNITS})(?![a-z]) ?")
_EXPONENT = {"%": -2, "‰": -3, "bp": -4, "bps": -4}
_NOT_QUOTED = frozenset(("n/a", "na", "n.a.", "#n/a", "#n/a n/a", "-", "--"))
_PLAIN = str.maketrans(dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\xad") | {"’": "'"})
_LONGEST_VALUE = 100

PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


class PointDecimal(str):
    """Text from a file whose decimal mark is the point: 1,234 is over a thousand."""


class CommaDecimal(str):
    """Text from a file whose decimal mark is the comma: 1.234 is over a thousand."""


class EitherDecimal(str):
    """Text from a file that may have either decimal mark."""


class Percentage(float):
    """A number that a workbook shows with a per cent sign. It is a decimal already, whatever its heading says."""


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """Lower case, single ordinary spaces and an ordinary minus."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_PLAIN).casefold().split())


@lru_cache(maxsize=4096)
def label_key(text: str) -> str:
    """What is left of a label when case and spacing are ignored."""
    return tidy(text).replace(" ", "").replace("_", "").replace("-", "")


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and "#" in cell and _ERROR.fullmatch(cell.strip()) is not None


def is_not_quoted(cell: Cell) -> bool:
    """A blank, `n/a`, `-` or `#N/A`."""
    return is_blank(cell) or (isinstance(cell, str) and tidy(cell) in _NOT_QUOTED)


def shown(cell: Cell) -> str:
    """A cell's content, short enough for a message."""
    text = f"{cell:g}" if isinstance(cell, float) else " ".join(str(cell).split())
    return text if len(text) <= 40 else text[:39] + "…"


def refusal(cell: Cell, wanted: str) -> InputError:
    if is_blank(cell):
        return InputError(f"the cell is blank, but needs {wanted}.")
    if isinstance(cell, str) and cell == UNCALCULATED:
        return InputError("the cell's formula has no saved value. Open the workbook, recalculate it and save it.")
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
        value = _typed_number(cell, exponent)
    elif isinstance(cell, Percentage):
        value = float(cell)
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        with suppress(OverflowError, ValueError):
            value = float(cell) / 10**-exponent
    if not math.isfinite(value):
        raise refusal(cell, wanted)
    return value


def _typed_number(cell: str, exponent: int) -> float:
    """NaN if the text is no number. Brackets make one negative, as in accounts."""
    if len(cell) > _LONGEST_VALUE and len(cell.strip()) > _LONGEST_VALUE:
        return math.nan
    if not exponent and type(cell) is str and _POINTED.fullmatch(cell):
        return float(cell)
    text = tidy(cell)
    if text.startswith("(") and text.count(")") == 1 and text.rstrip("%").endswith(")"):
        text = "-" + text[1:].replace(")", "")
    if not (match := _NUMBER.fullmatch(text)):
        return math.nan
    sign, digits, power, unit = match.groups()
    exponent = _EXPONENT.get(unit, exponent)
    digits = _with_point(digits, cell, is_decimal=exponent == -2 or power is not None)
    return float(f"{sign}{digits}e{int(power or 0) + exponent}") if _POINTED.fullmatch(digits) else math.nan


def _with_point(digits: str, cell: str, is_decimal: bool) -> str:
    """With no marks between thousands, and a point for the decimals. `is_decimal` settles a doubt such as 2,125."""
    if _EITHER_WAY.fullmatch(digits) and not is_decimal:
        has_comma, decimal, grouped = "," in digits, digits.replace(",", "."), re.sub("[.,]", "", digits)
        if isinstance(cell, PointDecimal | CommaDecimal):
            return decimal if has_comma == isinstance(cell, CommaDecimal) else grouped
        if has_comma or isinstance(cell, EitherDecimal):
            raise InputError(f'"{shown(cell)}" is ambiguous. Write {grouped}, or {decimal}0 if it has decimals.')
        return digits
    if not _EITHER_WAY.fullmatch(digits) and (match := _GROUPED.fullmatch(digits)):
        return digits.replace(match[1], "").replace(",", ".")
    return digits.replace(",", ".")


def has_own_unit(cell: Cell) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and tidy(cell).rstrip(")").endswith(tuple(_EXPONENT)))


def whole(cell: Cell) -> int:
    value = number(cell, wanted="a whole number")
    if value != round(value):
        raise refusal(cell, "a whole number")
    return round(value)


def years(cell: Cell, per_year: float = 1) -> float:
    """A label such as `18M`, `10 yr` or `1Y6M`, or a number, of which `per_year` make a year. A year has 365 days."""
    wanted = "a time in years, such as 10, 10Y or 18M"
    if isinstance(cell, str) and len(text := tidy(cell)) <= _LONGEST_VALUE:
        if text and not _PERIOD.sub("", text):
            return sum(float(count.replace(",", ".")) / PER_YEAR[unit[0]] for count, unit in _PERIOD.findall(text))
        if text in ("on", "o/n", "overnight"):
            return 1 / PER_YEAR["d"]
        if has_own_unit(cell):
            raise refusal(cell, wanted)
    return number(cell, wanted=wanted) / per_year


def reads_as(read: Callable[[Cell], object], cell: Cell) -> bool:
    try:
        read(cell)
    except InputError:
        return False
    return True


def time_cell(time: float) -> Cell:
    """A label such as `18M` where one reads back as exactly this time, else the number of years."""
    label = years_label(time)
    return label if "e" not in label and years(label) == time else time


def years_list(cell: Cell) -> tuple[float, ...] | None:
    """Times separated by commas or spaces; None for `all`."""
    if not isinstance(cell, str):
        return (years(cell),)
    if tidy(cell) == "all":
        return None
    items = re.split(r" ?, ?| (?=[0-9])", tidy(cell).strip("[]{}() "))
    return tuple(years(item) for item in items)


def terms_list(cell: Cell, shortest: float, longest: float) -> tuple[float, ...]:
    """The terms of some bonds, or `none`."""
    if isinstance(cell, str) and label_key(cell) == "none":
        return ()
    terms = years_list(cell)
    if terms is None:
        raise InputError('list the terms, such as "1Y, 10Y".')
    for term in terms:
        require_between("a term", term, shortest, longest)
    return terms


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
