"""Cat bond blocks, and tables of claim counts."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.insurance.catbond.arrivals import Arrivals
from engine.insurance.catbond.bond import CatBond
from engine.insurance.catbond.fit import LABELS, ArrivalFit
from engine.insurance.catbond.likelihood import ClaimCounts
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.table import Table
from xladdin.cells.values import Cell, Rows, number, shown, whole, years

_TERMS = ("rate", "maturity", "attachment", "exhaustion", "claim_shape", "claim_scale")
_ARRIVALS = tuple(field.name for field in fields(Arrivals))
_REPORT = (*(f"{label}_se" for label in LABELS), "last_noise", "log_likelihood", "periods", "status")
_LABELS = Labels(
    {**dict.fromkeys((*_TERMS, *_ARRIVALS, "losses"), number), "maturity": years, "elapsed": years, "frequency": whole},
    _REPORT,
)


def read_bond_terms(rows: Rows) -> dict[str, Any]:
    """Whatever a block says besides how claims arrive."""
    return {label: value for label, value in Block.of(rows).read(_LABELS)[0].items() if label not in _ARRIVALS}


def read_bond(rows: Rows) -> CatBond:
    values, places = Block.of(rows).read(_LABELS)
    if missing := [label for label in (*_TERMS, *_ARRIVALS) if label not in values and label != "noise"]:
        raise InputError(f"missing {', '.join(missing)}. Add a row for each.")
    with blame(places=places):
        arrivals = Arrivals(**{label: values.pop(label) for label in _ARRIVALS if label in values})
        return CatBond(arrivals=arrivals, **values)


def bond_block(bond: CatBond) -> Rows:
    values = asdict(bond)
    arrivals = values.pop("arrivals")
    return [[label, value] for label, value in (values | arrivals).items()]


def fit_block(fit: ArrivalFit, terms: dict[str, Any], periods: int) -> Rows:
    arrivals = {label: getattr(fit.arrivals, label) for label in _ARRIVALS if label != "noise"}
    status = "; ".join(("converged" if fit.converged else "not converged", *fit.notes))
    report = (
        *(fit.standard_errors.get(label, "none") for label in LABELS),
        fit.last_noise,
        fit.log_likelihood,
        periods,
        status,
    )
    return [[label, value] for label, value in (terms | arrivals | dict(zip(_REPORT, report, strict=True))).items()]


def _time(cell: Cell) -> float:
    if abs(time := years(cell)) > 3000:
        raise InputError(f"{shown(cell)} looks like a date. Give years, such as 2010.25 for the start of April.")
    return time


def _claims(cell: Cell) -> int:
    return max(-1, min(whole(cell), 2**31))


def read_claim_counts(rows: Rows) -> ClaimCounts:
    table = Table.of(rows)
    start, end, claims = (table.required([heading]) for heading in ("Start", "End", "Claims"))
    starts, ends = (np.array(table.values(column, _time, start)) for column in (start, end))
    with blame(places=[table.at(row) for row in table.body]):
        return ClaimCounts(starts, ends, np.array(table.values(claims, _claims, start)))
