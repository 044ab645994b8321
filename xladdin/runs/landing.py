"""A run's files land together, with a manifest that says how to make them again."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import engine
from xladdin.cells.files import replacing

# Keys may be added within a version. A change in the meaning of a key, or of a column of the files, is a new one.
FORMAT_VERSION = 1
_MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Outcome:
    """`passed` is False if the files were written but failed their own checks."""

    files: tuple[Path, ...]
    summary: str
    passed: bool


@dataclass
class Landing:
    """Write the table to `draft`, and fill in the manifest and the small files that stand `beside` it, by ending."""

    output: Path
    draft: Path
    manifest: dict[str, Any] = field(default_factory=dict)
    beside: dict[str, bytes] = field(default_factory=dict)

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.output, *(companion(self.output, ending) for ending in (*self.beside, _MANIFEST)))


def companion(output: Path, ending: str) -> Path:
    return output.with_name(f"{output.name}.{ending}")


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def landing(output: Path, kind: str, endings: Iterable[str]) -> Iterator[Landing]:
    """No file is replaced until all are complete and free. `endings` are checked first, to spare a wasted run."""
    for path in (output, *(companion(output, ending) for ending in (*endings, _MANIFEST))):
        _require_writable(path)
    with ExitStack() as small_files, replacing(output) as draft:
        run = Landing(output, draft)
        yield run
        sums = {output.name: digest(draft)}
        sums |= {
            companion(output, end).name: hashlib.sha256(content).hexdigest() for end, content in run.beside.items()
        }
        head = {"format": f"tenorbook-{kind}", "format_version": FORMAT_VERSION, "tenorbook": engine.__version__}
        for ending, content in {_MANIFEST: _json(head | {"sha256": sums} | run.manifest), **run.beside}.items():
            _require_writable(companion(output, ending))
            small_files.enter_context(replacing(companion(output, ending))).write_bytes(content)


def _json(manifest: Mapping[str, Any]) -> bytes:
    """With each row of cells on one line."""

    def text(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, Mapping) and value:
            items = (f"{inner}{text(key, inner)}: {text(item, inner)}" for key, item in value.items())
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], list):
            return "[\n" + ",\n".join(inner + text(row, inner) for row in value) + f"\n{indent}]"
        return json.dumps(value, ensure_ascii=False, default=str)

    return (text(manifest, "") + "\n").encode(errors="replace")


class _Trial(Exception):
    """Ends a trial of `replacing` before it replaces anything."""


def _require_writable(path: Path) -> None:
    with suppress(_Trial), replacing(path):
        if path.exists():
            path.open("r+b").close()  # Windows refuses this while another program has the file open
        raise _Trial
