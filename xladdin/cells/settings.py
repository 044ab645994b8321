"""Labelled values that stand around a table, such as `interpolation` above its header."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypeVar

from engine.errors import InputError
from xladdin.cells.block import Entry
from xladdin.cells.table import Table
from xladdin.cells.values import Cell, is_blank, label_key, shown

T = TypeVar("T")

_JOINED = re.compile(r"([^:=]{1,40})(?:[:=](.*))?", re.DOTALL)
_SHORTEST_TO_MISSPELL = 9


@dataclass(frozen=True)
class Settings:
    """By label. A setting is read only when it is asked for, so a remark such as "UFR: see note" does no harm."""

    entries: Mapping[str, list[Entry]]

    @classmethod
    def around(cls, table: Table, columns: Collection[int], label_of: Callable[[str], str | None]) -> "Settings":
        """From any cell but the table's own: a label with its value beside it, `label: value`, or a constant column."""
        entries: dict[str, list[Entry]] = {}
        for row, column, text in table.surroundings(columns):
            if (match := _JOINED.fullmatch(text.strip())) and (label := label_of(label_key(match[1]))):
                values = [match[2].strip()] if match[2] and match[2].strip() else _values(table, row, column)
                place = table.at(row, column, label)
                entries.setdefault(label, []).extend(Entry(match[1].strip(), value, place) for value in values)
        return cls(entries)

    @property
    def places(self) -> dict[str, str]:
        return {label: entries[0].place for label, entries in self.entries.items()}

    def get(self, label: str, read: Callable[[Cell], T]) -> T | None:
        entries = self.entries.get(label, [])
        values: list[T] = [entry.read(read) for entry in entries]
        for entry, value in zip(entries, values, strict=True):
            if value != values[0]:
                cause = f'{label} is given as both "{shown(entries[0].value)}" and "{shown(entry.value)}". Keep one.'
                raise InputError(cause, place=entry.place)
        return values[0] if values else None


def labelled(spellings: Mapping[str, str]) -> Callable[[str], str | None]:
    """A `label_of` from each label's other spellings. A long label is known with a slip in it, too."""
    by_key = {label_key(word): label for label, others in spellings.items() for word in (label, *others.split())}
    long = [key for key in map(label_key, spellings) if len(key) >= _SHORTEST_TO_MISSPELL]

    def label_of(key: str) -> str | None:
        if key in by_key or len(key) < _SHORTEST_TO_MISSPELL - 1:
            return by_key.get(key)
        near = [known for known in long if known[:2] == key[:2] and abs(len(known) - len(key)) < 2]
        return next((by_key[known] for known in get_close_matches(key, near, 1, 0.88)), None) if near else None

    return label_of


def _values(table: Table, row: int, column: int) -> list[Cell]:
    """What a label points at: the whole column if it heads a full one, else the next cell to its right on the sheet."""
    if row == table.header and not any(map(is_blank, cells := table.cells(column))):
        distinct = list({repr(cell): cell for cell in cells}.values())
        if len(distinct) == 1 or len(cells) > 4:
            return distinct[:2]
    beside: Iterator[Cell] = iter(table.rows[row][column + 1 : column + 4])
    if table.across:
        beside = (cells[column] for cells in table.rows[row + 1 : row + 4])
    return [next((cell for cell in beside if not is_blank(cell)), None)]
