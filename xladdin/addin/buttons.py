"""The ribbon's buttons: how each looks, and what it runs. A tag is a button's key, then `:` and the item chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from xladdin.actions import upkeep
from xladdin.actions.blocks import BLOCKS, insert_block
from xladdin.actions.calibrate import MODELS, calibrate
from xladdin.actions.export import KINDS, export_scenarios
from xladdin.actions.help import help_page
from xladdin.actions.regenerate import regenerate
from xladdin.actions.sheets import unused
from xladdin.actions.user import User
from xladdin.actions.validate import validate
from xladdin.cells.files import write_atomically
from xladdin.hosts.calls import Span
from xladdin.hosts.workbook import Workbook
from xladdin.templates.catalogue import TEMPLATES, calculated, template_named


class Desk(User, Protocol):
    """What is in front of the user."""

    @property
    def book(self) -> Workbook:
        """The active one. An InputError if there is none."""

    @property
    def cell(self) -> Span: ...

    @property
    def folder(self) -> Path:
        """Where new workbooks go."""

    def open(self, workbook: Path) -> None: ...

    def browse(self, page: Path) -> None: ...

    def file_to_write(self, suggestion: Path, kinds: Mapping[str, str]) -> Path | None:
        """`kinds` describes each suffix. None if the user cancels."""


@dataclass(frozen=True)
class Button:
    """With `items`, labels by their key, it is a menu. `icon` is one of Office's own."""

    key: str
    label: str
    icon: str
    tip: str
    run: Callable[[Desk, str], str]
    items: Mapping[str, str] = field(default_factory=dict)


def unused_file(folder: Path, stem: str, suffix: str) -> Path:
    return folder / (unused(stem, lambda name: (folder / f"{name}{suffix}").exists()) + suffix)


def _new(desk: Desk, name: str) -> str:
    desk.progress(f"Building the {name} template")
    content, path = calculated(template_named(name)).saved(), unused_file(desk.folder, f"Tenorbook {name}", ".xlsx")
    write_atomically(path, content)
    desk.open(path)
    return ""


def _regenerate(desk: Desk, _: str) -> str:
    old = desk.book.path
    new, message = regenerate(desk.book, desk, unused_file(old.parent, f"{old.stem} regenerated", ".xlsx"))
    write_atomically(new.path, new.content())
    desk.open(new.path)
    return message


def _export(desk: Desk, _: str) -> str:
    source = desk.book.path
    output = desk.file_to_write(unused_file(source.parent, f"{source.stem} scenarios", ".csv"), KINDS)
    return "" if output is None else export_scenarios(desk.book, desk, output)


def _help(desk: Desk, _: str) -> str:
    desk.browse(help_page())
    return ""


GROUPS = {
    "Build": (
        Button(
            "new",
            "New from template",
            "FileNew",
            "Open a new workbook, calculated on sample inputs.",
            _new,
            {name: f"{name}: {template.title}" for name, template in TEMPLATES.items()},
        ),
        Button(
            "insert",
            "Insert block",
            "TableInsert",
            "Write a model or a contract at the active cell, with sample values. No cell is replaced.",
            lambda desk, kind: insert_block(desk.book, desk, kind, desk.cell),
            {kind: kind for kind in BLOCKS},
        ),
        Button(
            "regenerate",
            "Regenerate template",
            "Refresh",
            "Build a fresh copy of this template on your inputs. This workbook is not changed.",
            _regenerate,
        ),
    ),
    "Run": (
        Button(
            "calibrate",
            "Calibrate",
            "GoalSeek",
            "Fit a model to the ranges named Curve and Vols, and record the run on the log sheet.",
            lambda desk, model: calibrate(desk.book, desk, model),
            {model: model for model in MODELS},
        ),
        Button(
            "validate",
            "Validate",
            "DataValidation",
            "Simulate the model named Model, and test that it gives back the curve and the swaption prices.",
            lambda desk, _: validate(desk.book, desk).message,
        ),
        Button(
            "export",
            "Export scenarios",
            "ExportTextFile",
            "Write scenarios of the model named Model to a file, with their martingale test and a manifest.",
            _export,
        ),
        Button(
            "recalculate",
            "Recalculate",
            "CalculateNow",
            "Calculate every formula afresh, and say which fails first. On a Mac this is how results are updated.",
            lambda desk, _: upkeep.recalculate(desk.book, desk),
        ),
    ),
    "Help": (
        Button(
            "explain",
            "Explain error",
            "ErrorChecking",
            "Say why the active cell shows an error.",
            lambda desk, _: upkeep.explain_error(desk.book, desk.cell),
        ),
        Button(
            "repair",
            "Repair links",
            "FileLinksToFiles",
            "Point this workbook's Tenorbook formulas at the add-in on this computer.",
            lambda desk, _: upkeep.repair_links(desk.book, desk),
        ),
        Button("help", "Help", "Help", "Open the reference of every function in your browser.", _help),
    ),
}
BUTTONS = {button.key: button for buttons in GROUPS.values() for button in buttons}


def press(desk: Desk, tag: str) -> str:
    """Returns what to tell the user, if anything."""
    key, _, item = tag.partition(":")
    return BUTTONS[key].run(desk, item)
