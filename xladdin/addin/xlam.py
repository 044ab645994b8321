"""tenorbook.xlam: the VBA in `vba/`, the generated wrappers and the ribbon, in an Excel add-in."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from lxml import etree
from pyopenvba import ExcelFile
from pyopenvba.vba import VBAModuleKind

import engine
from xladdin.addin.archive import xml, zipped
from xladdin.addin.ribbon import ribbon
from xladdin.addin.wrappers import functions_module, help_module, literal
from xladdin.hosts.headless.package import Package
from xladdin.hosts.interpreter import command
from xladdin.hosts.workbook import ADD_IN

_RIBBON = "customUI/customUI14.xml"
_RIBBON_LINK = "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"


@dataclass(frozen=True)
class Runtime:
    """The interpreter, and the version and folder of xlwings' two DLLs."""

    python: str
    xlwings: str
    library_folder: str

    def library(self, bits: int) -> str:
        return f"{self.library_folder}\\xlwings{bits}-{self.xlwings}.dll"

    @property
    def command(self) -> str:
        """The DLL puts a class id in the place of the last word, and starts this with no shell."""
        return subprocess.list2cmdline([*command(self.python, "xladdin.hosts.excel.server"), "$(CLSID)"])


def modules(runtime: Runtime) -> dict[str, str]:
    """The source of each module, by its file's name."""
    settings = {"xlwings": runtime.xlwings, "command": literal(runtime.command)}
    settings |= {f"library{bits}": literal(runtime.library(bits)) for bits in (32, 64)}
    written = {
        source.name: re.sub(r"\{\{(\w+)\}\}", lambda word: settings[word[1]], source.read_text(encoding="ascii"))
        for source in sorted((files("xladdin.addin") / "vba").iterdir(), key=lambda source: source.name)
    }
    return written | {"TenorbookFunctions.bas": functions_module(), "TenorbookHelp.bas": help_module()}


def build_xlam(runtime: Runtime) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, ADD_IN)
        with ExcelFile.create_new(path) as file:
            for file_name, source in modules(runtime).items():
                _add(file, file_name, source)
            file.vba_project().delete_module("Module1")
            file.save()
        package = Package(path.read_bytes())
    links = package.xml("_rels/.rels")
    etree.SubElement(links, links.tag.removesuffix("s"), Id="ribbon", Type=_RIBBON_LINK, Target=_RIBBON)
    return zipped(package.parts | {"_rels/.rels": xml(links), _RIBBON: ribbon(), "docProps/core.xml": _about(package)})


def _add(file: ExcelFile, file_name: str, source: str) -> None:
    name, _, suffix = file_name.partition(".")
    if name == "ThisWorkbook":
        file.set_module(name, source.replace("\n", "\r\n"))
    elif suffix == "cls":
        file.vba_project().add_module(name, source.replace("\n", "\r\n"), kind=VBAModuleKind.other)
    else:
        file.vba_project().add_module(name, source.replace("\n", "\r\n"))


def _about(package: Package) -> bytes:
    """What Excel's list of add-ins shows."""
    properties = package.xml("docProps/core.xml")
    del properties[:]
    for name, text in (
        ("title", "Tenorbook"),
        ("creator", "Tenorbook"),
        ("description", f"Version {engine.__version__}"),
    ):
        etree.SubElement(properties, f"{{http://purl.org/dc/elements/1.1/}}{name}").text = text
    return xml(properties)
