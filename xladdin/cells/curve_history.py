"""A history of zero curves: dates down, maturities across."""

import datetime as dt
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from engine.errors import InputError
from engine.market.curve import plausible_rates, sorted_nodes
from engine.numerics.arrays import Floats
from xladdin.cells.area import blame, read_at
from xladdin.cells.dates import date_reader
from xladdin.cells.table import Table
from xladdin.cells.values import Rows, is_blank, label_key, number, years


@dataclass(frozen=True, eq=False)
class CurveHistory:
    """A row of `rates` for each of the rising `dates`."""

    dates: tuple[dt.date, ...]
    maturities: Floats
    rates: Floats


def _is_heading(text: str) -> bool:
    return label_key(text) == "date"


def read_curve_history(rows: Rows) -> CurveHistory:
    table = Table.of(rows, _is_heading)
    key = table.required(["Date"])
    used = (table.header, *table.body)
    filled = [j for j in range(len(table.headings)) if not all(is_blank(table.rows[i][j]) for i in used)]
    # An unheaded column before the dates is an index; after them it is a maturity that has lost its heading.
    columns = [j for j in filled if j > key or (j < key and not is_blank(table.headings[j]))]
    if len(columns) < 2:
        raise InputError("beside Date it needs a column for each of two or more maturities, such as 1Y and 5Y.")
    table = table.using([key, *columns], _is_heading)
    maturities = np.array([read_at(years, table.headings[j], partial(table.at, table.header, j)) for j in columns])
    with blame(places=[table.at(table.header, j) for j in columns]):
        sorted_nodes(maturities, maturities)
    rates = []
    for j in columns:
        with blame(places=table.places(j, key)):
            rates.append(plausible_rates(table.values(j, number, key)))
    dates = table.values(key, date_reader(table.cells(key)), key)
    order = sorted(range(len(dates)), key=dates.__getitem__)
    for one, other in pairwise(order):
        if dates[one] == dates[other]:
            raise InputError(f"{dates[one]} appears twice. Keep one.", place=table.at(table.body[other], key))
    return CurveHistory(tuple(dates[i] for i in order), maturities, np.transpose(rates)[order])
