"""The ribbon on macOS, where Excel cannot call Python from a formula: the buttons work on the saved file.

The VBA sends a button's tag, the active cell and the workbook's path, separated by tabs. The reply is the workbook to
open if that is another, then a line feed and the message if there is one.
"""

import shlex
import sys
import webbrowser
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from xladdin.hosts.interpreter import command, leave_working_folder

if TYPE_CHECKING:
    from xladdin.hosts.calls import Span
    from xladdin.hosts.headless.workbook import FileWorkbook

SCRIPT = "tenorbook.applescript"
_READ_ONLY = ("explain", "export", "regenerate")


def script(python: str) -> bytes:
    """What AppleScriptTask runs, since Excel's sandbox lets VBA start no program.

    It is plain ASCII, as xlwings' own script is, unless the path needs Unicode.
    """
    shell = shlex.join(command(python, "xladdin.addin.mac")).replace("\\", "\\\\").replace('"', '\\"')
    run = f'return do shell script "{shell} " & quoted form of request without altering line endings'
    return f"on press(request)\n\t{run}\nend press\n".encode("ascii" if run.isascii() else "utf-16")


class MacDesk:
    """Meets `Desk`. It cannot ask, so it agrees to nothing."""

    def __init__(self, cell: str, path: str) -> None:
        self._cell, self._path = cell, Path(path)
        self.opened = ""

    @cached_property
    def book(self) -> "FileWorkbook":
        from xladdin.cells.files import read_bytes
        from xladdin.hosts.headless.workbook import FileWorkbook

        return FileWorkbook(self._path, read_bytes(self._path))

    @property
    def cell(self) -> "Span":
        from engine import InputError
        from xladdin.hosts.excel.addresses import parse_address

        span = parse_address(self._cell)
        if span is None:
            raise InputError("select a cell first.")
        return span._replace(sheet=span.sheet.rpartition("]")[2])

    @property
    def folder(self) -> Path:
        return Path.home() / "Documents"

    def open(self, workbook: Path) -> None:
        self.opened = str(workbook)

    def browse(self, page: Path) -> None:
        webbrowser.open(page.as_uri())

    def file_to_write(self, suggestion: Path, kinds: Mapping[str, str]) -> Path | None:
        return suggestion

    def agrees(self, question: str) -> bool:
        return False

    def progress(self, text: str) -> None:
        """Excel is waiting, and shows nothing."""


def reply(request: str) -> str:
    from engine import InputError
    from xladdin.addin.buttons import press
    from xladdin.cells.files import write_atomically

    tag, cell, path = request.split("\t", 2)
    desk = MacDesk(cell, path)
    try:
        message = press(desk, tag)
        if path and tag not in _READ_ONLY:
            write_atomically(desk.book.path, desk.book.content())
    except InputError as error:
        message = str(error)
    return desk.opened + (f"\n{message}" if message else "")


if __name__ == "__main__":
    leave_working_folder()
    sys.stdout.buffer.write(reply(sys.argv[1]).encode())
