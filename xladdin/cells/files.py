"""Tables in files, and writing a file so that a failure leaves the old one whole."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError
from xladdin.cells.area import blame, padded
from xladdin.cells.delimited import delimited_rows
from xladdin.cells.values import Cell, Rows

MAX_FILE_BYTES = 500_000_000
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CLOSE_IT = "If it is open in a spreadsheet, close it."


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"it is over the limit of {MAX_FILE_BYTES // 10**6:,} MB. Split it.", str(path))
        return path.read_bytes()
    except OSError as error:
        advice = f" {_CLOSE_IT}" if isinstance(error, PermissionError) else ""
        raise InputError(f"it cannot be read ({error.strerror}).{advice}", str(path)) from None


def is_workbook(path: Path, content: bytes) -> bool:
    return content.startswith(_WORKBOOK_STARTS) or path.suffix.lower() in (".xlsx", ".xlsm")


def read_table_file(
    path: Path, sheet: str | None = None, cells: str | None = None, name: str = "", encoding: str | None = None
) -> Rows:
    """Delimited text or an .xlsx workbook, as the cells that a sheet would hold.

    `cells` is a range, a defined name or an Excel table. With neither it nor `sheet`, a workbook gives what it calls
    `name`, such as Curve, or else its only sheet.
    """
    with blame(str(path)):
        return padded(list(table_file_rows(path, sheet, cells, name, encoding)))


def table_file_rows(
    path: Path, sheet: str | None = None, cells: str | None = None, name: str = "", encoding: str | None = None
) -> Iterator[list[Cell]]:
    """The rows of `read_table_file` one at a time, blank ones included, and of unequal length."""
    content = read_bytes(path)
    with blame(str(path)):
        if is_workbook(path, content):
            from xladdin.cells.saved_values import SavedValues  # openpyxl is slow to import

            rows = SavedValues(content).rows(sheet, cells, name)
        elif sheet is not None or cells is not None:
            raise InputError("it is not a workbook, so it has no sheet or range to choose.")
        else:
            rows = delimited_rows(content, encoding, keeps_text=name == "Policies")
        del content
        yield from rows


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder cannot be made ({error.strerror}).", str(path)) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A new file beside `path` to write to. It takes the place of `path` only if the block ends without an error."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        _require_free(target, str(path))
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        _require_free(target, str(path))
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        advice = f"{_CLOSE_IT} " if isinstance(error, PermissionError) else ""
        raise InputError(f"it cannot be written ({error.strerror}). {advice}Nothing was changed.", str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def _require_free(target: Path, name: str) -> None:
    """Outside Windows a rename would go through these, and the spreadsheet's next save would undo it."""
    if not target.exists():
        return
    if not target.is_file():
        raise InputError("it is a folder or a device, not a file. Nothing was changed.", name)
    if not target.stat().st_mode & stat.S_IWUSR or not os.access(target, os.W_OK):
        raise InputError("it is read-only. Choose another name. Nothing was changed.", name)
    for lock in (f"~${target.name}", f".~lock.{target.name}#"):  # Excel's and LibreOffice's
        if os.path.lexists(target.with_name(lock)):
            cause = f"it is locked: a spreadsheet has it open. Close it, or if none has, delete {lock} beside it."
            raise InputError(f"{cause} Nothing was changed.", name)
