"""Write scenarios of the workbook's model to a file."""

from pathlib import Path

from engine import InputError
from xladdin.actions.arguments import named_cells
from xladdin.actions.user import User
from xladdin.hosts.workbook import Workbook
from xladdin.runs import scenarios

KINDS = {".csv": "Comma-separated text", ".parquet": "Parquet", ".xlsx": "Excel workbook"}
_REQUIRED = ("Curve", "Model")


def export_scenarios(book: Workbook, user: User, output: Path) -> str:
    if output.resolve() == book.path.resolve():
        raise InputError("that is the workbook itself. Choose another name.", str(output))
    user.progress("Reading the model")
    book.calculate()
    cells = {name: named_cells(book, name) for name in scenarios.NAMES if name in _REQUIRED or book.named(name)}
    shown = -1

    def progress(done: int, total: int) -> None:
        nonlocal shown
        if 100 * done // total > shown:
            shown = 100 * done // total
            user.progress(f"Writing scenarios: {shown}%")

    outcome = scenarios.export_scenarios(cells, output, progress)
    return "\n".join([outcome.summary, *(f"Saved {path}" for path in outcome.files)])
