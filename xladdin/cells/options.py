"""Options: a frozen dataclass whose fields say how they are read and what they mean."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Any, Self

from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Cell, Rows, is_error, number, one_of, refusal


def option(default: Any, read: Callable[[Cell], Any], meaning: str) -> Any:
    return field(default=default, metadata={"read": read, "meaning": meaning})


def choice(words: Sequence[str], meaning: str) -> Any:
    """One of `words`; the first is the default."""
    return option(words[0], one_of(*words), f"{meaning}: {', '.join(f'`{word}`' for word in words)}")


def numbers_labelled(labels: Sequence[str], title: str, meaning: str, read: Callable[[Cell], float] = number) -> Any:
    """A mapping of whichever of these labels are given. `title` stands for them all in the manual."""
    metadata = {"read": read, "meaning": meaning, "labels": tuple(labels), "title": title}
    return field(default_factory=lambda: MappingProxyType({}), metadata=metadata)


@dataclass(frozen=True)
class Options:
    @classmethod
    def read(cls, rows: Rows) -> Self:
        """From a block, or from text such as `frequency=2; method=exact` in one cell or several."""
        cells = [cell for row in rows for cell in row if cell is not None]
        if len(cells) == 1 and (is_error(cells[0]) or not isinstance(cells[0], str)):
            raise refusal(cells[0], 'a block or text such as "frequency=2"')
        is_text = len(rows[0]) == 1 or all(isinstance(cell, str) and "=" in cell for cell in cells)
        block = Block.of_text(";".join(map(str, cells))) if is_text else Block.of(rows)
        readers = {label: f.metadata["read"] for f in fields(cls) for label in f.metadata.get("labels", [f.name])}
        values, places = block.read(Labels(readers))
        for group in fields(cls):
            if labels := group.metadata.get("labels"):
                values[group.name] = MappingProxyType({label: values.pop(label) for label in labels if label in values})
        with blame(places=places):
            return cls(**values)

    @classmethod
    def described(cls) -> Iterator[tuple[str, str, str]]:
        """Label, default and meaning of each option."""
        for f in fields(cls):
            default = f.default if isinstance(f.default, str | int | float) else ""
            yield f.metadata.get("title", f"`{f.name}`"), str(default), f.metadata["meaning"]
