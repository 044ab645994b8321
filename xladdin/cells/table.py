"""A table under a header row."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from engine.errors import InputError
from xladdin.cells.area import filled_rows, place, read_at
from xladdin.cells.values import Cell, Rows, is_blank, label_key, shown

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """`header` and `body` are row numbers in `rows`. Blank rows are passed over."""

    rows: Rows
    header: int
    body: list[int]

    @classmethod
    def of(cls, rows: Rows) -> "Table":
        header, *body = filled_rows(rows)
        if not body:
            raise InputError("there is one row only. Select the header row and the rows under it.")
        return cls(rows, header, body)

    @property
    def headings(self) -> list[Cell]:
        return self.rows[self.header]

    def described(self) -> str:
        return ", ".join(f'"{shown(cell)}"' for cell in self.headings[:8] if not is_blank(cell))

    def find(self, meaning: Callable[[str], T | None], what: str) -> tuple[int, T] | None:
        """The one column whose heading has a `meaning`, and that meaning."""
        found = []
        for column, cell in enumerate(self.headings):
            if isinstance(cell, str):
                result = read_at(lambda text: meaning(str(text)), cell, partial(place, self.header, column))
                if result is not None:
                    found.append((column, result))
        if len(found) > 1:
            first, second = (shown(self.headings[column]) for column, _ in found[:2])
            cause = f'both "{first}" and "{second}" could give {what}. Keep one of the two columns.'
            raise InputError(cause, place=place(self.header, found[1][0]))
        return found[0] if found else None

    def column(self, names: Collection[str]) -> int | None:
        keys = {label_key(name) for name in names}
        found = self.find(lambda text: label_key(text) in keys or None, f"the {next(iter(names)).lower()}")
        return found[0] if found else None

    def required(self, names: Collection[str]) -> int:
        column = self.column(names)
        if column is None:
            cause = f'the header row needs a column "{next(iter(names))}", but has {self.described()}.'
            raise InputError(f"{cause} Include the header row in the range.", place=place(self.header))
        return column

    def place(self, row: int, column: int, key: int) -> str:
        """A body cell's place, with the row named by its cell in column `key`."""
        return place(row, column, None if key == column else self.rows[row][key], self.headings[column])

    def places(self, column: int, key: int) -> list[str]:
        return [self.place(row, column, key) for row in self.body]

    def cell(self, row: int, column: int, read: Callable[[Cell], T], key: int) -> T:
        return read_at(read, self.rows[row][column], lambda: self.place(row, column, key))

    def values(self, column: int, read: Callable[[Cell], T], key: int) -> list[T]:
        return [self.cell(row, column, read, key) for row in self.body]
