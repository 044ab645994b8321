"""Where a vol table's quotes stand: in a list under headings, or in a matrix under tenors."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from engine.errors import InputError, suggestion
from engine.market.curve import MAX_YEARS
from xladdin.cells import headings
from xladdin.cells.area import filled_rows, place, read_at
from xladdin.cells.headings import Vocabulary, exponent_of, per_year
from xladdin.cells.table import MOST_ROWS_ABOVE, Table, is_prose
from xladdin.cells.values import Cell, Rows, is_blank, is_not_quoted, label_key, reads_as, shown, tidy, years
from xladdin.cells.vol_heading import SPELLINGS, VolHeading

STRIKE, OFFSET, WEIGHT = "Strike", "Strike offset (bp)", "Weight"

_TIME = Vocabulary(
    {
        "expiry": "(?:timeto)?expir(?:y|ies|ation)|exp|exercise|option",
        "swap": "swap|underlying|tail",
        "tenor": "tenors?|length",
        "term": "terms?",
        "maturity": "maturity",
        "date": "dates?",
        **headings.TIMES,
    }
)
_STRIKE = Vocabulary(
    {"strike": "strikes?|k", "offset": "offset|spread|moneyness|relative|(?:from|to|vs)atm", **headings.UNITS},
    "in|rate|absolute",
)
_PLAIN_VOL = ("Vol", "Vols", "Volatility", "Implied vol", "Quote")  # under a title that names their kind
_STRIKE_LIKE = ("strike", "offset", "moneyness", "spread", "relative")


@dataclass(frozen=True)
class ListLayout:
    """Columns of a table with a row for each quote. A strike is `relative` under a heading that says offset."""

    table: Table
    heading: VolHeading
    vols: int
    expiry: int
    tenor: int
    strike: int | None
    strike_exponent: int
    relative: bool
    weight: int | None

    @property
    def columns(self) -> list[int]:
        return [j for j in (self.expiry, self.tenor, self.vols, self.strike, self.weight) if j is not None]


@dataclass(frozen=True)
class MatrixLayout:
    """Expiries stand in the column `corner`, and tenors over the columns `tenors`."""

    table: Table
    heading: VolHeading
    corner: int
    tenors: list[int]

    @property
    def columns(self) -> list[int]:
        return [self.corner, *self.tenors]


def vol_layout(rows: Rows) -> ListLayout | MatrixLayout:
    filled = filled_rows(rows)
    if not filled:
        raise InputError("the table is empty.")
    top = filled[:MOST_ROWS_ABOVE]
    named = [(i, j) for i in top for j, text in _texts(rows[i]) if VolHeading.is_meant(text)]
    named = [(i, j) for i, j in named if reads_as(_parsed, rows[i][j])] or named
    if named:
        for row in top:
            if sum(_axis(text) is not None for _, text in _texts(rows[row])) > 1 and not _times(rows[row]):
                table = Table.under(rows, row, filled)
                if any(i == row for i, _ in named) or table.column(_PLAIN_VOL) is not None:
                    return _list(table, named)
        for row in (row for row in top if row >= named[0][0] and _times(rows[row])):
            in_corner = [i for i, _ in named if i >= row and _times(rows[i])]
            return _matrix(Table.under(rows, in_corner[0] if in_corner else row, filled), named)
        raise Table.under(rows, named[-1][0], filled).lacking("Expiry")
    cause = f"nothing says what kind of vols these are. Write {SPELLINGS} in the corner cell of a matrix"
    widest = max(top, key=lambda row: sum(not is_blank(cell) for cell in rows[row][:3]) > 1)
    raise InputError(f"{cause}, or over the vol column of a list.", place=place(widest))


def time_unit(heading: Cell) -> float:
    """How many of a column's units make a year."""
    return per_year(_TIME.meanings(heading)) if isinstance(heading, str) else 1


def _parsed(cell: Cell) -> VolHeading | None:
    return VolHeading.parse(str(cell))


def _texts(cells: list[Cell]) -> Iterator[tuple[int, str]]:
    return ((j, cell) for j, cell in enumerate(cells) if isinstance(cell, str) and is_prose(cell))


def _times(cells: list[Cell]) -> list[int]:
    return [
        j for j, cell in enumerate(cells) if cell is not None and reads_as(years, cell) and years(cell) <= MAX_YEARS
    ]


def _axis(text: str) -> str | None:
    """`expiry`, `tenor`, or `term` or `maturity`, which alone could be either."""
    words = _TIME.meanings(text)
    if "expiry" in words:
        return None if "swap" in words else "expiry"
    if "date" in words:
        return None
    return "tenor" if words & {"swap", "tenor"} else next(iter(words & {"term", "maturity"}), None)


def _is_heading(text: str) -> bool:
    return _axis(text) is not None


def _heading(table: Table, named: list[tuple[int, int]]) -> tuple[int | None, VolHeading]:
    """From the header row, with its column; else from the nearest title above it."""
    if found := table.find(VolHeading.parse, "the vols"):
        return found
    for row, column in [(i, j) for i, j in named if i < table.header][-1:]:
        if heading := read_at(_parsed, table.rows[row][column], partial(place, row, column)):
            return None, heading
    raise table.lacking("Normal vol (bp)")


def _list(table: Table, named: list[tuple[int, int]]) -> ListLayout:
    vols, heading = _heading(table, named)
    vols = table.required(_PLAIN_VOL) if vols is None else vols
    axes = table.find_all(_axis)
    expiry = _axis_column(
        table, axes, "Expiry", ("expiry", "maturity", "term") if "tenor" in axes.values() else ("expiry",)
    )
    tenor = _axis_column(table, axes, "Tenor", ("tenor", "term"))
    strike = table.find(_strike_heading, "the strike")
    column, (exponent, relative) = strike or (None, (0, False))
    weight = table.column([WEIGHT, "Weights"])
    for other, text in enumerate(table.headings):
        # Passing over a misspelt optional column would turn every quote into an unweighted at-the-money one.
        if other not in (vols, expiry, tenor, column, weight) and not is_blank(text):
            missing = [STRIKE, OFFSET] * (strike is None) + [WEIGHT] * (weight is None)
            starts = _STRIKE_LIKE * (strike is None) + ("weight",) * (weight is None)
            advice = suggestion(shown(text), missing)
            if label_key(str(text)).startswith(starts) or advice.startswith("Did"):
                raise InputError(f'"{shown(text)}" is not known. {advice}', place=table.at(table.header, other))
    table = table.using([expiry, tenor, vols], _is_heading)
    return ListLayout(table, heading, vols, expiry, tenor, column, exponent, relative, weight)


def _axis_column(table: Table, axes: dict[int, str], name: str, wanted: tuple[str, ...]) -> int:
    """Of several, the plainest spelling, and times before dates."""
    ranks = {
        j: (
            wanted.index(axis),
            label_key(str(table.headings[j])) != wanted[0],
            "date" in str(table.headings[j]).lower(),
        )
        for j, axis in axes.items()
        if axis in wanted
    }
    if not ranks:
        raise table.lacking(name)
    best = [j for j, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise table.rivals(best, f"the {name.lower()}")
    return best[0]


def _strike_heading(text: str) -> tuple[int, bool] | None:
    """The unit's exponent, and whether strikes are offsets. An offset must have a unit, and a level is never in bp."""
    words = _STRIKE.meanings(text)
    exponent, relative = exponent_of(words), "offset" in words
    if exponent is None or not words & {"strike", "offset"}:
        return None
    if relative:
        # A bare "spread" may be bid to ask, and moneyness in per cent is a ratio.
        is_clear = "strike" in words or "offset" in label_key(text) or (exponent == -4 and "spread" not in tidy(text))
        return (exponent, True) if is_clear and words & set(headings.EXPONENTS) else None
    return None if exponent == -4 else (exponent, False)


def _matrix(table: Table, named: list[tuple[int, int]]) -> MatrixLayout:
    corner, heading = _heading(table, named)
    first = _times(table.headings)[0]
    if corner is None:
        corner = next((j for j in reversed(range(first)) if not all(map(is_blank, table.cells(j)))), None)
        if corner is None or not (is_blank(label := table.headings[corner]) or is_prose(label)):
            cause = "the row of tenors is missing, or has no corner cell over the expiries."
            raise InputError(cause, place=table.at(table.header))
    tenors = [j for j in range(min(first, corner), len(table.headings)) if j != corner and _holds_quotes(table, j)]
    if not tenors:
        raise InputError("the table has no quotes.")
    table = table.using([corner, *tenors], VolHeading.is_meant)
    if not _expiries_run_across(table, corner, tenors):
        return MatrixLayout(table, heading, corner, tenors)
    turned = [list(column) for column in zip(*table.rows[: table.body[-1] + 1], strict=True)]
    return MatrixLayout(Table(turned, corner, tenors, across=True), heading, table.header, table.body)


def _holds_quotes(table: Table, column: int) -> bool:
    """Not a column of remarks, nor one that is empty or padded with #N/A."""
    label = table.headings[column]
    if is_not_quoted(label):
        return not all(is_not_quoted(cell) or is_prose(cell) for cell in table.cells(column))
    return not is_prose(label) or (isinstance(label, str) and label_key(label).endswith(("year", "years", "months")))


def _expiries_run_across(table: Table, corner: int, tenors: list[int]) -> bool:
    """By a corner such as `Tenor \\ Expiry`, or a caption over the top row."""
    label = table.headings[corner]
    axes = [_axis(part) for part in re.split(r"[\\/|]| x | vs ", label)] if isinstance(label, str) else []
    if axes[:1] == ["tenor"] or axes[1:2] == ["expiry"]:
        if axes[1:] == ["expiry"] and "\\" in str(label):
            return True
        cause = f'"{shown(label)}" leaves in doubt which way the expiries run.'
        cure = 'Write "Expiry \\ Tenor" if they run down, or "Tenor \\ Expiry" if they run across.'
        raise InputError(f"{cause} {cure}", place=table.at(table.header, corner))
    above = table.rows[table.header - 1] if table.header else []
    return axes[:1] != ["expiry"] and any(_axis(text) == "expiry" for j, text in _texts(above) if j in tenors)
