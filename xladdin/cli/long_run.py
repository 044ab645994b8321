"""What the commands for long runs share: reading the workbook, the progress bar, and how they end."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer
from rich import progress as bars

from engine import InputError
from engine.numerics.workers import Progress
from xladdin.cells.area import blame
from xladdin.cells.files import read_bytes
from xladdin.cells.policies import BadPolicies
from xladdin.cells.values import Rows, is_error
from xladdin.cells.workbook_parts import WorkbookParts
from xladdin.cli import report
from xladdin.hosts.headless.recalculation import MOST_NAMED_ROWS, Recalculation
from xladdin.runs.landing import Outcome
from xladdin.runs.tables import require_format

_FAILED_CHECKS, _INTERRUPTED = 3, 130


def require_output(output: Path, *inputs: Path) -> None:
    require_format(output)
    for path in inputs:
        try:
            path.open("rb").close()
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror}).", str(path)) from None
        if output.exists() and output.samefile(path):
            raise InputError("it is an input of this run. Choose another name for the output.", str(output))


def named_ranges(book: Path, names: Iterable[str]) -> dict[str, Rows]:
    """Those that the workbook has, calculated afresh. One that it has but that cannot be read is never passed over."""
    content = read_bytes(book)
    with blame(str(book)):
        result, defined = Recalculation(content), {name for _, name in WorkbookParts(content).names}
    ranges = {}
    for name in names:
        if (rows := result.named(name)) is not None:
            ranges[name] = rows
        elif name.casefold() in defined:
            raise InputError("this name must stand for one plain range, in the whole workbook.", name)
    if len(ranges.get("Policies", ())) > MOST_NAMED_ROWS:
        raise InputError(f"it has over {MOST_NAMED_ROWS:,} rows. Give its file with --policies.", "Policies")
    if any(is_error(cell) for rows in ranges.values() for row in rows for cell in row):
        report.print_problems(result)
    return ranges


def perform(title: str, run: Callable[[Progress], Outcome]) -> None:
    errors = report.console(stderr=True)
    try:
        with _ended_like_ctrl_c(), _bar(title) as progress:
            outcome = run(progress)
    except KeyboardInterrupt:
        errors.print("tenorbook: stopped. No half-written file is left.")
        raise typer.Exit(_INTERRUPTED) from None
    except BadPolicies as error:
        lines = (*error.problems, f"tenorbook: policies: {error.headline}")
        print("\n".join("".join(filter(str.isprintable, line)) for line in lines), file=sys.stderr)
        raise typer.Exit(1) from None
    print(outcome.summary, *(f"Saved {path}" for path in outcome.files), sep="\n")
    if not outcome.passed:
        errors.print("The files failed their own checks. Review them before you use them.", style="bold red")
        raise typer.Exit(_FAILED_CHECKS)


@contextmanager
def _ended_like_ctrl_c() -> Iterator[None]:
    """So that a job scheduler's request to stop also removes the drafts."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def _bar(title: str) -> Iterator[Progress]:
    """Shown on a terminal only."""
    console = report.console(stderr=True)
    time_left = (bars.TimeRemainingColumn(), bars.TextColumn("left"))
    columns = (bars.TextColumn(title), bars.BarColumn(), bars.TaskProgressColumn(), *time_left)
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
