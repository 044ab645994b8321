"""Tables in files, and writing a file so that a failure leaves the old one whole."""

import contextlib
import csv
import io
import os
import secrets
import shutil
from pathlib import Path

from engine.errors import InputError
from xladdin.cells.area import as_rows
from xladdin.cells.values import Rows, is_blank


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).", str(path)) from None


def read_table_file(path: Path) -> Rows:
    """A CSV file as the cells that a sheet would hold."""
    try:
        rows = list(csv.reader(io.StringIO(read_bytes(path).decode("utf-8-sig"), newline="")))
    except (UnicodeDecodeError, csv.Error):
        raise InputError("it is not a CSV file in UTF-8.", str(path)) from None
    if all(is_blank(cell) for row in rows for cell in row):
        raise InputError("the file is empty.", str(path))
    return as_rows(rows)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder cannot be made ({error.strerror}).", str(path)) from None


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside the target, then rename over it."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        advice = "If it is open in a spreadsheet, close it. " if isinstance(error, PermissionError) else ""
        raise InputError(f"it cannot be written ({error.strerror}). {advice}Nothing was changed.", str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
