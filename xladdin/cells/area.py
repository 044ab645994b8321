"""A rectangle of cells, and errors that point into it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from engine.errors import InputError
from xladdin.cells.decimal_marks import marked
from xladdin.cells.values import Cell, Rows, is_blank, is_error, shown

T = TypeVar("T")

MAX_FILE_ROWS, MAX_FILE_CELLS = 2_000_000, 40_000_000


def as_rows(raw: Any) -> Rows:
    """A value, a flat list (one row), a list of rows, an array or a DataFrame, as rows of equal length."""
    if isinstance(size := getattr(raw, "size", None), int):
        require_size(0, size)
    if hasattr(raw, "columns") and hasattr(raw, "to_numpy"):
        raw = [list(raw.columns), *raw.to_numpy(dtype=object, na_value=None).tolist()]
    elif hasattr(raw, "tolist"):
        raw = raw.tolist()
    if not isinstance(raw, list | tuple):
        return [[raw]]
    if len(raw) > 0 and getattr(raw[0], "ndim", 0) > 0:
        raw = [row.tolist() if hasattr(row, "tolist") else row for row in raw]
    if not any(isinstance(row, list | tuple) for row in raw):
        return [list(raw) or [None]]
    rows = [row if isinstance(row, list | tuple) else [row] for row in raw]
    width = max(1, max(map(len, rows)))
    require_size(len(rows), len(rows) * width)
    empty: list[Cell] = [None] * width  # one list stands for the million that a whole-column reference brings
    cells = [empty if row == empty else [*row, *empty[len(row) :]] for row in rows]
    filled = [row for row in cells if row is not empty]
    if any(kind.__module__.startswith(("numpy", "pandas")) for kind in set(map(type, chain.from_iterable(filled)))):
        for row in filled:
            row[:] = map(_native, row)
    if any(type(cell) is str and "," in cell for row in filled for cell in row):
        next(marked(lambda: [filled]))
    return cells


def _native(cell: Any) -> Cell:
    """NumPy's scalars as Python's, and pandas' missing values as blanks."""
    if type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(cell, np.datetime64):
        return cell.astype("datetime64[D]").item()
    return cell.item() if isinstance(cell, np.generic) else cell


def require_size(rows: int, cells: int) -> None:
    if rows > MAX_FILE_ROWS or cells > MAX_FILE_CELLS:
        cause = f"it is over the limit of {MAX_FILE_ROWS:,} rows and {MAX_FILE_CELLS:,} cells for a table."
        raise InputError(f"{cause} Split it, or remove what stands beside and under the table.")


def padded(rows: Rows) -> Rows:
    """A file's rows at equal length, unless a stray cell far away would make that too large."""
    width = max(map(len, rows))
    require_size(len(rows), len(rows) * width)
    return [row if len(row) == width else row + [None] * (width - len(row)) for row in rows]


def filled_rows(rows: Rows) -> list[int]:
    """The rows that hold something, less the #N/A with which an array formula pads a range that is too tall."""
    empty = [None] * len(rows[0])  # a whole-column reference brings a million of these
    filled = [i for i, row in enumerate(rows) if row != empty and not (is_blank(row[0]) and all(map(is_blank, row)))]
    while len(filled) > 1 and rows[filled[-1]].count("#N/A") == len(rows[0]) > 1:
        filled.pop()
    return filled


def place(row: int, column: int | None = None, row_label: Cell = None, column_label: Cell = None) -> str:
    """`row 4 (5Y), column 3 (2Y)`, counted from 1 at the top left of the range."""

    def part(name: str, index: int, label: Cell) -> str:
        return f"{name} {index + 1}" + ("" if is_blank(label) or is_error(label) else f" ({shown(label)})")

    return part("row", row, row_label) + ("" if column is None else ", " + part("column", column, column_label))


def read_at(read: Callable[[Cell], T], cell: Cell, where: Callable[[], str]) -> T:
    """`read(cell)`, with the place added to any error."""
    try:
        return read(cell)
    except InputError as error:
        error.place = error.place or where()
        raise


@contextmanager
def blame(argument: str = "", places: Sequence[str] | Mapping[str, str] = ()) -> Iterator[None]:
    """Give an error raised within its argument, and the place of the item that it names."""
    try:
        yield
    except InputError as error:
        if not error.argument:
            error.argument = argument
            if isinstance(places, Mapping):
                error.place = error.place or places.get(str(error.item), "")
            elif places and isinstance(error.item, int):
                error.place = error.place or places[error.item]
        raise
