"""Curve tables, read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from engine.errors import InputError, suggestion
from engine.market.curve import MAX_NODES, Curve
from engine.market.curve_quotes import CurveQuotes, Quoting
from engine.market.interpolation import INTERPOLATIONS
from engine.market.smith_wilson import Instruments, SmithWilson
from engine.numerics.arrays import Floats
from xladdin.cells.area import blame
from xladdin.cells.curve_heading import HEADINGS, CurveHeading, is_curve_heading, no_compounding, time_heading
from xladdin.cells.dates import DATE_SETTINGS, time_reader
from xladdin.cells.headings import per_year
from xladdin.cells.settings import Settings, labelled
from xladdin.cells.table import Table
from xladdin.cells.units import refuse_noted_percentages, scaled_values
from xladdin.cells.values import Cell, Rows, is_blank, label_key, number, one_of, reads_as, shown, time_cell, years

SMITH_WILSON = "smith-wilson"

_KNOWN = labelled({"interpolation": "interpolation_method interp", "ufr": "", "alpha": "", **DATE_SETTINGS})
_SHIFT_LABEL = re.compile(r"includesshift([0-9]{1,4}(?:\.[0-9]+)?[ym])")
_SPELLINGS = {"cubic": "spline", "cubicspline": "spline", "naturalcubicspline": "spline", "monotonic": "monotone"}
_SPELLINGS |= {"loglineardiscount": "log-linear", "flatforward": "log-linear", "monotonecubic": "monotone"}
_interpolation = one_of(*INTERPOLATIONS, SMITH_WILSON)
_SMALLEST_CURVE = {0: 0.0, -2: 0.002, -4: 0.00005}


@dataclass(frozen=True, eq=False)
class CurveSource:
    """All that a curve table says.

    `shifts` are moves of the zero rate, by maturity and linear in between, that the quotes include. They are taken out
    before interpolating and put back afterwards, so that a key-rate shift keeps its shape between the nodes.
    """

    quotes: CurveQuotes
    interpolation: str = "spline"
    ufr: float = 0.0
    alpha: float = 0.0
    shifts: Mapping[float, float] = field(default_factory=dict)

    def curve(self) -> Curve:
        quotes = self.quotes
        if self.shifts:
            zeros = quotes.zero_rates() - self.shift_at(quotes.times)
            quotes = CurveQuotes(quotes.times, zeros, Quoting("zero"), quotes.positions)
        if self.interpolation == SMITH_WILSON:
            quotes.refuse_stray_percentage()
            curve = SmithWilson.fitted(Instruments.quoted(quotes), self.ufr, self.alpha).curve()
        else:
            curve = quotes.curve(INTERPOLATIONS[self.interpolation])
        keys = np.array(sorted(self.shifts))
        return curve.shifted(self.shift_at(keys), keys) if self.shifts else curve

    def shift_at(self, times: Floats) -> Floats:
        keys = sorted(self.shifts)
        return np.interp(times, keys, [self.shifts[key] for key in keys]) if keys else np.zeros(len(times))

    def settings(self) -> Rows:
        """The rows above the header: none for a plain spline."""
        rows: Rows = [] if self.interpolation == "spline" else [["interpolation", self.interpolation]]
        if self.interpolation == SMITH_WILSON:
            rows += [["ufr", self.ufr], ["alpha", self.alpha]]
        return rows + [[f"includes_shift_{_label(key)}", size] for key, size in sorted(self.shifts.items())]


def read_curve(rows: Rows) -> Curve:
    return _read(rows)[1]


def read_curve_source(rows: Rows) -> CurveSource:
    return _read(rows)[0]


def clean_curve(rows: Rows) -> Rows:
    """The same curve as a plain table: any settings, then two columns in order of maturity, with numbers as numbers."""
    source = read_curve_source(rows)
    nodes = zip(source.quotes.times.tolist(), source.quotes.values.tolist(), strict=True)
    body: Rows = [[time_cell(time), value] for time, value in nodes]
    return [*source.settings(), ["Maturity", HEADINGS[source.quotes.quoting]], *body]


def _read(rows: Rows) -> tuple[CurveSource, Curve]:
    table = Table.of(rows, is_curve_heading, may_turn=True)
    time_columns = _time_columns(table)
    key = next(iter(time_columns))
    value_columns = _value_columns(table, key)
    used = [*time_columns, *value_columns]
    table = table.using(used, is_curve_heading)
    if len(table.body) > MAX_NODES:
        raise InputError(f"a curve may have {MAX_NODES:,} maturities at most, and this one has {len(table.body):,}.")
    settings = Settings.around(table, used, _setting_label)
    times, *others = (
        table.values(column, time_reader(table.cells(column), settings, unit), key)
        for column, unit in time_columns.items()
    )
    if not np.allclose([times, *others], times, rtol=0, atol=1e-3):
        raise table.rivals(list(time_columns), "the maturity")
    found = {}
    for column, (quoting, exponent) in value_columns.items():
        least = 0.02 if quoting.kind == "discount" else _SMALLEST_CURVE[exponent]
        values = scaled_values(table, column, key, exponent, least)
        with blame(places=table.places(column, key)), blame(places=settings.places):
            source = _source(CurveQuotes.of(times, values, quoting), settings)
            found[column] = source, source.curve()
        if not exponent and quoting.kind != "discount":
            refuse_noted_percentages(table, used, column, values)
    (first, (source, curve)), *rest = found.items()
    for column, (_, other) in rest:
        if (np.abs(other.log_discount(times) - curve.log_discount(times)) > 1e-4 * np.maximum(times, 1)).any():
            raise table.rivals(sorted((first, column)), "the curve, and they differ")
    return source, curve


def _time_columns(table: Table) -> dict[int, float]:
    """How many of each column's units make a year. `Maturity` comes before its synonyms, and those before dates."""
    found = table.find_all(time_heading)
    if not found:
        # Labels such as 10Y need no heading.
        for column, cell in enumerate(table.headings[:-1]):
            first, beside = table.rows[table.body[0]][column], table.headings[column + 1]
            if is_blank(cell) and CurveHeading.parse(str(beside)) and reads_as(years, first) > reads_as(number, first):
                return {column: 1}
        raise table.lacking("Maturity")
    ranks = {column: ("date" in words, "maturity" not in words) for column, words in found.items()}
    return {column: per_year(words) for column, words in found.items() if ranks[column] == min(ranks.values())}


def _value_columns(table: Table, key: int) -> dict[int, tuple[Quoting, int]]:
    """Each column that gives the curve, with its unit's exponent. The first is used, and the others must agree."""
    found = table.find_all(CurveHeading.parse)
    complete = {column: (heading.quoting, heading.exponent) for column, heading in found.items() if heading.quoting}
    if not complete and found:
        error = no_compounding(str(table.headings[next(iter(found))]))
        raise InputError(error.cause, place=table.at(table.header, next(iter(found))))
    if not complete:
        other = next((j for j, cell in enumerate(table.headings) if j != key and not is_blank(cell)), key)
        # A bare "Rate" is near to several headings, and offering one would be a guess.
        advice = suggestion(text if len(text := shown(table.headings[other])) > 9 else "", HEADINGS.values())
        raise InputError(f"no column says what the curve is made of. {advice}", place=table.at(table.header, other))
    ordered = sorted(complete, key=lambda column: list(HEADINGS).index(complete[column][0]))
    for one, other in pairwise(ordered):
        if complete[one][0] == complete[other][0]:
            raise table.rivals((one, other), "the curve")
    return {column: complete[column] for column in ordered}


def _source(quotes: CurveQuotes, settings: Settings) -> CurveSource:
    interpolation = settings.get("interpolation", interpolation_name) or "spline"
    labels = {years(match[1]): label for label in settings.entries if (match := _SHIFT_LABEL.fullmatch(label))}
    shifts = {key: settings.get(label, shift_size) or 0.0 for key, label in labels.items()}
    if shifts and quotes.quoting.kind == "par":
        raise InputError("only zero rates and discount factors can include a shift.", item=next(iter(labels.values())))
    if interpolation != SMITH_WILSON:
        return CurveSource(quotes, interpolation, shifts=shifts)
    ufr, alpha = settings.get("ufr", number), settings.get("alpha", number)
    if ufr is None or alpha is None:
        cause = 'it needs rows "ufr" and "alpha" too. SMITH_WILSON finds alpha and returns such a table.'
        raise InputError(cause, item="interpolation")
    return CurveSource(quotes, interpolation, ufr, alpha, shifts)


def interpolation_name(cell: Cell) -> str:
    return _interpolation(_SPELLINGS.get(label_key(cell), cell) if isinstance(cell, str) else cell)


def shift_size(cell: Cell) -> float:
    if abs(size := number(cell)) > 0.2:
        raise InputError(f'{shown(cell)} would be a shift of {size * 100:g}%. It is a decimal: write 0.0001 or "1bp".')
    return size


def _setting_label(key: str) -> str | None:
    return key if _SHIFT_LABEL.fullmatch(key) else _KNOWN(key)


def _label(time: float) -> str:
    label = time_cell(time)
    return label if isinstance(label, str) else f"{time:.15f}".rstrip("0") + "Y"
