"""A workbook file that actions can change. The changes stay in memory until its content is written somewhere."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from engine import InputError
from xladdin.cells.values import Rows
from xladdin.hosts.calls import Span, explanation
from xladdin.hosts.formulas import calls_us, unlinked
from xladdin.hosts.headless import structure
from xladdin.hosts.headless.package import MAIN, Package, serialised
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.hosts.headless.worksheet import Worksheet
from xladdin.hosts.references import absolute, referenced
from xladdin.hosts.workbook import UNBOUND_NAME, Calling


class FileWorkbook:
    """Meets `Workbook`. Its values are always calculated afresh, never the saved ones."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path = path
        self._package = Package(content)
        self._recalculation: Recalculation | None = Recalculation(content)

    @property
    def recalculation(self) -> Recalculation:
        if self._recalculation is None:
            self._recalculation = Recalculation(self._package.packed({}, compress=False))
        return self._recalculation

    def content(self) -> bytes:
        return self.recalculation.saved()

    def sheets(self) -> list[str]:
        return [sheet.get("name") for sheet in self._package.workbook.iterfind(f"{MAIN}sheets/{MAIN}sheet")]

    def named(self, name: str, sheet: str = "") -> Span | None:
        names = self._package.names
        span = referenced(names.get((sheet.casefold(), name.casefold())) or names.get(("", name.casefold()), ""))
        return span if span is not None and span.sheet in self._package.sheets else None

    def used(self, sheet: str) -> Span:
        spans = [self._sheet(sheet).used()]
        if self._recalculation is not None:  # a spill may have grown since it was saved
            spans += map(self._recalculation.extent, self._sheet(sheet).formulas())
        return Span(sheet, 1, 1, max(span.bottom for span in spans), max(span.right for span in spans))

    def values(self, span: Span) -> Rows:
        return self.recalculation.values(span)

    def is_free(self, span: Span) -> bool:
        return self._sheet(span.sheet).is_free(span) and not any(c.span.overlaps(span) for c in self.callings())

    def callings(self) -> list[Calling]:
        formulas = (formula for name in self._package.sheets for formula in self._sheet(name).formulas())
        return [Calling(self.recalculation.extent(f), f.text) for f in formulas if calls_us(f.text)]

    def explain(self, cell: Span) -> str:
        problems = self.recalculation.failures + self.recalculation.uncalculated
        known = ((span, message) for at, message in problems if (span := referenced(at)))
        return explanation(self.values(cell), cell, known)

    def add_sheet(self, name: str, widths: Sequence[float]) -> None:
        self._change(structure.with_sheet(self._package, name, widths))

    def write(self, corner: Span, rows: Rows, style: Mapping[str, Any]) -> None:
        parts, index = structure.with_style(self._package, style) if style else ({}, None)
        with self._editing(corner.sheet, parts) as sheet:
            sheet.put_rows(corner, rows, index)

    def enter(self, span: Span, formula: str) -> None:
        parts, mark = structure.with_spill_mark(self._package)
        with self._editing(span.sheet, parts) as sheet:
            sheet.enter(span, formula, mark)
        self._mark_unbound()

    def define(self, name: str, span: Span) -> None:
        self._change(structure.with_name(self._package, name, absolute(span)))

    def calculate(self, everything: bool = False) -> None:
        """Values are calculated when they are asked for."""

    def rebind(self) -> int:
        """The calls lose their links. The add-in binds them when Excel next opens the file."""
        for name in list(self._package.sheets):
            with self._editing(name, {}) as sheet:
                sheet.rewrite_formulas(unlinked)
        self._change(structure.with_local_add_in(self._package))
        self._mark_unbound()
        return len(self.callings())

    def _mark_unbound(self) -> None:
        self._change(structure.with_name(self._package, UNBOUND_NAME, "TRUE", hidden=True))

    def _sheet(self, name: str) -> Worksheet:
        if name not in self._package.sheets:
            raise InputError(f'"{name}" is not a worksheet of this workbook.')
        return Worksheet(name, self._package.xml(self._package.sheets[name]))

    @contextmanager
    def _editing(self, name: str, parts: structure.Parts) -> Iterator[Worksheet]:
        sheet = self._sheet(name)
        yield sheet
        self._change(parts | {self._package.sheets[name]: serialised(sheet.root)})

    def _change(self, parts: structure.Parts) -> None:
        self._package, self._recalculation = Package(self._package.packed(parts, compress=False)), None
