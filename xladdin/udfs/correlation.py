"""Correlation matrices of forward rates."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.errors import InputError
from engine.models.lmm.correlation_forms import FITS, FORMS
from engine.numerics.correlation import REDUCTIONS, Correlation
from xladdin.cells.area import blame
from xladdin.cells.correlations import components_table, correlation_table, form_block, read_correlation, read_form
from xladdin.cells.options import Options, choice
from xladdin.cells.values import Rows, whole
from xladdin.udfs.registry import Reader, sheet_function


def _read_rank(rows: Rows) -> int:
    if len(rows) > 1 or len(rows[0]) > 1:
        raise InputError("the result is a matrix, so give one number.")
    return whole(rows[0][0])


Matrix: TypeAlias = Annotated[
    Correlation, Reader(read_correlation, "A correlation matrix, with or without years to fixing around it")
]
FormCells: TypeAlias = Annotated[
    Correlation, Reader(read_form, "A block with form, its three parameters and forwards, as CORRELATION_FIT returns")
]
Rank: TypeAlias = Annotated[int, Reader(_read_rank, "The number of factors to keep")]


@dataclass(frozen=True)
class FormOptions(Options):
    form: str = choice(tuple(FORMS), "The three-parameter form")
    method: str = choice(FITS, "Match the first pair, the last pair and the corner, or come nearest to all entries")


@dataclass(frozen=True)
class ReductionOptions(Options):
    method: str = choice(REDUCTIONS, "Rebonato's angles with the least squared error, or the eigenvalues' zeroing")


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
