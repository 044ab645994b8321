"""Correlation matrices and the blocks of their parametric forms, both ways."""

import math
from dataclasses import asdict, fields
from functools import partial

import numpy as np

from engine.errors import InputError, require_between
from engine.models.labels import numbers
from engine.models.lmm.correlation_forms import FEWEST_FORWARDS, FORMS, Form
from engine.numerics.arrays import Floats
from engine.numerics.correlation import MAX_SIZE, Correlation
from xladdin.cells.area import blame, filled_rows, place, read_at
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Cell, Rows, is_blank, is_error, number, one_of, reads_as, time_cell, whole, years

_FORM_REPORTS = ("method", "rmse", "largest_error", "smallest_eigenvalue", "status")
_NO_EIGENVALUE = 1e-12  # eigenvalues within this of 0 are rounding


def read_correlation(rows: Rows) -> Correlation:
    """With times to fixing along the top and down the side, or bare: then the forwards fix after 1, 2, … years."""
    down = filled_rows(rows)
    across = [j for j in range(len(rows[0])) if not all(is_blank(rows[i][j]) or is_error(rows[i][j]) for i in down[:2])]
    across = list(range(across[0], across[-1] + 1)) if across else [0]
    if len(down) != len(across):
        raise InputError(f"a correlation matrix is square, but this has {len(down)} rows and {len(across)} columns.")
    terms = np.arange(1.0, len(down) + 1)
    if len(down) > 1 and not reads_as(number, rows[down[0]][across[0]]):
        (top, *down), (side, *across) = down, across
        terms = np.array([read_at(years, rows[top][j], partial(place, top, j)) for j in across])
        for i, term in zip(down, terms, strict=True):
            if abs(read_at(years, rows[i][side], partial(place, i, side)) - term) > 1e-6:
                raise InputError("the times down the side must be those along the top.", place=place(i, side))
    matrix = [[read_at(number, rows[i][j], partial(place, i, j)) for j in across] for i in down]
    with blame(places=[place(i, j) for i in down for j in across]):
        return Correlation(terms, np.array(matrix))


def correlation_table(correlation: Correlation) -> Rows:
    labels = list(map(time_cell, correlation.terms.tolist()))
    body = ([label, *row] for label, row in zip(labels, correlation.matrix.tolist(), strict=True))
    return [["Correlation", *labels], *body]


def components_table(correlation: Correlation) -> Rows:
    values, vectors = correlation.components
    shares = values / len(values)
    header: list[Cell] = ["Component", "Eigenvalue", "Share", "Cumulative share"]
    body = np.column_stack([np.arange(1, len(values) + 1), values, shares, np.cumsum(shares), vectors.T])
    return [header + list(map(time_cell, correlation.terms.tolist())), *body.tolist()]


def form_block(form: Form, target: Correlation, method: str) -> Rows:
    """The form, where its forwards fix, and how far it is from the matrix that it was fitted to."""
    terms, fitted = target.terms, form.correlation(target.terms)
    errors, smallest = (fitted.matrix - target.matrix)[np.triu_indices(len(terms), 1)], fitted.components[0][-1]
    rows: dict[str, Cell] = {
        "form": form.name,
        **{label: float(value) for label, value in asdict(form).items()},
        "forwards": len(terms),
        "first_fixing": float(terms[0]),
        "period": _spacing(terms),
        "method": method,
        "rmse": math.sqrt(np.mean(np.square(errors))),
        "largest_error": float(np.abs(errors).max()),
        "smallest_eigenvalue": float(smallest),
        "status": "an eigenvalue is negative: reduce the rank" if smallest < -_NO_EIGENVALUE else form.doubt or "ok",
    }
    return [[label, value] for label, value in rows.items()]


def _spacing(terms: Floats) -> float:
    if np.ptp(np.diff(terms)) > 1e-6:
        raise InputError("the forms count forwards, so the times must be evenly spaced.", "correlation")
    return float(terms[1] - terms[0])


def read_form(rows: Rows) -> Correlation:
    block, read_name = Block.of(rows), one_of(*FORMS)
    if "form" not in block.entries:
        raise InputError(f'no row is labelled "form". Add one that names it: {" or ".join(FORMS)}.')
    kind = FORMS[block.entries["form"].read(read_name)]
    labels = [field.name for field in fields(kind)]
    times = dict.fromkeys(("first_fixing", "period"), years)
    known = Labels({"form": read_name, **dict.fromkeys(labels, number), "forwards": whole, **times}, _FORM_REPORTS)
    values, places = block.read(known)
    with blame(places=places):
        *parameters, size = numbers(values, [*labels, "forwards"])
        require_between("forwards", size, FEWEST_FORWARDS, MAX_SIZE)
        require_between("rho_infinity", values["rho_infinity"], -1, 1)
        period = values.get("period", 1.0)
        return kind(*parameters).correlation(values.get("first_fixing", period) + period * np.arange(size))
