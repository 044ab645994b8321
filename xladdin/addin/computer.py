"""Where things are on this computer."""

import ctypes
import os
import shutil
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from engine import InputError
from xladdin.addin.xlam import Runtime

_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
_MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"
_LIBREOFFICE_FOLDERS = (r"%ProgramFiles%\LibreOffice\program", "/Applications/LibreOffice.app/Contents/MacOS")


@dataclass(frozen=True)
class Computer:
    """`base_folder` holds the Python behind any virtual environment.

    `startup` is the folder whose add-ins Excel loads and trusts by default; None where Excel cannot be.
    `unopkg` is the command that manages LibreOffice's extensions, and `unopkg_scope` the flags for whose they are.
    """

    platform: str
    python: str
    base_folder: str
    runtime: Runtime
    startup: Path | None = None
    scripts: Path | None = None
    unopkg: str | None = None
    unopkg_scope: tuple[str, ...] = ()


def this_computer() -> Computer:
    startup = scripts = None
    if sys.platform == "win32":
        startup = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming", "Microsoft/Excel/XLSTART")
    elif sys.platform == "darwin":
        startup, scripts = Path.home() / _MAC_STARTUP, Path.home() / _MAC_SCRIPTS
    folders = os.pathsep.join([os.environ.get("PATH", ""), *map(os.path.expandvars, _LIBREOFFICE_FOLDERS)])
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # to whom unopkg refuses an extension of their own
    runtime = Runtime(_in_code_page(sys.executable), metadata.version("xlwings"), _library_folder())
    unopkg = shutil.which("unopkg", path=folders)
    return Computer(
        sys.platform, sys.executable, sys.base_prefix, runtime, startup, scripts, unopkg, ("--shared",) * is_root
    )


def _library_folder() -> str:
    """Only xlwings' Windows wheels have the DLLs."""
    libraries = (file.locate() for file in metadata.files("xlwings") or () if file.suffix == ".dll")
    return str(Path(next(libraries, Path(sys.prefix, "none"))).resolve().parent)


def _in_code_page(path: str) -> str:
    """xlwings' DLL starts Python by a path in the PC's code page. For other letters there may be a short name."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(32_768)
        ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short))
        return encodable([path, short.value], "mbcs")
    return path


def encodable(spellings: list[str], encoding: str) -> str:
    for spelling in filter(None, spellings):
        if spelling.encode(encoding, "replace").decode(encoding) == spelling:
            return spelling
    cause = "Excel cannot start Python from a folder with these letters. Install Python and Tenorbook in one"
    raise InputError(f"{cause} with a plain name.", spellings[0])
