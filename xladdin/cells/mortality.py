"""Mortality tables: aggregate or select, with or without an improvement scale."""

import math
import re
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from engine.errors import InputError
from engine.market.mortality import (
    MAX_AGE,
    MAX_IMPROVEMENT,
    Improvement,
    LifeTable,
    SelectRates,
    consecutive_ages,
    probabilities,
)
from engine.numerics.arrays import Floats
from xladdin.cells.area import blame
from xladdin.cells.mortality_heading import (
    RateHeading,
    improvement_heading,
    is_age_heading,
    is_mortality_heading,
    select_heading,
)
from xladdin.cells.settings import Settings, labelled
from xladdin.cells.table import Table
from xladdin.cells.units import scaled_values
from xladdin.cells.values import Cell, Rows, is_blank, label_key, number, reads_as, refusal, shown, tidy, whole

_SETTING = labelled({"base_year": "", "start_year": ""})
_UNPLACED = re.compile(r"(duration|dur|select|policyyear|year)s?[0-9]+\+?|select|q\[.*|.*improvement.*|[0-9]+\+?")


def read_mortality(rows: Rows) -> LifeTable:
    table, key, columns = _layout(rows)
    for j, text in enumerate(table.headings):
        if j not in (key, *columns) and not table.across and _UNPLACED.fullmatch(label_key(shown(text))):
            cause = f'"{shown(text)}" does not say which ages its rates belong to, or what they are.'
            cure = 'Head select rates "q[x]", "q[x]+1", …, and a scale "Improvement 2025", …; or leave it out.'
            raise InputError(f"{cause} {cure}", place=table.at(table.header, j))
    select, scale = _of_kind(columns, "select"), _of_kind(columns, "improvement")
    life = _ultimate(table, key, _of_kind(columns, "qx") or _of_kind(columns, "lx"), len(select) + len(scale) > 0)
    if select:
        life = replace(life, select=_select(table, key, select))
    if scale:
        settings = Settings.around(table, [key, *columns], _SETTING)
        base, start = settings.get("base_year", whole), settings.get("start_year", whole)
        if base is None or start is None:
            cure = 'Put rows "base_year" (of the qx) and "start_year" (the first to be projected) above the header.'
            raise InputError(f"improvement needs two years. {cure}", place=table.at(table.header, next(iter(scale))))
        with blame(places=settings.places):
            life = replace(life, improvement=_improvement(table, key, scale, base, start))
    return life


def read_improvement(rows: Rows, base_year: int, start_year: int) -> Improvement:
    """A scale in a table of its own, where a bare year is heading enough."""
    table = Table.of(rows, is_age_heading)
    titles = [_year_as_heading(cell) for cell in table.headings]
    table, key, columns = _layout([titles if i == table.header else row for i, row in enumerate(rows)])
    if not (scale := _of_kind(columns, "improvement")):
        raise table.lacking("Improvement")
    return _improvement(table, key, scale, base_year, start_year)


def clean_mortality(rows: Rows) -> Rows:
    """The same rates as a plain table in order of age, under any settings."""
    return mortality_table(read_mortality(rows))


def mortality_table(life: LifeTable) -> Rows:
    columns: dict[str, tuple[int, Floats]] = {"qx": (life.first_age, life.death_rates)}
    settings: Rows = []
    if life.select is not None:
        columns |= {select_heading(k): (life.select.first_age, rates) for k, rates in enumerate(life.select.rates.T)}
    if (scale := life.improvement) is not None:
        settings = [["base_year", scale.base_year], ["start_year", scale.start_year]]
        years = [None] if scale.rates.shape[1] == 1 else range(scale.first_year, scale.first_year + len(scale.rates.T))
        columns |= {improvement_heading(y): (scale.first_age, r) for y, r in zip(years, scale.rates.T, strict=True)}
    by_age = [
        {age: rate for age, rate in enumerate(rates.tolist(), first) if not math.isnan(rate)}
        for first, rates in columns.values()
    ]
    ages = set().union(*by_age)
    body: Rows = [[age, *(rates.get(age) for rates in by_age)] for age in range(min(ages), max(ages) + 1)]
    return [*(row + [None] * (len(columns) - 1) for row in settings), ["Age", *columns], *body]


def _year_as_heading(cell: Cell) -> Cell:
    year = cell.strip().removesuffix("+") if isinstance(cell, str) else cell
    return improvement_heading(whole(year)) if reads_as(whole, year) else cell


def _layout(rows: Rows) -> tuple[Table, int, dict[int, RateHeading]]:
    table = Table.of(rows, is_mortality_heading, may_turn=True)
    columns = table.find_all(RateHeading.parse)
    found = table.find(lambda text: is_age_heading(text) or None, "the age")
    if found is None:
        raise table.lacking("Age")
    if not columns:
        raise table.lacking("qx")
    table = table.using([found[0], *columns], is_mortality_heading)
    if len(table.body) > MAX_AGE + 1:
        raise InputError(
            f"the table has {len(table.body):,} rows, but needs each age from 0 to {MAX_AGE} once at most."
        )
    return table, found[0], columns


def _of_kind(columns: dict[int, RateHeading], kind: str) -> dict[int, RateHeading]:
    chosen = [(column, heading) for column, heading in columns.items() if heading.kind == kind]
    return dict(sorted(chosen, key=lambda item: item[1].year or 0))


def _age(cell: Cell) -> float:
    """The oldest may be written `110+`."""
    return number(tidy(cell).removesuffix("+") if isinstance(cell, str) and "+" in cell else cell, wanted="an age")


def _filled(table: Table, column: int) -> Table:
    body = [row for row in table.body if not is_blank(table.rows[row][column])]
    if not body:
        raise InputError("this column is empty. Fill it, or leave it out.", place=table.at(table.header, column))
    return replace(table, body=body)


def _ultimate(table: Table, key: int, columns: dict[int, RateHeading], is_ragged: bool) -> LifeTable:
    """Beside select rates or a scale, which have ages of their own, the column may be blank at its ends."""
    if not columns:
        raise table.lacking("qx")
    if len(columns) > 1:
        raise table.rivals(list(columns), "the death rates")
    ((column, heading),) = columns.items()
    table = _filled(table, column) if is_ragged else table
    ages = np.add(table.values(key, _age, key), heading.offset)
    # In every table qx passes 1‰ by age 60, and 1% by age 80.
    least = 1.001 * 10.0**heading.exponent if ages.max() >= (80 if heading.exponent == -2 else 60) else 0
    values = scaled_values(table, column, key, heading.exponent, least)
    with blame(places=table.places(column, key)):
        return (LifeTable.from_survivors if heading.kind == "lx" else LifeTable.from_rates)(ages, values)


def _require_run(table: Table, columns: dict[int, RateHeading], name: str, first: int | None = None) -> None:
    """Each duration or year once, with none missing."""
    for (one, before), (other, after) in pairwise(columns.items()):
        if before.year is None or before.year == after.year:
            raise table.rivals((one, other), f"the {name}")
        if after.year != before.year + 1:
            cause = f'{name} are missing between "{shown(table.headings[one])}" and this column. Add them.'
            raise InputError(cause, place=table.at(table.header, other))
    if first is not None and next(iter(columns.values())).year != first:
        raise table.lacking(select_heading(first))


def _select(table: Table, key: int, columns: dict[int, RateHeading]) -> SelectRates:
    _require_run(table, columns, "select rates", 0)
    with blame(places=table.places(key, key)):
        consecutive_ages(table.values(key, _age, key))
    rates = np.full((MAX_AGE + 1, len(columns)), np.nan)
    for column, heading in columns.items():
        filled = _filled(table, column)
        ages = np.array(filled.values(key, _age, key), int) + heading.offset
        with blame(places=filled.places(column, key)):
            values = probabilities(filled.values(column, partial(number, exponent=heading.exponent), key))
        rates[ages[ages >= 0], heading.year] = values[ages >= 0]
    known = np.flatnonzero(~np.isnan(rates).all(axis=1))
    return SelectRates(int(known[0]), rates[known[0] : known[-1] + 1])


def _improvement(table: Table, key: int, columns: dict[int, RateHeading], base: int, start: int) -> Improvement:
    _require_run(table, columns, "improvement rates")
    first_column, first = next(iter(columns.items()))
    filled = {row for column in columns for row in _filled(table, column).body}
    table = replace(table, body=sorted(filled))
    with blame(places=table.places(first_column, key)):
        first_age, order = consecutive_ages(table.values(key, _age, key))
    for column, heading in columns.items():
        scaled_values(table, column, key, heading.exponent, 0.0005)
    rates = np.array([table.values(j, partial(_rate, exponent=h.exponent), key) for j, h in columns.items()]).T[order]
    first_year = base + 1 if first.year is None else first.year
    needed = min(max(base + 1 - first_year, 0), len(columns) - 1)
    return Improvement(first_age, first_year + needed, rates[:, needed:], base, start)


def _rate(cell: Cell, exponent: int) -> float:
    if abs(rate := number(cell, exponent)) > MAX_IMPROVEMENT:
        raise refusal(cell, f"a yearly rate of improvement, which is a decimal within ±{MAX_IMPROVEMENT:.0%}")
    return rate
