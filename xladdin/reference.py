"""The function reference, from the registry. `python -m xladdin.reference` rewrites docs/functions.md."""

from collections.abc import Iterator
from pathlib import Path

from xladdin.udfs.registry import FUNCTIONS, SheetFunction

_INTRODUCTION = """\
# Function reference

Generated from the code by `python -m xladdin.reference`. Arguments in brackets may be left out. Times, strikes and
types broadcast: a column against a row gives a matrix. [Inputs](inputs.md) describes tables, blocks and options."""


def _entry(function: SheetFunction) -> Iterator[str]:
    yield f"### {function.name}"
    yield f"`{function.usage}`"
    yield function.doc
    rows = [f"| `{a.name}` | {a.reader.help} |" for a in function.arguments if not a.options]
    yield "\n".join(["| Argument | Meaning |", "| --- | --- |", *rows])
    for options in (argument.options for argument in function.arguments if argument.options):
        rows = [f"| {label} | {default} | {meaning} |" for label, default, meaning in options.described()]
        yield "\n".join(["| Option | Default | Meaning |", "| --- | --- | --- |", *rows])


def reference() -> str:
    parts = [_INTRODUCTION]
    for category in sorted({function.category for function in FUNCTIONS.values()}):
        parts.append(f"## {category}")
        for name in sorted(name for name, function in FUNCTIONS.items() if function.category == category):
            parts.extend(_entry(FUNCTIONS[name]))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path("docs/functions.md").write_text(reference(), encoding="utf-8", newline="\n")
