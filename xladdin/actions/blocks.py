"""Insert a model or a contract, with sample values and their units."""

from collections.abc import Mapping
from typing import NamedTuple

from engine import InputError
from xladdin.actions.sheets import titled_sheet
from xladdin.actions.user import User
from xladdin.cells.values import Rows, one_of
from xladdin.cells.workbook_parts import LAST_COLUMN, LAST_ROW
from xladdin.hosts.calls import Span
from xladdin.hosts.references import absolute
from xladdin.hosts.workbook import Workbook
from xladdin.templates import contract_pages, samples, styles
from xladdin.templates.layout import Field


class Sample(NamedTuple):
    """`rows` are label, value and unit. `name` is what templates call such a block."""

    name: str
    rows: Rows


def _with_units(name: str, rows: Rows, fields: Mapping[str, Field]) -> Sample:
    return Sample(name, [[label, value, fields[str(label)].note if label in fields else None] for label, value in rows])


def _gaussian(reversions: list[float], vols: list[float], **correlations: float) -> Sample:
    rows: Rows = [["model", f"G{len(vols)}++", None]]
    rows += [[f"a{i}", value, "mean reversion, per year"] for i, value in enumerate(reversions, 1)]
    rows += [[f"sigma{i}", value, "normal vol, decimal"] for i, value in enumerate(vols, 1)]
    return Sample("Model", rows + [[label, value, "correlation"] for label, value in correlations.items()])


BLOCKS = {
    "Contract": _with_units("Contract", samples.contract(), contract_pages.CONTRACT_FIELDS),
    "G1++": _gaussian([0.03], [0.008]),
    "G2++": _gaussian([0.04, 1.0], [0.009, 0.015], rho12=-0.7),
    "G3++": _gaussian([0.02, 0.2, 1.0], [0.007, 0.01, 0.012], rho12=-0.2, rho13=-0.2, rho23=-0.5),
    "DD-SV-LMM": _with_units("Model", samples.svlmm_model(), samples.SVLMM_FIELDS),
    "LMM": Sample(
        "Model",
        [
            ["model", "LMM", None],
            ["a", 0.02, "vol shape (a + b u) exp(-c u) + d"],
            ["b", 0.015, "per year"],
            ["c", 0.2, "per year"],
            ["d", 0.03, "long-run vol"],
            ["shift", 0.1, "added to every forward"],
        ],
    ),
    "Black": Sample("Model", [["model", "Black", None], ["vol", 0.25, "lognormal"], ["shift", 0, "added to the rate"]]),
    "Bachelier": Sample("Model", [["model", "Bachelier", None], ["vol", 0.008, "normal vol, decimal"]]),
}


def insert_block(book: Workbook, user: User, kind: str, at: Span | None) -> str:
    """From the cell `at` if there is room, else on a new sheet. It never replaces a cell."""
    kind = one_of(*BLOCKS)(kind)
    name, rows = BLOCKS[kind]
    if at is not None:
        room = at.sized(len(rows), 3)
        if room.bottom > LAST_ROW or room.right > LAST_COLUMN or not book.is_free(room):
            if not user.agrees(f"{absolute(room)} is not free. Put the block on a new sheet?"):
                raise InputError(
                    "the block needs these cells, and they are not free. Nothing was changed.", absolute(room)
                )
            at = None
    at = at or titled_sheet(book, kind, "Sample values: replace them with yours.", (24, 16, 62))
    for column, style in enumerate((styles.LABEL, styles.INPUT, styles.UNIT)):
        book.write(at.moved(0, column), [[row[column]] for row in rows], style)
    block = at.sized(len(rows), 2)
    message = f"{absolute(block)} holds a {kind} block with sample values. Replace them with yours."
    if book.named(name) is not None:
        return message
    book.define(name, block)
    return f"{message} It is named {name}."
