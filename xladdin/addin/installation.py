"""Installing the add-ins, and removing them. Each step yields a line for the user."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from engine import InputError
from xladdin.addin import mac
from xladdin.addin.computer import Computer
from xladdin.addin.oxt import IDENTIFIER, build_oxt
from xladdin.addin.xlam import build_xlam
from xladdin.cells.files import make_folder, write_atomically
from xladdin.hosts.workbook import ADD_IN

EXTENSION = "tenorbook.oxt"
STORE_PYTHON = "Python from the Microsoft Store hides the files it writes from Excel. Use the one from python.org."
ON_A_MAC = "Excel for Mac cannot call Python from a formula: use Recalculate on the ribbon, or `tenorbook run`."
_CLOSE_EXCEL = "Close every Excel window and run this again. Nothing was changed."


def build(computer: Computer, folder: Path) -> Iterator[str]:
    make_folder(folder)
    for name, content in ((ADD_IN, build_xlam(computer.runtime)), (EXTENSION, build_oxt(computer.python))):
        write_atomically(folder / name, content)
        yield f"Saved {folder / name}"


def excel_files(computer: Computer) -> dict[Path, bytes]:
    """What an installation for Excel consists of."""
    wanted = {computer.startup / ADD_IN: build_xlam(computer.runtime)} if computer.startup else {}
    return wanted | ({computer.scripts / mac.SCRIPT: mac.script(computer.python)} if computer.scripts else {})


def is_store_python(computer: Computer) -> bool:
    return computer.platform == "win32" and "PythonSoftwareFoundation.Python" in computer.base_folder


def install(computer: Computer) -> Iterator[str]:
    if computer.startup is None and computer.unopkg is None:
        raise InputError("neither Excel nor LibreOffice is here. `tenorbook run` calculates workbooks without them.")
    if is_store_python(computer):
        raise InputError(STORE_PYTHON)
    for path, content in excel_files(computer).items():
        if path.is_file() and path.read_bytes() == content:
            yield f"Excel: {path} is up to date."
        else:
            _replace(path, content)
            yield f"Excel: installed {path}."
    if computer.startup is not None:
        yield "Restart Excel if it is running. It then has a Tenorbook tab."
    if computer.platform == "darwin":
        yield ON_A_MAC
    if computer.unopkg is not None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, EXTENSION).write_bytes(build_oxt(computer.python))
            _require(unopkg(computer, "add", "--force", str(Path(folder, EXTENSION))))
        yield "LibreOffice: installed the extension. Restart LibreOffice if it is running."


def uninstall(computer: Computer) -> Iterator[str]:
    for path in filter(Path.exists, excel_files(computer)):
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"it cannot be removed ({error.strerror}). {_CLOSE_EXCEL}", str(path)) from None
        yield f"Excel: removed {path}."
    if computer.unopkg is not None and unopkg(computer, "list", IDENTIFIER).returncode == 0:
        _require(unopkg(computer, "remove", IDENTIFIER))
        yield "LibreOffice: removed the extension."


def _replace(path: Path, content: bytes) -> None:
    """The draft is written one folder up, because Excel opens whatever it finds in its startup folder."""
    make_folder(path.parent)
    draft = path.parent.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        advice = _CLOSE_EXCEL if isinstance(error, PermissionError) else "Nothing was changed."
        raise InputError(f"it cannot be written ({error.strerror}). {advice}", str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def unopkg(computer: Computer, verb: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    line = [str(computer.unopkg), verb, *computer.unopkg_scope, *arguments]
    return subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")


def _require(outcome: subprocess.CompletedProcess[str]) -> None:
    if outcome.returncode:
        said = " ".join((outcome.stderr or outcome.stdout).replace("\0", "").split())
        raise InputError(f"LibreOffice refused ({said}). Close it and run this again.")
