"""The values saved in an .xlsx workbook, by sheet, range or name.

The sheet's XML is read here because openpyxl's values cannot tell a formula that was never calculated from a blank.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from itertools import chain, islice

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel
from openpyxl.utils.escape import unescape

from engine.errors import InputError, suggestion
from xladdin.cells.area import MAX_FILE_CELLS, require_size
from xladdin.cells.decimal_marks import marked
from xladdin.cells.values import UNCALCULATED, Cell, Percentage, Rows, is_blank, number, reads_as
from xladdin.cells.workbook_parts import LAST_COLUMN, LAST_ROW, MAIN, Element, WorkbookParts, damaged

_BATCH = 10_000
_VALUE, _FORMULA, _INLINE, _TEXT, _RUN = (MAIN + tag for tag in ("v", "f", "is", "t", "r"))
_column_number = lru_cache(maxsize=LAST_COLUMN)(column_index_from_string)


class _Empty(InputError):
    pass


class SavedValues:
    def __init__(self, content: bytes) -> None:
        self._parts = WorkbookParts(content)
        self._related = {kind: part for _, kind, part in self._parts.related(self._parts.workbook_part)}
        self._epoch = CALENDAR_MAC_1904 if self._flag("workbookPr", "date1904") else CALENDAR_WINDOWS_1900
        # A program that writes formulas without calculating them saves a 0 for each, and sets this.
        self._stale = self._flag("calcPr", "fullCalcOnLoad")

    @property
    def sheets(self) -> list[str]:
        return list(self._parts.sheets)

    def rows(self, sheet: str | None = None, cells: str | None = None, name: str = "") -> Iterator[list[Cell]]:
        """The chosen cells. With no choice: the range or sheet called `name`, else the one sheet with numbers."""
        if cells is None and sheet is None and self._named(name, ""):
            cells = name
        if cells is not None:
            place, bang, cells = (self._named(cells, sheet or "") or cells).rpartition("!")
            if bang:
                place = place[1:-1].replace("''", "'") if place.startswith("'") else place
                if sheet is not None and self._sheet_called(sheet) != self._sheet_called(place):
                    raise InputError(f'the range is on the sheet "{place}", not on "{sheet}". Give the range alone.')
                sheet = place
        chosen = self._only_sheet(name) if sheet is None else self._sheet_called(sheet)

        def batches() -> Iterator[Rows]:
            rows = self._cells(chosen, cells)
            while batch := list(islice(rows, _BATCH)):
                require_size(len(batch), len(batch) * max(map(len, batch)))
                yield batch

        return chain.from_iterable(marked(batches))

    def _flag(self, tag: str, attribute: str) -> bool:
        element = self._parts.workbook.find(MAIN + tag)
        return element is not None and element.get(attribute) in ("1", "true")

    def _named(self, name: str, sheet: str) -> str | None:
        """What a defined name or an Excel table covers, less the table's row of totals."""
        names, key = self._parts.names, name.strip().casefold()
        for table in self._parts.tables():
            if key and table.name.casefold() == key:
                left, top, right, bottom = _bounds(table.reference)
                first, last = get_column_letter(left), get_column_letter(right)
                return f"{table.sheet}!{first}{top}:{last}{bottom - table.has_totals}"
        return names.get((sheet.casefold(), key)) or names.get(("", key))

    def _sheet_called(self, name: str) -> str:
        for sheet in self.sheets:
            if sheet.strip().casefold() == name.strip().casefold():
                return sheet
        raise InputError(f'it has no sheet "{name}". {suggestion(name, self.sheets)}')

    def _only_sheet(self, name: str) -> str:
        used = [sheet for sheet in self.sheets if sheet.casefold() == name.casefold()] or self.sheets
        if len(used) > 1:
            used = [sheet for sheet in used if self._has_numbers(sheet)]
        if len(used) > 1:
            option = f" with --{name.lower()}-sheet" if name else ""
            raise InputError(f"it has several sheets. Choose one{option}: {', '.join(used)}.")
        if not used:
            raise InputError("no sheet of the workbook holds a number.")
        return used[0]

    def _has_numbers(self, sheet: str) -> bool:
        """Or formulas that were saved without them. A sheet of notes has neither."""
        try:
            cells = (cell for row in self._cells(sheet, None) for cell in row)
            return any(cell == UNCALCULATED or (cell is not None and reads_as(number, cell)) for cell in cells)
        except _Empty:
            return False

    def _cells(self, sheet: str, reference: str | None) -> Iterator[list[Cell]]:
        """Rows and columns keep their places, counted from A1 or from the top left of the range."""
        left, top, right, bottom = _bounds(reference)
        index, last, held = 0, top - 1, 0
        try:
            for element in self._parts.stream(self._parts.sheets[sheet], "row"):
                index = int(element.get("r", index + 1))
                if top <= index <= bottom and (row := self._row(element, left, right)):
                    if index <= last:
                        raise ValueError("it is out of order")
                    if (held := held + len(row)) > MAX_FILE_CELLS:
                        require_size(index, held)
                    yield from ([] for _ in range(index - last - 1))
                    yield row
                    last = index
        except InputError:
            raise
        except (ValueError, IndexError) as error:
            raise damaged(f'row {index} of the sheet "{sheet}": {error}') from None
        if not held:
            raise _Empty(f'{f"the range {reference} of " if reference else ""}the sheet "{sheet}" is empty.')

    def _row(self, element: Element, left: int, right: int) -> list[Cell]:
        row: list[Cell] = []
        column = 0
        for cell in element:
            address = cell.get("r")
            column = _column_number(address.rstrip("0123456789")) if address else column + 1
            if len(cell) and left <= column <= right and not is_blank(value := self._value(cell)):
                row += [None] * (column - left + 1 - len(row))
                row[column - left] = value
        return row

    def _value(self, cell: Element) -> Cell:
        kind, text, has_formula = cell.get("t", "n"), None, False
        for child in cell:
            if child.tag == _VALUE:
                text = child.text
            elif child.tag == _INLINE:
                return _text(child)
            elif child.tag == _FORMULA:
                has_formula = True
        if has_formula and ((text is None and kind != "str") or (self._stale and text == "0")):
            return UNCALCULATED
        if text is None:
            return None
        if kind == "n":
            shown_as = self._formats.get(cell.get("s"))
            return shown_as(float(text)) if shown_as else _plain(text)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "d":
            return dt.datetime.fromisoformat(text)
        return text == "1" if kind == "b" else unescape(text)

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(item) for item in self._parts.stream(self._related.get("sharedStrings", "sharedStrings"), "si")]

    @cached_property
    def _formats(self) -> dict[str, Callable[[float], Cell]]:
        """By style, where the number format changes what a person reads: dates, percentages and leading zeros."""
        if "styles" not in self._related:
            return {}
        root = self._parts.xml(self._related["styles"])
        codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        codes |= {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind(f"{MAIN}numFmts/{MAIN}numFmt")}
        formats: dict[str, Callable[[float], Cell]] = {}
        for i, style in enumerate(root.iterfind(f"{MAIN}cellXfs/{MAIN}xf")):
            code = codes.get(style.get("numFmtId"), "")
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
                formats[str(i)] = Percentage
            elif is_date_format(code):
                formats[str(i)] = self._date
            elif re.fullmatch("00+", code):
                formats[str(i)] = _zero_filled(len(code))
        return formats

    def _date(self, serial: float) -> Cell:
        return from_excel(serial, self._epoch) if 1 <= serial < 2_900_000 else serial


def _plain(text: str) -> Cell:
    return int(text) if text.isdigit() and len(text) < 20 else float(text)


def _zero_filled(digits: int) -> Callable[[float], Cell]:
    return lambda value: f"{value:0{digits}.0f}" if value.is_integer() else value


def _text(item: Element) -> str:
    """Plain or in runs, without any guide to pronunciation."""
    pieces = (child.findtext(_TEXT) if child.tag == _RUN else child.text for child in item.iterchildren(_TEXT, _RUN))
    text = "".join(filter(None, pieces))
    return str(unescape(text)) if "_x" in text else text


def _bounds(reference: str | None) -> tuple[int, int, int, int]:
    """Left, top, right and bottom."""
    if reference is None:
        return 1, 1, LAST_COLUMN, LAST_ROW
    try:
        left, top, right, bottom = range_boundaries(reference.strip())
    except ValueError:
        left = top = right = bottom = None
    if left is top is None or (":" not in reference and None in (left, top)):
        cause = f'"{reference}" is no range or name in this workbook. Write it as B3:C40, Sheet1!B:C or a defined name.'
        raise InputError(cause)
    return left or 1, top or 1, right or LAST_COLUMN, min(bottom or LAST_ROW, LAST_ROW)
