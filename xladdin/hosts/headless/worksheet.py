"""A worksheet's XML: its formulas, and the values saved beside them."""

import re
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

from lxml import etree
from openpyxl.formula.translate import Translator
from openpyxl.utils.cell import coordinate_to_tuple

from xladdin.cells.values import Cell
from xladdin.hosts.calls import Span
from xladdin.hosts.headless.package import MAIN, Element
from xladdin.hosts.references import address, cell_name, range_name, span_of

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


class ErrorValue(str):
    """An error such as #N/A, as opposed to text that looks like one."""


class Kind(Enum):
    PLAIN = auto()
    DYNAMIC = auto()  # spills as far as its result reaches
    FIXED = auto()  # a legacy array, entered over a range
    DATA_TABLE = auto()


@dataclass(frozen=True, eq=False)
class Formula:
    """`span` is what its result covered when the file was saved; the formula stands at its top left."""

    span: Span
    text: str
    kind: Kind

    @property
    def address(self) -> str:
        return address(self.span.sheet, self.span.top, self.span.left)


class Worksheet:
    def __init__(self, name: str, root: Element) -> None:
        self.name, self.root = name, root
        self._data = root.find(f"{MAIN}sheetData")
        self._rows: dict[int, Element] = {}
        self._cells: dict[tuple[int, int], Element] = {}
        number = 0
        for row in self._data.iterchildren(f"{MAIN}row"):
            number, column = int(row.get("r", number + 1)), 0
            row.set("r", str(number))
            self._rows[number] = row
            for cell in row.iterchildren(f"{MAIN}c"):
                if cell.get("r") is None:  # the format lets a cell follow the one before without saying so
                    cell.set("r", cell_name(number, column + 1))
                column = coordinate_to_tuple(cell.get("r"))[1]
                self._cells[number, column] = cell
        self._row_numbers = sorted(self._rows)

    def formulas(self) -> Iterator[Formula]:
        shared: dict[str, Translator] = {}
        for (row, column), cell in self._cells.items():
            if (f := cell.find(f"{MAIN}f")) is None:
                continue
            text, span, kind = f.text or "", Span(self.name, row, column, row, column), Kind.PLAIN
            if f.get("t") == "shared":
                if text:
                    shared[f.get("si")] = Translator(f"={text}", cell.get("r"))
                else:
                    text = shared[f.get("si")].translate_formula(cell.get("r"))[1:]
            elif f.get("t") in ("array", "dataTable"):
                span = span_of(self.name, f.get("ref", cell.get("r")))
                kind = Kind.DATA_TABLE if f.get("t") == "dataTable" else Kind.DYNAMIC if cell.get("cm") else Kind.FIXED
            if text or kind is Kind.DATA_TABLE:
                yield Formula(span, text.removeprefix("="), kind)

    def used(self) -> Span:
        filled = [place for place, cell in self._cells.items() if len(cell)] or [(1, 1)]
        return Span(self.name, 1, 1, max(row for row, _ in filled), max(column for _, column in filled))

    def taken(self) -> Iterator[Span]:
        """The cells that hold something, and the merged ranges."""
        yield from (Span(self.name, *place, *place) for place, cell in self._cells.items() if len(cell))
        yield from (span_of(self.name, merged.get("ref")) for merged in self.root.iter(f"{MAIN}mergeCell"))

    def is_free(self, span: Span) -> bool:
        protection = self.root.find(f"{MAIN}sheetProtection")
        locked = protection is not None and protection.get("sheet") in ("1", "true")
        return not locked and not any(map(span.overlaps, self.taken()))

    def _put(self, row: int, column: int, value: Cell, style: str | None) -> None:
        cell = self._cell(row, column)
        del cell[:]
        cell.attrib.pop("t", None)
        if style is not None:
            cell.set("s", style)
        if isinstance(value, str) and not isinstance(value, ErrorValue):
            cell.set("t", "inlineStr")
            text = etree.SubElement(etree.SubElement(cell, f"{MAIN}is"), f"{MAIN}t", {_XML_SPACE: "preserve"})
            text.text = _escaped(value)
        elif value is not None:
            _save_value(cell, value)

    def put_rows(self, corner: Span, rows: list[list[Cell]], style: str | None = None) -> None:
        """Constants. A cell that has a formula is passed over."""
        for i, row in enumerate(rows, corner.top):
            for j, value in enumerate(row, corner.left):
                if (i, j) not in self._cells or self._cells[i, j].find(f"{MAIN}f") is None:
                    self._put(i, j, value, style)
        self._widen_dimension(corner.sized(len(rows), len(rows[0])))

    def enter(self, span: Span, text: str, spill_mark: str | None) -> None:
        """A new formula: a dynamic array if it has the workbook's mark for one, else an array over `span`."""
        cell = self._cell(span.top, span.left)
        etree.SubElement(cell, f"{MAIN}f", t="array", ref=range_name(span)).text = text
        if spill_mark is not None:
            cell.set("cm", spill_mark)
        self._widen_dimension(span)

    def rewrite_formulas(self, rewrite: Callable[[str], str]) -> None:
        for f in self._data.iter(f"{MAIN}f"):
            f.text = f.text and rewrite(f.text)

    def clear_values(self, span: Span) -> None:
        """Formats and formulas stay."""
        if (span.bottom - span.top + 1) * (span.right - span.left + 1) > len(self._cells):
            places = [(r, c) for r, c in self._cells if span.overlaps(Span(self.name, r, c, r, c))]
        else:
            places = [(r, c) for r in range(span.top, span.bottom + 1) for c in range(span.left, span.right + 1)]
        for cell in (self._cells[place] for place in places if place in self._cells):
            for child in list(cell.iterchildren(f"{MAIN}v", f"{MAIN}is")):
                cell.remove(child)
            for attribute in ("t", "vm"):
                cell.attrib.pop(attribute, None)

    def replace_formula(self, formula: Formula, text: str) -> None:
        """Make it a plain formula with no saved values."""
        self.clear_values(formula.span)
        cell = self._cells[formula.span.top, formula.span.left]
        cell.attrib.pop("cm", None)
        f = cell.find(f"{MAIN}f")
        f.attrib.clear()
        f.text = text

    def save_result(self, formula: Formula, rows: list[list[Cell]]) -> None:
        """Save these values with the formula, which becomes an array over them if it was none."""
        self.clear_values(formula.span)
        _, top, left, _, _ = formula.span
        covered = Span(self.name, top, left, top + len(rows) - 1, left + len(rows[0]) - 1)
        if covered != formula.span:
            f = self._cells[top, left].find(f"{MAIN}f")
            if formula.kind is Kind.PLAIN:
                self._unshare(f)
                f.text = formula.text
            f.attrib.update({"t": "array", "ref": range_name(covered)})
            self._widen_dimension(covered)
        for i, values in enumerate(rows):
            for j, value in enumerate(values):
                _save_value(self._cell(top + i, left + j), value)

    def _unshare(self, f: Element) -> None:
        """Give each formula that shares this one's text its own."""
        if (group := f.get("si")) is not None:
            for formula in list(self.formulas()):
                member = self._cells[formula.span.top, formula.span.left].find(f"{MAIN}f")
                if member.get("si") == group:
                    member.attrib.clear()
                    member.text = formula.text

    def _widen_dimension(self, span: Span) -> None:
        if (dimension := self.root.find(f"{MAIN}dimension")) is not None:
            old = span_of(self.name, dimension.get("ref"))
            dimension.set(
                "ref", range_name(old._replace(bottom=max(old.bottom, span.bottom), right=max(old.right, span.right)))
            )

    def _cell(self, number: int, column: int) -> Element:
        """The cell, made in its place if the file has none. A new one takes its row's or column's format."""
        if (number, column) not in self._cells:
            row = self._row(number)
            row.attrib.pop("spans", None)
            cell = self._cells[number, column] = etree.Element(f"{MAIN}c", r=cell_name(number, column))
            if style := row.get("s") if row.get("customFormat") in ("1", "true") else self._column_style(column):
                cell.set("s", style)
            before = next(
                (self._cells[number, c] for c in range(column - 1, 0, -1) if (number, c) in self._cells), None
            )
            _insert_after(row, before, cell)
        return self._cells[number, column]

    def _row(self, number: int) -> Element:
        if number not in self._rows:
            at = bisect(self._row_numbers, number)
            self._rows[number] = etree.Element(f"{MAIN}row", r=str(number))
            _insert_after(self._data, self._rows[self._row_numbers[at - 1]] if at else None, self._rows[number])
            self._row_numbers.insert(at, number)
        return self._rows[number]

    def _column_style(self, column: int) -> str | None:
        columns = self.root.iterfind(f"{MAIN}cols/{MAIN}col")
        return next((c.get("style") for c in columns if int(c.get("min")) <= column <= int(c.get("max"))), None)


def _insert_after(parent: Element, before: Element | None, new: Element) -> None:
    if before is None:
        parent.insert(0, new)
    else:
        before.addnext(new)


def _escaped(text: str) -> str:
    return _CONTROL.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _save_value(cell: Element, value: Cell) -> None:
    cell.attrib.pop("t", None)
    for child in list(cell.iterchildren(f"{MAIN}v", f"{MAIN}is")):
        cell.remove(child)
    saved = etree.Element(f"{MAIN}v")
    if isinstance(value, str):
        cell.set("t", "e" if isinstance(value, ErrorValue) else "str")
        saved.text = _escaped(value)
    elif isinstance(value, bool):
        cell.set("t", "b")
        saved.text = str(int(value))
    else:
        saved.text = repr(value or 0).removesuffix(".0")
    _insert_after(cell, cell.find(f"{MAIN}f"), saved)
