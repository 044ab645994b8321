"""A table written to CSV, Parquet or xlsx, some rows at a time."""

import datetime as dt
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from engine.errors import InputError
from xladdin.cells.delimited import csv_text
from xladdin.cells.values import Cell, Rows

# Some rows, by column: an array of numbers, or cells.
Columns: TypeAlias = Sequence[Any]
Write: TypeAlias = Callable[[Any], object]

MAX_NUMBERS = 2_000_000_000
MAX_SHEET_ROWS, MAX_SHEET_CELLS = 1_048_575, 20_000_000


def require_format(path: Path) -> str:
    """`csv`, `parquet` or `xlsx`."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _WRITERS:
        raise InputError("its name must end in .csv, .parquet or .xlsx.", str(path))
    if kind == "parquet" and find_spec("pyarrow") is None:
        raise InputError('Parquet needs pyarrow. Install "tenorbook[parquet]", or write a .csv file.', str(path))
    return kind


def require_room(path: Path, rows: int, columns: int) -> None:
    if require_format(path) == "xlsx" and (rows > MAX_SHEET_ROWS or rows * columns > MAX_SHEET_CELLS):
        limits = f"{MAX_SHEET_ROWS:,} rows and {MAX_SHEET_CELLS:,} cells"
        raise InputError(
            f"{rows:,} rows of {columns:,} are over a workbook's {limits}. Use .csv or .parquet.", str(path)
        )
    if rows * columns > MAX_NUMBERS:
        cause = f"{rows:,} rows of {columns:,} are over the limit of {MAX_NUMBERS:,} numbers."
        raise InputError(f"{cause} Write several files, each with its own seed.", str(path))


def encoded(kind: str, columns: Columns) -> Any:
    """What the writer of that kind takes. It is made apart from the writer, so that workers can make it."""
    if kind != "csv":
        return columns
    texts = (map(repr, c.tolist()) if _is_numeric(c) else map(_field, c) for c in columns)
    return ("\r\n".join(map(",".join, zip(*texts, strict=True))) + "\r\n").encode()


def csv_file(rows: Rows) -> bytes:
    return bytes(encoded("csv", list(zip(*rows, strict=True))))


def table_writer(kind: str, path: Path, header: Sequence[Cell]) -> AbstractContextManager[Write]:
    return _WRITERS[kind](path, header)


def _is_numeric(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "if"


def _field(cell: Cell) -> str:
    """Numbers have the fewest digits that read back exactly."""
    if not isinstance(cell, str):
        return str(cell).upper() if isinstance(cell, bool) else str(cell)
    text = csv_text(cell)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


@contextmanager
def _csv(path: Path, header: Sequence[Cell]) -> Iterator[Write]:
    with path.open("wb") as file:
        file.write(csv_file([list(header)]))
        yield file.write


@contextmanager
def _parquet(path: Path, header: Sequence[Cell]) -> Iterator[Write]:
    import pyarrow
    import pyarrow.parquet

    names = [str(name) for name in header]
    with ExitStack() as stack:
        file = stack.enter_context(path.open("wb"))
        writers: list[Any] = []  # the first rows give the columns' types

        def write(columns: Columns) -> None:
            table = pyarrow.table([pyarrow.array(column) for column in columns], names=names)
            if not writers:
                repeating = [field.name for field in table.schema if not pyarrow.types.is_floating(field.type)]
                writer = pyarrow.parquet.ParquetWriter(file, table.schema, use_dictionary=repeating)
                writers.append(stack.enter_context(writer))
            writers[0].write_table(table)

        yield write


@contextmanager
def _xlsx(path: Path, header: Sequence[Cell]) -> Iterator[Write]:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(str(path), {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"author": "Tenorbook", "created": dt.datetime(2000, 1, 1)})
        sheet, numbers = book.add_worksheet("Data"), count(1)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 20)
        sheet.write_row(0, 0, header, book.add_format({"bold": True}))

        def write(columns: Columns) -> None:
            for cells in zip(*(c.tolist() if isinstance(c, np.ndarray) else c for c in columns), strict=True):
                row = next(numbers)
                for column, cell in enumerate(cells):
                    (sheet.write_string if isinstance(cell, str) else sheet.write_number)(row, column, cell)

        try:
            yield write
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            sheet.row_data_fh.close()


_WRITERS = {"csv": _csv, "parquet": _parquet, "xlsx": _xlsx}
