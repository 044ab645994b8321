"""Blocks: a column of labels beside a column of values."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from engine.errors import InputError, suggestion
from xladdin.cells.area import filled_rows, place, read_at
from xladdin.cells.values import Cell, Rows, is_blank, is_error, label_key, refusal, shown


class Labels:
    """The labels that a block may have, each with the reader of its value. Those in `skipped` are passed over."""

    def __init__(self, readers: Mapping[str, Callable[[Cell], Any]], skipped: Collection[str] = ()) -> None:
        self.readers = {label_key(label): (label, read) for label, read in readers.items()}
        self.skipped = frozenset(map(label_key, skipped))

    def unknown(self, label: str) -> str:
        # Of a long numbered family such as time1, time2, … the first is enough to offer.
        families: dict[str, list[str]] = {}
        for known, _ in self.readers.values():
            families.setdefault(re.sub("[0-9]+", "#", known), []).append(known)
        offered = [known for family in families.values() for known in (family[:1] if len(family) > 10 else family)]
        return f'unknown label "{shown(label)}". {suggestion(label, offered)}'


class Entry(NamedTuple):
    label: str
    value: Cell
    place: str

    def read(self, read: Callable[[Cell], Any]) -> Any:
        return read_at(read, self.value, lambda: self.place)


@dataclass(frozen=True)
class Block:
    """Entries by the key of their label."""

    entries: Mapping[str, Entry]

    @classmethod
    def of(cls, rows: Rows) -> "Block":
        filled = filled_rows(rows)
        columns = [j for j in range(len(rows[0])) if not all(is_blank(rows[i][j]) for i in filled)]
        if len(filled) == 1 and is_error(rows[filled[0]][columns[0]]):
            raise InputError(
                f"it holds the error {shown(rows[filled[0]][columns[0]])}. Mend that cell's formula first."
            )
        if len(columns) > 2 or columns[0] + 1 == len(rows[0]):
            raise InputError(f"a block has two columns, labels and values, but this has {len(columns)}.")
        left, right = columns[0], columns[1] if len(columns) == 2 else columns[0] + 1
        entries = []
        for i in filled:
            label = rows[i][left]
            if not isinstance(label, str) or is_blank(label) or is_error(label):
                raise InputError(refusal(label, "a label").cause, place=place(i, left))
            entries.append(Entry(label.strip(), rows[i][right], _row_place(i, label)))
        return cls._from_entries(entries)

    @classmethod
    def of_text(cls, text: str) -> "Block":
        """From `label=value; label=value`."""
        entries = []
        for part in filter(str.strip, re.split(r"[;\n]", text)):
            label, equals, value = part.partition("=")
            if not equals or "=" in value or not value.strip():
                raise InputError(f'"{shown(part)}" is not label=value. Separate options with semicolons.')
            entries.append(Entry(label.strip(), value.strip(), shown(label)))
        return cls._from_entries(entries)

    @classmethod
    def _from_entries(cls, entries: list[Entry]) -> "Block":
        by_key: dict[str, Entry] = {}
        for entry in entries:
            if by_key.setdefault(label_key(entry.label), entry) is not entry:
                raise InputError(f'"{shown(entry.label)}" appears twice. Keep one.', place=entry.place)
        return cls(by_key)

    def read(self, labels: Labels) -> tuple[dict[str, Any], dict[str, str]]:
        """Each value and each place, under the label as `labels` spells it. An unknown label is refused."""
        values, places = {}, {}
        for key, entry in self.entries.items():
            if key in labels.readers:
                label, read = labels.readers[key]
                values[label], places[label] = entry.read(read), entry.place
            elif key not in labels.skipped:
                raise InputError(labels.unknown(entry.label), place=entry.place)
        return values, places


@lru_cache(maxsize=1024)
def _row_place(row: int, label: str) -> str:
    return place(row, None, label)
