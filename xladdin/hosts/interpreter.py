"""How a spreadsheet program starts our Python. It is fixed when the add-in is built, and no workbook has a say."""

import os
import sys
from pathlib import Path

# -E ignores PYTHONPATH and PYTHONHOME. -P keeps the working folder, often a workbook's own, off the import path.
_ISOLATED = ("-E", "-P")


def command(python: str, module: str) -> list[str]:
    return [python, *_ISOLATED, "-m", module]


def leave_working_folder() -> None:
    """Call it before any other import: numba reads a settings file from the working folder."""
    os.chdir(Path(sys.executable).parent)
