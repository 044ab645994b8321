"""All that is promised to users, read from the code. `python -m tests.compatibility.interface` records additions.

An entry is a subject and its words. Those of a signature, a result or a command's arguments also keep their order.
"""

import json
import re
import sys
from dataclasses import fields
from pathlib import Path
from unittest import mock

import openpyxl
import typer

from engine.models import catalogue
from tests.examples import EXAMPLES
from tests.support.markets import ROOT
from xladdin import cli
from xladdin.actions.blocks import BLOCKS
from xladdin.actions.calibrate import MODELS
from xladdin.cells.area import as_rows
from xladdin.cells.block import Block
from xladdin.cells.models import _labels
from xladdin.udfs.registry import FUNCTIONS

RECORD = Path(__file__).with_name("interface.json")
_ORDERED = ("arguments", "result")


def _options(kind):
    """Each label, each default, and each word that its help offers."""
    for field in fields(kind):
        yield from field.metadata.get("labels", [field.name])
        if isinstance(field.default, str | int | float):
            yield f"{field.name} is {field.default} by default"
        if isinstance(field.default, str) and f": `{field.default}`" in field.metadata["meaning"]:
            choices = field.metadata["meaning"].rpartition(f": `{field.default}`")[2]
            yield from (f"{field.name}={word}" for word in re.findall(r"`([^`]+)`", choices))


def _block_labels(argument, cells):
    with mock.patch.object(Block, "read", autospec=True, side_effect=Block.read) as read:
        argument.reader._read(as_rows(cells))
    return _first_few(
        dict.fromkeys(label for call in read.call_args_list for label, _ in call.args[1].readers.values())
    )


def _result_labels(rows):
    if all(isinstance(cell, str) for cell in rows[0]) and (len(rows[0]) > 2 or not isinstance(rows[-1][0], str)):
        return rows[0]
    return [row[0] for row in rows if isinstance(row[0], str)] if len(rows[0]) == 2 else []


def _functions():
    for name, function in FUNCTIONS.items():
        yield f"{name} arguments", [f"[{a.name}]" if a.optional else a.name for a in function.arguments]
        for argument, cells in zip(function.arguments, [*EXAMPLES[name], *[None] * 20], strict=False):
            if argument.options:
                yield f"{name} {argument.name}", list(_options(argument.options))
            elif isinstance(cells, list) and argument.name not in ("model", "prior"):
                yield f"{name} {argument.name}", _block_labels(argument, cells)
        if not function.scalar:
            yield f"{name} result", _result_labels(as_rows(function.call(*EXAMPLES[name])))


def _first_few(labels):
    """Of a numbered family, such as time1 to time100, the first stand for the rest."""
    return [label for label in labels if "rho" in label or all(int(n) < 5 for n in re.findall(r"[0-9]+", label))]


def _models():
    for name in ("G1++", "G2++", "G3++", "G4++", *(family.name for family in catalogue._families())):
        yield f"model {name}", _first_few(label for label, _ in _labels(name).readers.values())


def _commands():
    for name, command in typer.main.get_command(cli.app).commands.items():
        flags = [flag for parameter in command.params for flag in parameter.opts]
        yield f"tenorbook {name} arguments", [flag for flag in flags if not flag.startswith("-")]
        yield f"tenorbook {name} flags", [flag for flag in flags if flag.startswith("-")]
    yield "tenorbook calibrate models", list(MODELS)
    yield "tenorbook insert blocks", list(BLOCKS)


def _templates():
    for path in sorted((ROOT / "workbooks").glob("[!~]*.xlsx")):
        yield f"template {path.stem} names", list(openpyxl.load_workbook(path, read_only=True).defined_names)


def current():
    entries = (entry for source in (_functions, _models, _commands, _templates) for entry in source())
    return {subject: words for subject, words in sorted(entries) if words}


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def breaks(old, new):
    """What a workbook or program written against `old` would miss in `new`."""
    found = []
    for subject, words in old.items():
        now = new.get(subject, [])
        if not subject.endswith(_ORDERED):
            found += [f"{subject}: {word} is gone" for word in words if word not in now]
        elif now[: len(words)] != words:
            found.append(f"{subject}: was {words}, is {now}")
        elif subject.endswith("arguments"):
            found += [f"{subject}: {word} is new and required" for word in now[len(words) :] if word[0] != "["]
    return found


if __name__ == "__main__":
    interface = current()
    if lost := breaks(recorded() if RECORD.exists() else {}, interface):
        sys.exit("\n".join(["Nothing was recorded, because these promises are broken:", *lost]))
    lines = (f" {json.dumps(subject)}: {json.dumps(words, ensure_ascii=False)}" for subject, words in interface.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
