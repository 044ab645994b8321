"""A table under a header row, wherever it stands among titles, notes and blanks."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, overload

from engine.errors import InputError
from xladdin.cells.area import filled_rows, place, read_at
from xladdin.cells.values import Cell, Rows, is_blank, is_error, is_not_quoted, label_key, reads_as, shown, tidy, years

T = TypeVar("T")

MOST_ROWS_ABOVE = 500
_SPLIT_NUMBER = re.compile(r".*(?:^|,) ?([-−]?[0-9]+,[0-9]+ ?%?)(?:,|$)")
_LETTER_OR_UNIT = re.compile("[A-Za-z%]")
_WORDS = re.compile(r"(?:\(?[0-9]\) )?[\W_]*[^\W\d_]{2}|.*[^\W\d_]{3,} [^\W\d_]{2,} ")
_MONTH_FIRST = re.compile(r"[a-z]{3,9}[-/. ]*[0-9]{1,2}[a-z]{0,2}[-/, ]+[0-9]{4}")
_SERIAL_DATES = 20_000


def is_prose(cell: Cell) -> bool:
    """Text that nobody could have meant as a value."""
    if not isinstance(cell, str) or is_error(cell) or is_not_quoted(cell):
        return False
    text = tidy(cell[:200])
    return _WORDS.match(text) is not None and not _MONTH_FIRST.fullmatch(text) and not reads_as(years, cell)


def _is_remark(cell: Cell) -> bool:
    """What may stand beside a note's first words: more words or a date, but nothing like a value or a gap."""
    if isinstance(cell, str):
        return not (is_error(cell) or is_not_quoted(cell)) and (is_prose(cell) or not any(map(str.isdigit, cell)))
    return isinstance(cell, dt.date) or (isinstance(cell, int | float) and cell > _SERIAL_DATES)


@dataclass(frozen=True)
class Table:
    """`header` and `body` are row numbers in `rows`. Blank rows are passed over.

    A table that was laid out `across` is held turned, and its places are turned back.
    """

    rows: Rows
    header: int
    body: list[int]
    across: bool = False

    @classmethod
    def of(cls, rows: Rows, is_heading: Callable[[str], bool] | None = None, may_turn: bool = False) -> "Table":
        """The header is the first of the rows with the most known headings; if it `may_turn`, it may be a column."""
        filled = filled_rows(rows)
        if not filled:
            raise InputError("the table is empty.")
        header, across = filled[0], False
        if is_heading is not None:
            top = filled[:MOST_ROWS_ABOVE]
            known, header = _most_known(rows, top, is_heading)
            if may_turn and known < 2:
                turned = [list(column) for column in zip(*rows[: top[-1] + 1], strict=True)]
                columns = filled_rows(turned)
                known_down, column = _most_known(turned, columns[:MOST_ROWS_ABOVE], is_heading)
                if known_down > known or (known_down == known and len(turned) > len(filled) == 2):
                    rows, filled, header, across = turned, columns, column, True
        return cls.under(rows, header, filled, across)

    @classmethod
    def under(cls, rows: Rows, header: int, filled: Sequence[int], across: bool = False) -> "Table":
        table = cls(rows, header, [row for row in filled if row > header], across)
        if not table.body:
            raise InputError("there is one row only. Select the header row and the rows under it.")
        table._refuse_split_numbers()
        return table

    def _refuse_split_numbers(self) -> None:
        """In a file with commas between fields, 0,025 becomes a 0 under the heading and a 025 beyond the last one."""
        beyond = max(j for j, cell in enumerate(self.headings) if not is_blank(cell)) + 1
        for row in self.body if beyond < len(self.headings) else ():
            if isinstance(cell := self.rows[row][beyond], str) and cell.lstrip()[:1].isdigit():
                fields = (text if isinstance(text, str) else "" for text in self.rows[row][: beyond + 1])
                if split := _SPLIT_NUMBER.match(",".join(fields)):
                    cause = f"there are more values than headings. If {split[1]} is one number, its comma split it."
                    cure = "Put semicolons between the fields, or else give this column a heading."
                    raise InputError(f"{cause} {cure}", place=self.at(row, beyond))

    def using(self, columns: Sequence[int], is_heading: Callable[[str], bool]) -> "Table":
        """Less the rows that have nothing in these columns, or only a note. The first column names the rows."""
        for row in range(max(self.header - MOST_ROWS_ABOVE, 0), self.header) if len(columns) > 1 else ():
            if all(reads_as(years, self.rows[row][column]) for column in columns):
                raise InputError("these values stand above the header. Move them under it.", place=self.at(row))

        def is_note(cells: list[Cell]) -> bool:
            if not (is_blank(key := cells[columns[0]]) or is_prose(key)):
                return False
            filled = [cells[column] for column in columns if not is_blank(cells[column])]
            return all(_is_remark(cell) and not is_heading(str(cell)) for cell in filled)

        body = [row for row in self.body if not is_note(self.rows[row])]
        if not body:
            raise InputError("there is nothing under the header.", place=self.at(self.header))
        return replace(self, body=body)

    def surroundings(self, columns: Collection[int]) -> Iterator[tuple[int, int, str]]:
        """Row, column and text of what is written around these columns of the table."""
        own, blank = {self.header, *self.body}, [None] * len(self.headings)
        every = range(len(blank))
        others = [column for column in every if column not in columns]
        for row, cells in enumerate(self.rows):
            if cells != blank:
                for column in others if row in own else every:
                    if isinstance(text := cells[column], str) and _LETTER_OR_UNIT.search(text):
                        yield row, column, text

    @property
    def headings(self) -> list[Cell]:
        return self.rows[self.header]

    def described(self) -> str:
        return ", ".join([f'"{shown(cell)}"' for cell in self.headings if not is_blank(cell)][:8])

    def find_all(self, meaning: Callable[[str], T | None]) -> dict[int, T]:
        """What each heading that has a `meaning` means, by column."""
        found = {}
        for column, cell in enumerate(self.headings):
            if isinstance(cell, str):
                try:
                    result = meaning(cell)
                except InputError as error:
                    error.place = self.at(self.header, column)
                    raise
                if result is not None:
                    found[column] = result
        return found

    def find(self, meaning: Callable[[str], T | None], what: str) -> tuple[int, T] | None:
        """The one column whose heading has a `meaning`, and that meaning."""
        found = self.find_all(meaning)
        if len(found) > 1:
            raise self.rivals(list(found), what)
        return next(iter(found.items()), None)

    def rivals(self, columns: Sequence[int], what: str) -> InputError:
        first, second = (shown(self.headings[column]) for column in columns[:2])
        cause = f'both "{first}" and "{second}" could give {what}. Keep one of the two.'
        return InputError(cause, place=self.at(self.header, columns[1]))

    def column(self, names: Collection[str]) -> int | None:
        keys = {label_key(name) for name in names}
        found = self.find(lambda text: label_key(text) in keys or None, f"the {next(iter(names)).lower()}")
        return found[0] if found else None

    def required(self, names: Collection[str]) -> int:
        column = self.column(names)
        if column is None:
            raise self.lacking(next(iter(names)))
        return column

    def lacking(self, name: str) -> InputError:
        cause = f'the header row needs a column "{name}", but has {self.described()}.'
        return InputError(f"{cause} Include the header row in the range.", place=self.at(self.header))

    def at(self, row: int, column: int | None = None, row_label: Cell = None, column_label: Cell = None) -> str:
        """A place as the user sees it."""
        if not self.across:
            return place(row, column, row_label, column_label)
        return f"column {row + 1}" if column is None else place(column, row, column_label, row_label)

    def place(self, row: int, column: int, key: int) -> str:
        """A body cell's place, with the row named by its cell in column `key`."""
        return self.at(row, column, None if key == column else self.rows[row][key], self.headings[column])

    def places(self, column: int, key: int) -> Sequence[str]:
        return Places(self, self.body, [column] * len(self.body), key)

    def cell(self, row: int, column: int, read: Callable[[Cell], T], key: int) -> T:
        return read_at(read, self.rows[row][column], lambda: self.place(row, column, key))

    def values(self, column: int, read: Callable[[Cell], T], key: int) -> list[T]:
        values: list[T] = []
        try:
            values.extend(map(read, self.cells(column)))
        except InputError as error:
            error.place = error.place or self.place(self.body[len(values)], column, key)
            raise
        return values

    def cells(self, column: int) -> list[Cell]:
        return [self.rows[row][column] for row in self.body]


class Places(Sequence[str]):
    """The places of some cells, each put into words only if a message needs it."""

    def __init__(self, table: Table, rows: Sequence[int], columns: Sequence[int], key: int) -> None:
        # A copy of the labels, so that what was read does not keep a whole-column range alive.
        self._labels = {row: table.rows[row][key] for row in rows}
        self._table = Table([list(table.headings)], 0, [], table.across)
        self._rows, self._columns, self._key = rows, columns, key

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        row, column = self._rows[index], self._columns[index]
        return self._table.at(
            row, column, None if column == self._key else self._labels[row], self._table.headings[column]
        )


def _most_known(rows: Rows, candidates: Sequence[int], is_heading: Callable[[str], bool]) -> tuple[int, int]:
    """The most known headings that any of these rows has, and the first row with that many."""
    texts = (
        [cell for cell in rows[row] if isinstance(cell, str) and _LETTER_OR_UNIT.search(cell)] for row in candidates
    )
    counts = [sum(map(is_heading, row)) for row in texts]
    return max(counts), candidates[counts.index(max(counts))]
