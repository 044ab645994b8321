"""A workbook's named ranges as a run's inputs."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from engine.errors import InputError
from engine.scenarios.economy import Economy
from xladdin.cells.area import as_rows, blame, filled_rows
from xladdin.cells.block import Block
from xladdin.cells.curves import read_curve
from xladdin.cells.equity import read_equity
from xladdin.cells.models import read_model
from xladdin.cells.options import Options
from xladdin.cells.values import Rows, is_blank
from xladdin.udfs.registry import Reader

Kind = TypeVar("Kind", bound=Options)


def read_named(cells: Mapping[str, Rows], name: str, read: Callable[[Rows], Any], required: bool = False) -> Any:
    """None if the workbook has no such name."""
    if name not in cells:
        if required:
            raise InputError("the workbook has no range of this name. Define it, or start from a template.", name)
        return None
    with blame(name):
        return Reader(read, "")(cells[name])


def read_economy(cells: Mapping[str, Rows]) -> Economy:
    curve, model = read_named(cells, "Curve", read_curve, True), read_named(cells, "Model", read_model, True)
    return Economy(curve, model.model, read_named(cells, "Equity", read_equity))


def read_options(cells: Mapping[str, Rows], name: str, kind: type[Kind]) -> Kind:
    options: Kind = read_named(cells, name, kind.read) or kind()
    return options


def overridden(cells: Mapping[str, Rows], name: str, text: str) -> dict[str, Rows]:
    """With the options in `text`, such as `paths=500; seed=2`, in place of those in the range `name`."""
    with blame("--options"):
        entries = Block.of_text(text).entries
    if not entries:
        return dict(cells)
    filled = [cell for row in cells.get(name, ()) for cell in row if not is_blank(cell)]
    with blame(name):
        is_text = all(isinstance(cell, str) and "=" in cell for cell in filled)
        own = Block.of_text(";".join(map(str, filled))) if is_text else Block.of(as_rows(cells[name]))
    return {**cells, name: [[entry.label, entry.value] for entry in {**own.entries, **entries}.values()]}


def recorded(cells: Mapping[str, Rows], names: Iterable[str]) -> dict[str, Rows]:
    """For a manifest: the ranges that were used, less the blank rows under them."""
    ranges = {name: as_rows(cells[name]) for name in names if name in cells}
    return {name: rows[: filled_rows(rows)[-1] + 1] for name, rows in ranges.items()}
