"""The commands that install the add-ins and check them."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def install(
    build_only: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Only write tenorbook.xlam and tenorbook.oxt, to this folder.")
    ] = None,
) -> None:
    """Install the add-in for Excel and for LibreOffice, whichever is here. Run it again after an upgrade."""
    from xladdin.addin import installation
    from xladdin.addin.computer import this_computer

    computer = this_computer()
    for line in installation.install(computer) if build_only is None else installation.build(computer, build_only):
        print(line)
    if build_only is None:
        _compile()


def _compile() -> None:
    from rich.progress import track

    from xladdin.addin.kernels import warm_ups

    for warm_up in track(warm_ups(), "Compiling the kernels, so that no formula has to"):
        warm_up()
    print("Done. `tenorbook doctor` checks the installation.")


@app.command()
def uninstall() -> None:
    """Remove the add-ins. Workbooks keep their saved values."""
    from xladdin.addin import installation
    from xladdin.addin.computer import this_computer

    print("\n".join(installation.uninstall(this_computer())) or "No add-in is installed.")


@app.command()
def doctor(
    excel: Annotated[bool, typer.Option("--excel", help="Also recalculate a template in Excel, on Windows.")] = False,
) -> None:
    """Check each piece that the add-ins need. The exit status is 1 if one is missing."""
    from xladdin.addin import self_test
    from xladdin.addin.computer import this_computer
    from xladdin.addin.doctor import Finding, findings

    def shown(finding: Finding) -> Finding:
        print(f"PROBLEM  {finding.piece}\n         {finding.remedy}" if finding.remedy else f"ok       {finding.piece}")
        return finding

    computer = this_computer()
    found = list(map(shown, findings(computer)))
    found += map(shown, self_test.in_excel(computer) if excel else ())
    raise typer.Exit(1 if any(finding.remedy for finding in found) else 0)
