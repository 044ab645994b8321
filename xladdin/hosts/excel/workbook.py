"""A workbook that is open in Excel, through COM.

Only plain properties and positional arguments are used: pywin32 treats the others differently from one PC to the next.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from engine import InputError
from xladdin.cells.area import as_rows
from xladdin.cells.values import Rows
from xladdin.hosts.calls import Span, explanation
from xladdin.hosts.excel.cells import from_excel, number_for_excel
from xladdin.hosts.excel.failures import FAILURES
from xladdin.hosts.formulas import tokens, unlinked
from xladdin.hosts.references import absolute, address, range_name, referenced
from xladdin.hosts.workbook import ADD_IN, UNBOUND_NAME, Calling

_MANUAL, _EXCEL_LINKS = -4135, 1


def span_at(cells: Any) -> Span:
    corner = Span(cells.Worksheet.Name, int(cells.Row), int(cells.Column), 0, 0)
    return corner.sized(int(cells.Rows.Count), int(cells.Columns.Count))


def _is_ours(formula: Any) -> bool:
    """Another add-in may have a function of the same name as one of ours."""
    if not isinstance(formula, str) or not formula.startswith("="):
        return False
    links = [token.qualifier.lower() for token in tokens(formula) if token.our_function]
    return bool(links) and all(not link or ADD_IN in link for link in links)


def _colour(code: str) -> int:
    return int.from_bytes(bytes.fromhex(code[1:]), "little")


class ExcelWorkbook:
    """Meets `Workbook`. `add_in` is the full name of the add-in's file on this computer."""

    def __init__(self, book: Any, add_in: str) -> None:
        self._book, self._add_in = book, add_in

    @property
    def path(self) -> Path:
        """A workbook on OneDrive or SharePoint has a web address for its folder."""
        folder = self._book.Path
        return Path(
            folder if folder and "://" not in folder else self._book.Application.DefaultFilePath, self._book.Name
        )

    def content(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy" + (self.path.suffix or ".xlsx"))
            self._book.SaveCopyAs(str(copy))
            return copy.read_bytes()

    def sheets(self) -> list[str]:
        return [sheet.Name for sheet in self._book.Sheets]

    def named(self, name: str, sheet: str = "") -> Span | None:
        found = {}
        for defined in self._book.Names:
            scope, _, word = defined.Name.rpartition("!")
            if word.casefold() == name.casefold():
                found[scope.strip("'").replace("''", "'")] = defined.RefersTo
        return referenced(found.get(sheet, found.get("", "")).removeprefix("="))

    def used(self, sheet: str) -> Span:
        return span_at(self._book.Worksheets(sheet).UsedRange)._replace(top=1, left=1)

    def values(self, span: Span) -> Rows:
        return from_excel(self._range(span).Value2)

    def is_free(self, span: Span) -> bool:
        cells = self._range(span)
        blank = not any(text for row in as_rows(cells.Formula) for text in row)
        unspilled = all(value is None for row in self.values(span) for value in row)
        return blank and unspilled and cells.MergeCells is False and not cells.Worksheet.ProtectContents

    def callings(self) -> list[Calling]:
        found: dict[Span, Calling] = {}
        for sheet in self._book.Worksheets:
            corner = span_at(sheet.UsedRange).corner
            for i, row in enumerate(as_rows(sheet.UsedRange.Formula)):
                for j, formula in enumerate(row):
                    # Text that only looks like a formula must never be entered as one.
                    if _is_ours(formula) and (cell := self._range(corner.moved(i, j))).HasFormula:
                        span = span_at(self._result(cell))
                        found.setdefault(span, Calling(span, str(getattr(cell, "Formula2", formula))[1:]))
        return list(found.values())

    def explain(self, cell: Span) -> str:
        self._result(self._range(cell)).Calculate()  # an error saved on another day has no message yet
        where = cell._replace(sheet=f"[{self._book.Name}]{cell.sheet}")
        return explanation(self.values(cell), where, FAILURES)

    def add_sheet(self, name: str, widths: Sequence[float]) -> None:
        last = self._book.Sheets(self._book.Sheets.Count)
        sheet = self._book.Worksheets.Add(last)
        sheet.Name = name
        with suppress(Exception):  # a very hidden sheet cannot be moved, and the order matters little
            last.Move(sheet)
        for column, width in enumerate(widths):
            self._range(Span(name, 1, 1, 1, 1).moved(0, column)).ColumnWidth = width
        self._book.Worksheets(name).Activate()

    def write(self, corner: Span, rows: Rows, style: Mapping[str, Any]) -> None:
        cells = self._range(corner.sized(len(rows), len(rows[0])))
        # General, which through COM may go by its name in the user's language. The add-in's own sheet is blank.
        cells.NumberFormat = self._book.Application.Workbooks(ADD_IN).Worksheets(1).Range("A1").NumberFormat
        cells.Value2 = tuple(tuple(f"'{c}" if isinstance(c, str) else number_for_excel(c) for c in row) for row in rows)
        if "bold" in style:
            cells.Font.Bold = style["bold"]
        if "font_size" in style:
            cells.Font.Size = style["font_size"]
        if "font_color" in style:
            cells.Font.Color = _colour(style["font_color"])
        if "bg_color" in style:
            cells.Interior.Color = _colour(style["bg_color"])

    def enter(self, span: Span, formula: str) -> None:
        if hasattr(self._range(span.corner), "Formula2"):
            self._range(span.corner).Formula2 = f"={formula}"
        else:
            self._range(span).FormulaArray = f"={formula}"

    def define(self, name: str, span: Span) -> None:
        self._book.Names.Add(name, f"={absolute(span)}")

    def calculate(self, everything: bool = False) -> None:
        if everything:
            self._book.Application.CalculateFull()
        else:
            self._book.Application.Calculate()

    def rebind(self) -> int:
        with self._calculation_held():
            for link in self._book.LinkSources(_EXCEL_LINKS) or ():
                if re.split(r"[\\/]", link)[-1].lower() == ADD_IN and link.lower() != self._add_in.lower():
                    self._book.ChangeLink(link, self._add_in, _EXCEL_LINKS)
            callings = self.callings()
            if refused := [calling.span for calling in callings if not self._entered_again(calling)]:
                cause = (
                    f"Excel would not enter this formula again ({len(refused):,} of {len(callings):,} were refused). "
                    "If its sheet is protected, unprotect it and press Repair links. If it is an array formula of "
                    "over 255 characters, select it and press F2, then Ctrl+Shift+Enter."
                )
                raise InputError(cause, address(*refused[0][:3]))
            for defined in [defined for defined in self._book.Names if defined.Name == UNBOUND_NAME]:
                defined.Delete()
        return len(callings)

    def _entered_again(self, calling: Calling) -> bool:
        cell, formula = self._range(calling.span.corner), f"={unlinked(calling.text)}"
        try:
            if cell.HasArray and not getattr(cell, "HasSpill", False):
                self._range(calling.span).FormulaArray = formula
            else:
                setattr(cell, "Formula2" if hasattr(cell, "Formula2") else "Formula", formula)
        except Exception:  # COM gives one code for every refusal
            return False
        return True

    def _range(self, span: Span) -> Any:
        return self._book.Worksheets(span.sheet).Range(range_name(span))

    @staticmethod
    def _result(cell: Any) -> Any:
        """All the cells that a formula's result covers. Excel has had spills only since 2020."""
        if getattr(cell, "HasSpill", False):
            return cell.SpillParent.SpillingToRange
        return cell.CurrentArray if cell.HasArray else cell

    @contextmanager
    def _calculation_held(self) -> Iterator[None]:
        application = self._book.Application
        mode, application.Calculation = application.Calculation, _MANUAL
        try:
            yield
        finally:
            application.Calculation = mode
