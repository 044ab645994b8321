"""What the add-ins need, piece by piece, and the remedy for each that is missing."""

import json
import math
import re
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import engine
from xladdin.addin.computer import Computer
from xladdin.addin.installation import ON_A_MAC, STORE_PYTHON, excel_files, is_store_python, unopkg
from xladdin.addin.oxt import IDENTIFIER, extension_version
from xladdin.hosts.interpreter import command

_INSTALL = "Run `tenorbook install`."
_REINSTALL_XLWINGS = "Run `pip install --force-reinstall xlwings=={} pywin32`, then `tenorbook install`."
_SECURITY = (
    r"Software\Policies\Microsoft\Office\16.0\Excel\Security",
    r"Software\Microsoft\Office\16.0\Excel\Security",
)


class Finding(NamedTuple):
    """All is well with `piece` if there is no `remedy`."""

    piece: str
    remedy: str = ""


def findings(computer: Computer) -> Iterator[Finding]:
    yield _interpreter(computer)
    if computer.platform == "win32":
        yield from _windows(computer)
    for path, content in excel_files(computer).items():
        if not path.is_file():
            yield Finding(f"{path} is missing", _INSTALL)
        elif path.read_bytes() != content:
            yield Finding(f"{path} was built for another version or another Python", f"Close Excel. {_INSTALL}")
        else:
            yield Finding(f"{path} is up to date")
    if computer.platform == "darwin":
        yield Finding(ON_A_MAC)
    if computer.unopkg is not None:
        yield _extension(computer)
    elif computer.startup is None:
        yield Finding("No spreadsheet program", "Install LibreOffice 25.2 or later, or use `tenorbook run`.")


def _interpreter(computer: Computer) -> Finding:
    """Started as a spreadsheet starts it, and asked for a discount factor."""
    request = json.dumps(["CURVE_DISCOUNT", [[["Maturity", "Zero rate (continuous)"], [1, 0.03], [2, 0.03]], 1]])
    line = command(computer.python, "xladdin.hosts.libreoffice.server")
    try:
        outcome = subprocess.run(line, input=request, capture_output=True, text=True, errors="replace")
        if outcome.returncode == 0 and math.isclose(json.loads(outcome.stdout)["rows"][0][0], math.exp(-0.03)):
            return Finding(f"Tenorbook {engine.__version__} calculates in {computer.python}")
        said = (outcome.stderr.strip().splitlines() or ["a wrong result"])[-1]
    except (OSError, ValueError, KeyError) as error:
        said = str(error)
    remedy = "Install Tenorbook into this Python with pip: the add-in ignores PYTHONPATH and the working folder."
    return Finding(f"Tenorbook does not start in {computer.python} ({said})", remedy)


def _windows(computer: Computer) -> Iterator[Finding]:
    reinstall = _REINSTALL_XLWINGS.format(computer.runtime.xlwings)
    if is_store_python(computer):
        yield Finding("This Python is from the Microsoft Store", STORE_PYTHON)
    has_com = find_spec("win32com") is not None
    yield Finding("pywin32 is installed") if has_com else Finding("pywin32 is missing", reinstall)
    for bits in (32, 64):
        library = Path(computer.runtime.library(bits).replace("\\", "/"))
        found = library.is_file()
        yield Finding(
            f"{library.name}, for {bits}-bit Excel, is {'there' if found else 'missing'}", "" if found else reinstall
        )
    if registry("HKEY_CLASSES_ROOT", r"Excel.Application\CurVer", "") is None:
        yield Finding(
            "Excel for the desktop is not installed", "Install Excel 2016 or later. Excel on the web has no VBA."
        )
    trust = "Ask your administrator, or change it under File > Options > Trust Center."
    for key, value, piece in (
        ("", "DisableAllAddins", "Excel is set to disable all add-ins"),
        ("", "RequireAddinSig", "Excel is set to load only signed add-ins, and this one is not signed"),
        (r"\Trusted Locations", "AllLocationsDisabled", "Excel is set to distrust its own startup folder"),
    ):
        settings = (registry("HKEY_CURRENT_USER", root + key, value) for root in _SECURITY)
        if next((setting for setting in settings if setting is not None), 0):
            yield Finding(piece, trust)


def registry(hive: str, key: str, value: str) -> object:
    """None if it is not set."""
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(getattr(winreg, hive), key) as opened:
                return winreg.QueryValueEx(opened, value)[0]
        except OSError:
            pass
    return None


def _extension(computer: Computer) -> Finding:
    listing = unopkg(computer, "list", IDENTIFIER)
    version = re.search(r"Version: (\S+)", listing.stdout.replace("\0", ""))
    if listing.returncode or version is None:
        return Finding("LibreOffice does not have the extension", _INSTALL)
    if version[1] != extension_version(computer.python):
        return Finding("LibreOffice's extension was built for another version or another Python", _INSTALL)
    return Finding("LibreOffice's extension is up to date")
