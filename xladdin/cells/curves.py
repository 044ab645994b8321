"""Curve tables."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from engine.errors import InputError, suggestion
from engine.market.curve import Curve
from engine.market.par_curve import curve_from_par_rates
from xladdin.cells.area import blame, place
from xladdin.cells.table import Table
from xladdin.cells.values import Rows, label_key, number, shown, time_cell, years

_Builder: TypeAlias = Callable[[list[float], list[float]], Curve]

_BUILDERS: dict[str, _Builder] = {
    "Discount factor": Curve.from_discount_factors,
    "Zero rate (continuous)": Curve.from_zero_rates,
    "Zero rate (annual)": Curve.from_annual_rates,
    "Par rate": curve_from_par_rates,
    "Par rate (annual)": curve_from_par_rates,
    "Par rate (semiannual)": partial(curve_from_par_rates, frequency=2),
}
_BY_KEY = {label_key(heading): builder for heading, builder in _BUILDERS.items()}


def _builder(heading: str) -> _Builder | None:
    key = label_key(heading).replace("spotrate", "zerorate")
    if key == "zerorate":
        name = heading.strip()
        raise InputError(f'"{name}" does not say its compounding. Write "{name} (continuous)" or "{name} (annual)".')
    return _BY_KEY.get(key)


def _columns(table: Table) -> tuple[int, int, _Builder]:
    """Of the maturities and of the values, and how those make a curve."""
    times = table.required(["Maturity"])
    found = table.find(_builder, "the curve")
    if found is None:
        other = times + 1 if times + 1 < len(table.headings) else times
        advice = suggestion(shown(table.headings[other]), _BUILDERS)
        raise InputError(f"no column says what the curve is made of. {advice}", place=place(table.header, other))
    return times, *found


def read_curve(rows: Rows) -> Curve:
    table = Table.of(rows)
    times, column, build = _columns(table)
    maturities, values = table.values(times, years, times), table.values(column, number, times)
    with blame(places=table.places(column, times)):
        return build(maturities, values)


def clean_curve(rows: Rows) -> Rows:
    """The same curve as a plain table: two columns, in order of maturity, with numbers as numbers."""
    read_curve(rows)
    table = Table.of(rows)
    times, column, build = _columns(table)
    nodes = sorted(zip(table.values(times, years, times), table.values(column, number, times), strict=True))
    heading = next(heading for heading, builder in _BUILDERS.items() if builder is build)
    return [["Maturity", heading], *([time_cell(time), value] for time, value in nodes)]
