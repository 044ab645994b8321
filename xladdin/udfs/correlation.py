"""Correlation matrices of forward rates."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.models.lmm.correlation_forms import FITS, FORMS
from engine.models.lmm.history import Changes, estimate_correlation
from engine.numerics.correlation import REDUCTIONS, Correlation
from xladdin.cells.area import blame
from xladdin.cells.correlations import components_table, correlation_table, form_block, read_correlation, read_form
from xladdin.cells.curve_history import CurveHistory, read_curve_history
from xladdin.cells.dates import date_reader
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import Cell, Rows, number, whole, years
from xladdin.udfs.registry import Reader, sheet_function


def _read_rank(rows: Rows) -> int:
    if len(rows) > 1 or len(rows[0]) > 1:
        raise InputError("the result is a matrix, so give one number.")
    return whole(rows[0][0])


def _date(cell: Cell) -> dt.date:
    return date_reader([cell])(cell)


History: TypeAlias = Annotated[
    CurveHistory, Reader(read_curve_history, "Zero rates as decimals, under a header of Date and then maturities")
]
Matrix: TypeAlias = Annotated[
    Correlation, Reader(read_correlation, "A correlation matrix, with or without years to fixing around it")
]
FormCells: TypeAlias = Annotated[
    Correlation, Reader(read_form, "A block with form, its three parameters and forwards, as CORRELATION_FIT returns")
]
Rank: TypeAlias = Annotated[int, Reader(_read_rank, "The number of factors to keep")]


@dataclass(frozen=True)
class HistoryOptions(Options):
    changes: str = choice(("log", "absolute"), "Correlate changes of ln(forward + shift), or of the forward")
    shift: float = option(0.0, number, "Added to each forward before its logarithm is taken")
    period: float = option(1.0, years, "A forward's length: 1, 0.5 or 0.25")
    years: float | None = option(None, years, "Where the last forward ends. By default the last maturity")
    start: dt.date | None = option(None, _date, "The first date to use")  # noqa: RUF009
    end: dt.date | None = option(None, _date, "The last date to use")  # noqa: RUF009
    compounding: str = choice(("continuous", "annual"), "Of the zero rates")

    def __post_init__(self) -> None:
        _ = self.measure

    @property
    def measure(self) -> Changes:
        return Changes(self.period, self.changes == "log", self.shift)

    def curves(self, history: CurveHistory) -> dict[dt.date, Curve]:
        zeros = np.log1p(history.rates) if self.compounding == "annual" else history.rates
        return {
            day: Curve.from_zero_rates(history.maturities, rates)
            for day, rates in zip(history.dates, zeros, strict=True)
            if (self.start or day) <= day <= (self.end or day)
        }

    def horizon(self, history: CurveHistory) -> float:
        last = float(history.maturities.max())
        if self.years is not None and self.years > last:
            raise InputError(f"years is {self.years:g}, beyond the history's last maturity, {last:g}.", "options")
        return last if self.years is None else self.years


@dataclass(frozen=True)
class FormOptions(Options):
    form: str = choice(tuple(FORMS), "The three-parameter form")
    method: str = choice(FITS, "Come nearest to all entries, or match the first pair, the last pair and the corner")


@dataclass(frozen=True)
class ReductionOptions(Options):
    method: str = choice(REDUCTIONS, "Rebonato's angles with the least squared error, or the eigenvalues' zeroing")


@sheet_function(category="Correlation", slow=True)
def CORRELATION_ESTIMATE(history: History, options: HistoryOptions = HistoryOptions()) -> Rows:
    """The correlation matrix of forward rates with fixed maturities, from a history of zero curves.

    Forwards are labelled by their years to fixing. Negative ones need `shift` or `changes=absolute`.
    """
    curves = options.curves(history)
    with blame("history"):
        found = estimate_correlation(list(curves), list(curves.values()), options.horizon(history), options.measure)
    return correlation_table(found)


@sheet_function(category="Correlation")
def CORRELATION_COMPONENTS(correlation: Matrix) -> Rows:
    """A table of principal components, largest first: each one's eigenvalue, its share, and its unit eigenvector."""
    return components_table(correlation)


@sheet_function(category="Correlation")
def CORRELATION_FIT(correlation: Matrix, options: FormOptions = FormOptions()) -> Rows:
    """Fit Schoenmakers and Coffey's or Rebonato's form to a correlation matrix. Returns a block with its errors."""
    with blame("correlation"):
        return form_block(FORMS[options.form].fitted(correlation, options.method), correlation, options.method)


@sheet_function(category="Correlation")
def CORRELATION_MATRIX(form: FormCells) -> Rows:
    """The correlation matrix of a parametric form."""
    return correlation_table(form)


@sheet_function(category="Correlation")
def CORRELATION_REDUCE(correlation: Matrix, rank: Rank, options: ReductionOptions = ReductionOptions()) -> Rows:
    """A correlation matrix of a lower rank, near the given one. It has no negative eigenvalue."""
    with blame("rank"):
        return correlation_table(correlation.reduced(rank, options.method))
