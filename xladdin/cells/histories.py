"""Dated tables of yields and of the economy's series, and their alignment in periods."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between, suggestion
from engine.forecasting.cairns import CairnsCurves
from engine.forecasting.model import KINDS, Panel, Series
from engine.forecasting.periods import Step
from engine.numerics.arrays import Floats
from xladdin.cells.area import blame
from xladdin.cells.dates import date_reader
from xladdin.cells.table import Table
from xladdin.cells.values import Cell, Rows, is_blank, label_key, number, reads_as, shown, tidy, time_cell, word, years

_DATE_HEADINGS = ("Date", "Quarter", "Month")
_PERIOD = re.compile(r"([12][0-9]{3})(?:[- ]?q([1-4])|[-m](0[1-9]|1[0-2]))")
_PRICE_INDICES = ("rpi", "cpi", "cpih", "hicp", "priceindex")
_HIGHEST_RATE = 0.5


@dataclass(frozen=True, eq=False)
class History:
    """A row of `values` for each of the rising `dates`, and a column for each of the `headings`. NaN is a blank."""

    dates: list[dt.date]
    headings: list[Cell]
    values: Floats


def _history(rows: Rows, heading: Callable[[Cell], Cell], value: Callable[[Cell], float]) -> History:
    def is_heading(text: str) -> bool:
        return label_key(text) in map(label_key, _DATE_HEADINGS)

    table = Table.of(rows, is_heading)
    key = table.required(_DATE_HEADINGS)
    columns = [j for j in range(len(table.headings)) if j != key and not all(map(is_blank, table.cells(j)))]
    if not columns:
        raise InputError("there are dates, but no column of values.")
    table = table.using([key, *columns], is_heading)
    headings = [table.cell(table.header, j, heading, j) for j in columns]
    keys = [label_key(str(one)) for one in headings]
    for i, j in enumerate(columns):
        if keys[i] in keys[:i]:
            raise table.rivals([columns[keys.index(keys[i])], j], "the same series")
    read_date = date_reader(table.cells(key))
    dates = table.values(key, lambda cell: _period_end(cell) or read_date(cell), key)
    order = sorted(range(len(dates)), key=dates.__getitem__)
    for one, other in pairwise(order):
        if dates[one] == dates[other]:
            raise InputError(f"{dates[one]} appears twice. Keep one.", place=table.at(table.body[other], key))
    values = [table.values(j, lambda cell: np.nan if is_blank(cell) else value(cell), key) for j in columns]
    return History([dates[i] for i in order], headings, np.transpose(values)[order])


def _period_end(cell: Cell) -> dt.date | None:
    """Of 2024Q1 or 2024-03."""
    if not isinstance(cell, str) or not (match := _PERIOD.fullmatch(tidy(cell))):
        return None
    step = Step("quarter" if match[2] else "month")
    return step.last_day(int(match[1]) * step.per_year + int(match[2] or match[3]) - 1)


def _maturity(cell: Cell) -> float:
    if not 0 < (maturity := years(cell)) <= 200:
        raise InputError(f"{shown(cell)} is not a maturity above 0 and up to 200 years.")
    return maturity


def rate(cell: Cell) -> float:
    if abs(value := number(cell)) > _HIGHEST_RATE:
        raise InputError(f"{shown(cell)} would be a rate of {value:.0%}. {DECIMAL_RATES}")
    return value


def read_yields(rows: Rows) -> History:
    history = _history(rows, _maturity, rate)
    order = np.argsort(np.array(history.headings))
    return History(history.dates, [history.headings[j] for j in order], history.values[:, order])


def _level(cell: Cell) -> float:
    require_between("the value", value := number(cell), -1e18, 1e18)
    return value


def read_macro(rows: Rows) -> History:
    return _history(rows, word, _level)


def fitted_curves(history: History, decays: tuple[float, ...], rows: list[int] | None = None) -> CairnsCurves:
    rows = rows or list(range(len(history.dates)))
    return CairnsCurves.fit([history.dates[i] for i in rows], np.array(history.headings), history.values[rows], decays)


def _macro_series(macro: History, step: Step, interpolate: bool) -> dict[str, tuple[range, Floats]]:
    """Each series over the periods that it covers. A price index becomes its annual inflation."""
    found: dict[str, tuple[range, Floats]] = {}
    for name, column in zip(map(str, macro.headings), macro.values.T, strict=True):
        if not (given := np.flatnonzero(np.isfinite(column))).size:
            raise InputError(f'there are no values under "{name}".')
        try:
            rows = step.sampled([macro.dates[i] for i in given])
            periods = step.span(rows, interpolate, "The option gaps=interpolate fills a lone gap.")
        except InputError as error:
            raise InputError(f'under "{name}", {error.cause}') from None
        values = np.interp(periods, list(rows), column[given][list(rows.values())])
        if label_key(name) in _PRICE_INDICES:
            if values.min() <= 0 or values.max() < 20:
                raise InputError(
                    f'"{name}" is read as a price index, such as 132.5. If it is a rate, head it "Inflation".'
                )
            lag = step.per_year
            name, periods, values = "Inflation", periods[lag:], np.log(values[lag:] / values[:-lag])
        if label_key(name) in map(label_key, found):
            raise InputError("two columns give inflation. Keep one.")
        found[name] = periods, values
    return found


def aligned(
    history: History,
    macro: History | None,
    real: History | None,
    step: Step,
    decays: tuple[float, ...],
    interpolate: bool,
) -> Panel:
    """Over the periods that all of them cover."""
    tables = {"nominal": ("history", history)} | ({"real": ("real", real)} if real else {})
    samples = {}
    for name, (argument, table) in tables.items():
        with blame(argument):
            last = step.sampled(table.dates)
            samples[name] = step.span(last), list(last.values())
    with blame("macro"):
        series = _macro_series(macro, step, interpolate) if macro else {}
    spans = [span for span, _ in (*samples.values(), *series.values())]
    periods = range(max(span.start for span in spans), min(span.stop for span in spans))
    if len(periods) < 2:
        raise InputError(f"the tables given have {len(periods)} {step.name}s in common. Check their dates.", "history")

    def shared(span: range) -> slice:
        return slice(periods.start - span.start, periods.stop - span.start)

    curves = {}
    for name, (span, rows) in samples.items():
        with blame(tables[name][0]):
            curves[name] = fitted_curves(tables[name][1], decays, rows[shared(span)])
    return Panel(periods, curves, {name: values[shared(span)] for name, (span, values) in series.items()})


def series_named(cell: Cell, macro: Mapping[str, Floats]) -> Series:
    """`10Y`, `real 10Y`, `implied 10Y`, or a heading of the macro table."""
    if reads_as(years, cell):
        return Series("nominal", _maturity(cell))
    text = word(cell)
    for name in macro:
        if label_key(text) in (label_key(name), label_key(name.partition("(")[0])):
            return Series(name)
    kind, _, maturity = tidy(text).partition(" ")
    if kind in KINDS and maturity:
        return Series(kind, _maturity(maturity))
    raise InputError(f'"{shown(cell)}" is no series. {suggestion(text, ["10Y", "real 10Y", "implied 10Y", *macro])}')


def series_label(series: Series) -> str:
    return series.name if series.maturity is None else f"{series.name} {time_cell(series.maturity)}"
