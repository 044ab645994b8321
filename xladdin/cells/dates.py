"""Maturities and expiries that are given as dates."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from numbers import Real

from engine.errors import InputError
from xladdin.cells.settings import Settings
from xladdin.cells.values import PER_YEAR, Cell, label_key, refusal, shown, tidy, years

DATE_SETTINGS = {
    "valuation_date": "value_date as_of as_of_date as_at curve_date reference_date",
    "day_count": "day_count_convention",
}

_MONTHS = re.findall(r"\w+", "january february march april may june july august september october november december")
_SERIAL_ZERO = dt.date(1899, 12, 30)
_SERIALS, _PACKED = (20_000, 160_000), (19_500_101, 23_301_231)  # 45657 and 20241231
_MIDNIGHT = re.compile(r"[t ]0?0:00(:00(\.0+)?)?z?$| 12:00(:00)? am$")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY, _MONTH = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})"
_NAMED = (
    re.compile(rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*(?P<year>[0-9]{{4}}|[0-9]{{2}})"),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/, ]+(?P<year>[0-9]{{4}})"),
)
_WANTED = "a date such as 2034-12-31"


def looks_like_date(cell: Cell) -> bool:
    """A spreadsheet may hand a date over as its serial number, which is far beyond any time in years."""
    if isinstance(cell, float | int):
        return _SERIALS[0] <= cell <= _SERIALS[1] or _PACKED[0] <= cell <= _PACKED[1]
    if not isinstance(cell, str) or not 5 <= len(cell) <= 60:
        return isinstance(cell, dt.date)
    text = _text(cell)
    if text.isascii() and text.isdigit():
        return looks_like_date(int(text))
    return any(pattern.fullmatch(text) for pattern in (_YEAR_FIRST, _YEAR_LAST, *_NAMED))


def date_reader(cells: Sequence[Cell]) -> Callable[[Cell], dt.date]:
    """A reader for these dates. One such as 01/02/2030 is refused unless the others show which is the day."""
    return partial(_date, day_first=_day_first(cells))


def time_reader(cells: Sequence[Cell], settings: Settings, per_year: float = 1) -> Callable[[Cell], float]:
    """A reader for a column of times, any of which may be a date. Numbers of days or months are never dates."""

    def is_date(cell: Cell) -> bool:
        return looks_like_date(cell) and (per_year == 1 or not (isinstance(cell, Real) or str(cell).strip().isdigit()))

    dates = list(filter(is_date, cells))
    if not dates:
        return partial(years, per_year=per_year)
    stated = [entry.value for entry in settings.entries.get("valuation_date", [])]
    date = date_reader([*dates, *stated])
    start = settings.get("valuation_date", date)
    fraction = settings.get("day_count", _day_count) or _actual_365
    is_mixed = any(isinstance(cell, str) and _YEAR_LAST.fullmatch(_text(cell)) for cell in dates)

    def read(cell: Cell) -> float:
        if not is_date(cell):
            return years(cell, per_year)
        if start is None:
            cure = 'Put a row "valuation_date", with that date beside it, above the header; or give years.'
            raise InputError(f"{shown(cell)} is a date, but the table has no valuation date. {cure}")
        day = date(cell)
        if is_mixed and not isinstance(cell, str) and day.month != day.day <= 12:
            cause = f"{day} is a date and others here are text, so the spreadsheet may have swapped its day and month."
            raise InputError(f"{cause} Enter them all as dates, or all as text such as 2034-12-31.")
        if day < start:
            raise InputError(f"{day} is before the valuation date, {start}.")
        return fraction(start, day)

    return read


def _text(cell: str) -> str:
    return _MIDNIGHT.sub("", tidy(cell))


def _day_first(cells: Sequence[Cell]) -> bool | None:
    """Whether dates such as 01/02/2030 start with the day, if the others prove it and all agree."""
    matches = [match for cell in cells if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(_text(cell)))]
    first, second = (any(int(match[group]) > 12 for match in matches) for group in (1, 3))
    return first if first != second else None


def _date(cell: Cell, day_first: bool | None) -> dt.date:
    parts = _parts(cell, day_first) if looks_like_date(cell) else None
    with suppress(ValueError, TypeError):
        if parts:
            return dt.date(*parts)
    raise refusal(cell, _WANTED)


def _parts(cell: Cell, day_first: bool | None) -> tuple[int, int, int] | None:
    """Year, month and day."""
    if isinstance(cell, dt.date):
        return cell.year, cell.month, cell.day
    if not isinstance(cell, str) or (text := _text(cell)).isdigit():
        count = int(cell if isinstance(cell, float | int) else text)
        if count >= _PACKED[0]:
            return count // 10_000, count // 100 % 100, count % 100
        return _parts(_SERIAL_ZERO + dt.timedelta(count), None)
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[3]), int(match[4])
    if match := _YEAR_LAST.fullmatch(text):
        one, other = int(match[1]), int(match[3])
        if len(match[4]) == 2 or (day_first is None and one != other):
            doubt = "the year" if len(match[4]) == 2 else "the day and which the month"
            raise InputError(f'"{shown(cell)}" is ambiguous: which is {doubt}? Write it year first, as in 2034-12-31.')
        return (int(match[4]), other, one) if day_first else (int(match[4]), one, other)
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)))
    month = next((i for i, name in enumerate(_MONTHS, 1) if name.startswith(match["month"])), 0)
    return int(match["year"]) + (2000 if len(match["year"]) == 2 else 0), month, int(match["day"])


def _actual_365(start: dt.date, end: dt.date) -> float:
    return (end - start).days / PER_YEAR["d"]


def _thirty_360(start: dt.date, end: dt.date) -> float:
    """The bond basis."""
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def _day_count(cell: Cell) -> Callable[[dt.date, dt.date], float]:
    key = label_key(cell) if isinstance(cell, str) else ""
    if re.fullmatch(r"a(ct(ual)?)?/?365\(?(f|fixed)?\)?", key):
        return _actual_365
    if key == "30/360":
        return _thirty_360
    raise refusal(cell, "ACT/365 or 30/360. For another day count, give the times in years")
