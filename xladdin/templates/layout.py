"""Sheets built from tables, blocks and spilling formulas. Rows and columns count from 0; column 0 is a margin."""

import datetime as dt
import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from xladdin.cells.values import Cell, Rows, label_key
from xladdin.templates import styles
from xladdin.templates.source_notes import source_note
from xladdin.templates.styles import Style

FORMAT_VERSION = 1
TEMPLATE_PROPERTY, FORMAT_PROPERTY = "Tenorbook template", "Tenorbook format"
# Excel recalculates on opening whatever an older engine saved, and without the add-in that would wipe the values.
_CURRENT_CALCULATION_ENGINE = 191029
_LINE_HEIGHT = 15


class Field(NamedTuple):
    """How a block's row is shown: its number format, the unit or meaning beside it, and the words it may take."""

    number_format: str
    note: str
    choices: Sequence[str] = ()
    lines: int = 1


class Region(NamedTuple):
    sheet: str
    row: int
    column: int
    height: int
    width: int

    @property
    def reference(self) -> str:
        cells = xl_range_abs(self.row, self.column, self.row + self.height - 1, self.column + self.width - 1)
        return f"{quote_sheetname(self.sheet)}!{cells}"

    @property
    def end(self) -> int:
        """The first row under it."""
        return self.row + self.height

    def part(self, row: int = 0, column: int = 0, height: int | None = None, width: int | None = None) -> "Region":
        size = (height or self.height - row, width or self.width - column)
        return Region(self.sheet, self.row + row, self.column + column, *size)

    def body(self, column: int) -> "Region":
        """One column, without its header."""
        return self.part(1, column, width=1)

    def cell(self, row: int, column: int, fix_row: bool = False, fix_column: bool = False) -> str:
        """For a formula on the same sheet."""
        return str(xl_rowcol_to_cell(self.row + row, self.column + column, fix_row, fix_column))


class Book:
    """`sources` are the sentences that credit the named inputs. A note that quotes one warns when it is edited."""

    def __init__(self, template: str, title: str, sources: Mapping[str, str]) -> None:
        self.sources = {name: source for name, source in sources.items() if source}
        self.notes: dict[Region, tuple[str, Any]] = {}
        self.numbers: dict[str, dict[tuple[int, int], float]] = {}
        self._regions: dict[str, Region] = {}
        self._buffer = io.BytesIO()
        self.native = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.native.set_properties({"title": title, "author": "Tenorbook", "created": dt.datetime(2000, 1, 1)})
        self.native.set_custom_property(TEMPLATE_PROPERTY, template)
        self.native.set_custom_property(FORMAT_PROPERTY, FORMAT_VERSION)
        self.native.set_calc_mode("auto", _CURRENT_CALCULATION_ENGINE)
        self.native.calc_on_load = False
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, style: Style, number_format: str = styles.GENERAL) -> Any:
        key = (number_format, *sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self.native.add_format({"valign": "vcenter", **style, "num_format": number_format})
        return self._formats[key]

    def define(self, name: str, region: Region) -> None:
        self._regions[name] = region
        self.native.define_name(name, f"={region.reference}")

    def closed(self) -> bytes:
        """The file, with formulas but no values yet."""
        for cell, (text, look) in self.notes.items():
            formula = source_note(text, {name: self._numbers_in(name) for name in self._credited(text, cell.sheet)})
            self.native.get_worksheet_by_name(cell.sheet).write_formula(cell.row, cell.column, formula, look)
        self.native.close()
        return self._buffer.getvalue()

    def _credited(self, text: str, sheet: str) -> list[str]:
        """Inputs may share a sentence. A note is about the one that it names, or else about those on its sheet."""
        quoted = [name for name, source in self.sources.items() if source in text and name in self._regions]
        named = [name for name in quoted if text.startswith(f"{name}:")]
        return named or [name for name in quoted if self._regions[name].sheet == sheet] or quoted

    def _numbers_in(self, name: str) -> list[float]:
        sheet, top, left, height, width = self._regions[name]
        cells = self.numbers[sheet].items()
        return [value for (i, j), value in cells if top <= i < top + height and left <= j < left + width]


class Page:
    """A sheet with a title and a line about it in rows 0 and 1."""

    def __init__(self, book: Book, name: str, title: str, about: str, widths: Sequence[float]) -> None:
        self.book, self.name, self.native = book, name, book.native.add_worksheet(name)
        self._numbers = book.numbers.setdefault(name, {})
        self.native.hide_gridlines(2)
        self.native.set_landscape()
        self.native.set_paper(9)
        self.native.set_margins(0.4, 0.4, 0.4, 0.6)
        self.native.fit_to_pages(1, 0)
        self.native.set_footer("&L&F: &A&RPage &P of &N")
        for column, width in enumerate((2, *widths)):
            self.native.set_column(column, column, width)
        self.native.set_row(0, 26)
        self.put(0, 1, title, styles.TITLE)
        self.put(1, 1, about, styles.NOTE)
        self.native.freeze_panes(2, 0)

    def put(self, row: int, column: int, value: Cell, style: Style, number_format: str = styles.GENERAL) -> None:
        """A constant. Text stays text, whatever it starts with."""
        look = self.book.format(style, number_format)
        if not isinstance(value, str):
            self.native.write(row, column, value, look)
            if isinstance(value, int | float) and not isinstance(value, bool):
                self._numbers[row, column] = value
        elif style in (styles.NOTE, styles.SECTION) and any(source in value for source in self.book.sources.values()):
            self.book.notes[Region(self.name, row, column, 1, 1)] = value, look
        else:
            self.native.write_string(row, column, value, look)

    def formula(
        self, row: int, column: int, text: str, number_format: str = styles.GENERAL, style: Style = styles.OUTPUT
    ) -> None:
        self.native.write_formula(row, column, text, self.book.format(style, number_format))

    def section(self, row: int, column: int, text: str) -> None:
        self.put(row, column, text, styles.SECTION)

    def header(self, row: int, column: int, texts: Sequence[Cell], left: Sequence[int] = (), lines: int = 1) -> None:
        """The columns in `left` hold text."""
        for j, text in enumerate(texts):
            self.put(row, column + j, text, styles.HEADER | (styles.LEFT if j in left else {}))
        if lines > 1:
            self.native.set_row(row, lines * _LINE_HEIGHT)

    def freeze_under(self, row: int) -> None:
        self.native.freeze_panes(row + 1, 0)
        self.native.repeat_rows(row)

    def input_table(self, row: int, column: int, rows: Rows, name: str, formats: Sequence[str]) -> Region:
        self.header(row, column, rows[0])
        for i, values in enumerate(rows[1:], row + 1):
            for j, value in enumerate(values):
                self.put(i, column + j, value, styles.INPUT, formats[j])
        return self._named(name, row, column, len(rows), len(rows[0]))

    def input_block(self, row: int, column: int, rows: Rows, name: str, fields: Mapping[str, Field]) -> Region:
        """Labels, values and notes."""
        by_key = {label_key(label): field for label, field in fields.items()}
        for i, (label, value) in enumerate(rows, row):
            field = by_key.get(label_key(str(label)), Field(styles.GENERAL, ""))
            self.put(i, column, label, styles.LABEL)
            self.put(i, column + 1, value, styles.INPUT, field.number_format)
            self.put(i, column + 2, field.note, styles.UNIT)
            if field.choices:
                rule = {"validate": "list", "source": list(field.choices), "show_error": False}
                self.native.data_validation(i, column + 1, i, column + 1, rule)
        return self._named(name, row, column, len(rows), 2)

    def spill(self, row: int, column: int, text: str, looks: Sequence[Sequence[Any]], name: str = "") -> Region:
        """A dynamic array formula over cells that have these formats. Recalculation gives it its extent."""
        for i, formats in enumerate(looks):
            for j, look in enumerate(formats):
                self.native.write_blank(row + i, column + j, None, look)
        self.native.write_dynamic_array_formula(row, column, row, column, text, looks[0][0])
        return self._named(name, row, column, len(looks), len(looks[0]))

    def output_grid(
        self, row: int, column: int, text: str, shape: tuple[int, int], number_format: str, name: str = ""
    ) -> Region:
        return self.spill(
            row, column, text, [[self.book.format(styles.OUTPUT, number_format)] * shape[1]] * shape[0], name
        )

    def output_table(
        self, row: int, column: int, text: str, height: int, formats: Sequence[str], name: str = ""
    ) -> Region:
        """A formula that returns a header and up to `height` rows."""
        self.native.set_row(row, 2 * _LINE_HEIGHT)
        body = [self.book.format({"align": "right"}, number_format) for number_format in formats]
        return self.spill(row, column, text, [[self.book.format(styles.HEADER)] * len(formats)] + [body] * height, name)

    def output_block(self, row: int, column: int, text: str, name: str, fields: Mapping[str, Field]) -> Region:
        """A formula that returns a block with just these labels, in this order. Any error is explained above it."""
        wrapped = styles.OUTPUT | {"text_wrap": True}
        looks = [[self.book.format(styles.LABEL), self.book.format(wrapped, f.number_format)] for f in fields.values()]
        for i, field in enumerate(fields.values(), row):
            self.put(i, column + 2, field.note, styles.UNIT)
            if field.lines > 1:
                self.native.set_row(i, field.lines * _LINE_HEIGHT)
        region = self.spill(row, column, text, looks, name)
        self.explain(row - 1, column, region)
        return region

    def round_fractions(self, block: Region) -> None:
        """Six decimals for the values of a block whose labels are not known beforehand. Counts stay whole."""
        decimals = self.book.native.add_format({"num_format": styles.PRICE})
        fraction = {"type": "formula", "criteria": f"=MOD(N({block.cell(0, 1)}),1)>0", "format": decimals}
        self.native.conditional_format(block.row, block.column + 1, block.end - 1, block.column + 1, fraction)

    def explain(self, row: int, column: int, region: Region) -> None:
        """A line that stays empty until the formula at the top left of `region` fails."""
        self.formula(row, column, f"=EXPLAIN_ERROR({region.part(height=1, width=1).reference})", style=styles.ALERT)

    def _named(self, name: str, row: int, column: int, height: int, width: int) -> Region:
        region = Region(self.name, row, column, height, width)
        if name:
            self.book.define(name, region)
        return region
