"""Several dates' curves and models, side by side, and the tables of a robustness study."""

from collections.abc import Callable
from typing import TypeVar

from engine.errors import InputError
from engine.insurance.robustness import Robustness
from engine.numerics.arrays import Floats
from xladdin.cells.result_tables import headed
from xladdin.cells.values import Rows, is_blank

T = TypeVar("T")


def side_by_side(read: Callable[[Rows], T], rows: Rows) -> tuple[T, ...]:
    """Each pair of columns, read on its own. Blank columns may stand between the pairs."""
    columns = [j for j in range(len(rows[0])) if not all(is_blank(row[j]) for row in rows)]
    if len(columns) % 2:
        raise InputError(f"each date takes two columns, with its own labels, but there are {len(columns)} in all.")
    found = []
    for date, (left, right) in enumerate(zip(columns[::2], columns[1::2], strict=True), 1):
        try:
            found.append(read([[row[left], row[right]] for row in rows]))
        except InputError as error:
            error.place = f"date {date}, {error.place}".removesuffix(", ")
            raise
    return tuple(found)


def summary_table(study: Robustness) -> Rows:
    rows: Rows = [["Measure", "Date", "Against", "Value", "Standard error", "Status"]]
    for label, name in (
        ("guarantee_value", "guarantee"),
        ("fees", "fees"),
        ("surrender_charges", "surrender_charges"),
        ("net_liability", "net_liability"),
    ):
        for date, value in enumerate(study.values, 1):
            estimate = getattr(value, name)
            rows.append([label, date, "none", estimate.value, estimate.standard_error, value.status])
    for label, estimates in (
        ("guarantee_change", [pair.guarantee_change for pair in study.comparisons]),
        ("net_liability_change", [pair.net_liability_change for pair in study.comparisons]),
        ("short_rate_deviation", [pair.short_rate.overall for pair in study.comparisons]),
        ("fund_deviation", [pair.fund.overall for pair in study.comparisons]),
    ):
        for pair, estimate in zip(study.comparisons, estimates, strict=True):
            status = max(study.values[pair.first].status, study.values[pair.second].status, key=_gravity)
            rows.append([label, pair.second + 1, pair.first + 1, estimate.value, estimate.standard_error, status])
    return rows


def _gravity(status: str) -> tuple[bool, bool]:
    return status.startswith("unreliable"), status != "ok"


def time_table(study: Robustness, times: Floats) -> Rows:
    columns = {"Time": times}
    for title, name in (("Short rate", "short_rate"), ("Fund", "fund")):
        for pair in study.comparisons:
            columns[f"{title}, {pair.second + 1} against {pair.first + 1}"] = getattr(pair, name).by_time
    return headed(columns)
