"""What the add-in's VBA calls on Windows, besides the sheet functions. xlwings finds these as it finds those."""

import webbrowser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlwings

from engine import InputError
from xladdin.addin.buttons import press
from xladdin.hosts.calls import Span
from xladdin.hosts.excel.workbook import ExcelWorkbook, span_at
from xladdin.hosts.workbook import ADD_IN

_INFORMATION, _WARNING, _YES = 64, 48, 6
_QUESTION = 32 + 4 + 256  # yes or no, with no as the default
_LONGEST_MESSAGE = 1000  # what MsgBox shows


class ExcelDesk:
    """Meets `Desk`."""

    def __init__(self, application: Any, add_in: str) -> None:
        self._application, self._add_in = application, add_in

    @property
    def book(self) -> ExcelWorkbook:
        if self._application.ActiveWorkbook is None:
            raise InputError("open a workbook first, and if it is in Protected View, enable editing.")
        return ExcelWorkbook(self._application.ActiveWorkbook, self._add_in)

    @property
    def cell(self) -> Span:
        if self._application.ActiveCell is None:
            raise InputError("select a cell first.")
        return span_at(self._application.ActiveCell)

    @property
    def folder(self) -> Path:
        return Path(self._application.DefaultFilePath)

    def open(self, workbook: Path) -> None:
        self._application.Workbooks.Open(str(workbook))

    def browse(self, page: Path) -> None:
        webbrowser.open(page.as_uri())

    def file_to_write(self, suggestion: Path, kinds: Mapping[str, str]) -> Path | None:
        kinds_filter = ",".join(f"{about} (*{suffix}),*{suffix}" for suffix, about in kinds.items())
        chosen = self._application.GetSaveAsFilename(str(suggestion), kinds_filter)
        if not isinstance(chosen, str) or (Path(chosen).exists() and not self.agrees(f"Replace {chosen}?")):
            return None
        return Path(chosen)

    def agrees(self, question: str) -> bool:
        return self.dialog(question, _QUESTION) == _YES

    def progress(self, text: str) -> None:
        self._application.StatusBar = f"Tenorbook: {text}…"

    def dialog(self, text: str, buttons: int) -> int:
        text = text[0].upper() + (text[1:] if len(text) <= _LONGEST_MESSAGE else text[1:_LONGEST_MESSAGE] + "…")
        return int(self._application.Run(f"'{ADD_IN}'!TenorbookDialog", text, buttons))

    @contextmanager
    def working(self) -> Iterator[None]:
        """The status bar goes back to Excel, and an error becomes a dialog."""
        try:
            try:
                yield
            finally:
                self._application.StatusBar = False
        except InputError as error:
            self.dialog(str(error), _WARNING)
        except Exception as error:
            advice = "If a sheet or the workbook is protected, unprotect it."
            self.dialog(
                f"Excel refused, or Tenorbook has a fault. {advice}\n\n{type(error).__name__}: {error}", _WARNING
            )


def PRESS(tag: str, application: Any, add_in: str) -> None:
    desk, message = ExcelDesk(application, add_in), ""
    with desk.working():
        message = press(desk, tag)
    if message:
        desk.dialog(message, _INFORMATION)


def REBIND(book: Any, add_in: str) -> None:
    desk = ExcelDesk(book.Application, add_in)
    with desk.working():
        desk.progress(f"Linking {book.Name} to this computer's add-in")
        ExcelWorkbook(book, add_in).rebind()


for _entry in (PRESS, REBIND):
    _entry.__annotations__ = {}  # xlwings would take them for converters
    xlwings.func(_entry)
