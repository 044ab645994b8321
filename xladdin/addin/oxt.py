"""tenorbook.oxt: the sheet functions for LibreOffice Calc."""

import json
import zlib
from importlib.resources import files
from typing import Any

from lxml import etree
from lxml.builder import E, ElementMaker

import engine
from xladdin.addin.archive import help_text, xml, zipped
from xladdin.addin.type_library import Method, type_library
from xladdin.hosts.interpreter import command
from xladdin.udfs.registry import FUNCTIONS, SheetFunction

IDENTIFIER = "org.tenorbook"
SERVICE = "org.tenorbook.Functions"  # .ods files name our functions by it, so it never changes
_PACKAGE = "tenorbook_extension"
_REGISTRY = "http://openoffice.org/2001/registry"
_MANIFEST = "http://openoffice.org/2001/manifest"
_DESCRIPTION = "http://openoffice.org/extensions/description/2006"
_COMPONENTS = "http://openoffice.org/2010/uno-components"
_MEDIA_TYPES = {
    "tenorbook.rdb": "application/vnd.sun.star.uno-typelibrary;type=RDB",
    "tenorbook.components": "application/vnd.sun.star.uno-components",
    "functions.xcu": "application/vnd.sun.star.configuration-data",
}


def build_oxt(python: str) -> bytes:
    """For the interpreter at `python`."""
    return zipped(_parts(python) | {"description.xml": _description(extension_version(python))})


def extension_version(python: str) -> str:
    """Ours and a checksum, by which an installed extension shows whether it is the one that would be built now."""
    return f"{engine.__version__}.{zlib.crc32(b''.join(_parts(python).values()))}"


def _parts(python: str) -> dict[str, bytes]:
    sources = sorted(files("xladdin.hosts.libreoffice.extension").iterdir(), key=lambda source: source.name)
    settings = {
        "service": SERVICE,
        "command": command(python, "xladdin.hosts.libreoffice.server"),
        "is_scalar": {name: function.scalar for name, function in FUNCTIONS.items()},
    }
    return {
        "META-INF/manifest.xml": _manifest(),
        "functions.xcu": _configuration(),
        "tenorbook.rdb": type_library("org.tenorbook.XFunctions", [_method(f) for f in FUNCTIONS.values()]),
        "tenorbook.components": _components(),
        "tenorbook.py": f"from {_PACKAGE}.component import g_ImplementationHelper\n".encode(),
        f"pythonpath/{_PACKAGE}/settings.json": json.dumps(settings, indent=1).encode(),
        **{f"pythonpath/{_PACKAGE}/{s.name}": s.read_bytes() for s in sources if s.name.endswith(".py")},
    }


def _method(function: SheetFunction) -> Method:
    """Calc fills in a property set with the calling document, and hides it from the user."""
    kind = "com.sun.star.table.XCellRange" if function.name == "EXPLAIN_ERROR" else "any"
    parameters = [(f"p{position:02}", kind) for position in range(len(function.arguments))]
    returns = "any" if function.scalar else "[][]any"
    return Method(function.name, returns, [("document", "com.sun.star.beans.XPropertySet"), *parameters])


def _manifest() -> bytes:
    root = etree.Element(f"{{{_MANIFEST}}}manifest", nsmap={"manifest": _MANIFEST})
    for path, kind in _MEDIA_TYPES.items():
        attributes = {f"{{{_MANIFEST}}}full-path": path, f"{{{_MANIFEST}}}media-type": kind}
        etree.SubElement(root, f"{{{_MANIFEST}}}file-entry", attributes)
    return xml(root)


def _components() -> bytes:
    """Declared here, so that installing need not import the component before its interface is known."""
    make = ElementMaker(namespace=_COMPONENTS, nsmap={None: _COMPONENTS})
    services = (make.service(name=name) for name in (SERVICE, "com.sun.star.sheet.AddIn"))
    implementation = make.implementation(*services, name=SERVICE)
    return xml(make.components(make.component(implementation, loader="com.sun.star.loader.Python", uri="tenorbook.py")))


def _description(version: str) -> bytes:
    make = ElementMaker(namespace=_DESCRIPTION, nsmap={None: _DESCRIPTION})
    name = make("display-name", make.name("Tenorbook", lang="en"))
    return xml(make.description(make.identifier(value=IDENTIFIER), make.version(value=version), name))


def _node(name: str, *children: Any, new: bool = True) -> Any:
    return E.node({f"{{{_REGISTRY}}}name": name, **({f"{{{_REGISTRY}}}op": "replace"} if new else {})}, *children)


def _property(name: str, text: str, language: str = "en-US") -> Any:
    value = E.value(text, {"{http://www.w3.org/XML/1998/namespace}lang": language} if language else {})
    return E.prop({f"{{{_REGISTRY}}}name": name}, value)


def _function_node(function: SheetFunction) -> Any:
    parameters = (
        _node(
            f"p{position:02}",
            _property("DisplayName", argument.name),
            _property("Description", help_text(argument.reader.help)),
        )
        for position, argument in enumerate(function.arguments)
    )
    return _node(
        function.name,
        _property("DisplayName", function.name),
        _property("Description", help_text(function.summary)),
        _property("Category", "Add-In", language=""),
        _property("CompatibilityName", function.name),
        _node("Parameters", *parameters, new=False),
    )


def _configuration() -> bytes:
    attributes = {f"{{{_REGISTRY}}}name": "CalcAddIns", f"{{{_REGISTRY}}}package": "org.openoffice.Office"}
    root = etree.Element(f"{{{_REGISTRY}}}component-data", attributes, nsmap={"oor": _REGISTRY})
    functions = _node("AddInFunctions", *map(_function_node, FUNCTIONS.values()), new=False)
    root.append(_node("AddInInfo", _node(SERVICE, functions), new=False))
    return xml(root)
