"""The `tenorbook` command. Each command imports what it needs, so that `--help` answers at once."""

import io
import sys
from typing import Annotated

import typer

import engine
from xladdin.cli import actions, addin, runs, workbooks

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(workbooks.app)
app.add_typer(actions.app)
app.add_typer(runs.app)
app.add_typer(addin.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tenorbook {engine.__version__}")
        raise typer.Exit


@app.callback()
def tenorbook(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """From market quotes to the value of insurance guarantees, in a workbook."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks some of what cells may hold
    try:
        app()
    except engine.InputError as error:
        print(f"tenorbook: {error}", file=sys.stderr)
        sys.exit(1)
