"""What a template is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import as_file, files

from xladdin.cells.files import read_table_file
from xladdin.cells.values import Rows
from xladdin.templates.layout import Book


@dataclass(frozen=True)
class Input:
    """The cells of one named input range, and a sentence on where they come from."""

    rows: Rows
    source: str = ""


@dataclass(frozen=True)
class Template:
    """`defaults` gives every input, by its defined name. `build` lays out a workbook on those, or on the user's."""

    name: str
    title: str
    defaults: Callable[[], dict[str, Input]]
    build: Callable[[Book, Mapping[str, Input]], None]


def sample_table(name: str) -> Rows:
    with as_file(files("xladdin.templates") / "data" / name) as path:
        return read_table_file(path)
