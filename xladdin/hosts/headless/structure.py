"""Changes to a workbook's parts outside the cells: sheets, names, formats, links, and the mark of a dynamic array."""

import copy
import posixpath
import re
from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from engine import InputError
from xladdin.hosts.headless.package import MAIN, Element, Package, serialised
from xladdin.hosts.workbook import ADD_IN

_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_DYNAMIC = "http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray"
_DYNAMIC_EXTENSION = "{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"
_IN_STARTUP_FOLDER = "http://schemas.microsoft.com/office/2006/relationships/xlExternalLinkPath/xlStartup"
_TYPES = "[Content_Types].xml"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"
_BEFORE_NAMES = ("sheets", "functionGroups", "externalReferences")
_SPILL_FLAGS = (
    "copy pasteAll pasteValues merge splitFirst rowColShift clearFormats clearComments assign coerce cellMeta"
)
_make = ElementMaker(namespace=MAIN[1:-1], nsmap={None: MAIN[1:-1]})

Parts = dict[str, bytes]


def _listing(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _added(package: Package, stem: str, kind: str, root: Element) -> tuple[Parts, str]:
    """The parts that change when the workbook gains one, and the id that it is then known by."""
    folder = posixpath.dirname(package.workbook_part)
    numbers = count(1) if kind == "worksheet" else chain([""], count(1))  # as Excel names them
    target = next(f"{stem}{n}.xml" for n in numbers if posixpath.join(folder, f"{stem}{n}.xml") not in package.parts)
    part, listing = posixpath.join(folder, target), _listing(package.workbook_part)
    links, types = package.xml(listing), package.xml(_TYPES)
    taken = {link.get("Id") for link in links}
    key = next(f"rId{n}" for n in count(1) if f"rId{n}" not in taken)
    etree.SubElement(links, links.tag.removesuffix("s"), Id=key, Type=f"{_RELATIONSHIPS}/{kind}", Target=target)
    override = types.tag.replace("}Types", "}Override")
    etree.SubElement(types, override, PartName=f"/{part}", ContentType=_CONTENT_TYPE.format(kind))
    return {part: serialised(root), listing: serialised(links), _TYPES: serialised(types)}, key


def _related(package: Package, kind: str) -> str | None:
    return next((part for _, found, part in package.related(package.workbook_part) if found == kind), None)


def with_sheet(package: Package, name: str, widths: Sequence[float]) -> Parts:
    workbook = copy.deepcopy(package.workbook)
    protection = workbook.find(f"{MAIN}workbookProtection")
    if protection is not None and protection.get("lockStructure") in ("1", "true"):
        raise InputError("the workbook's structure is protected, so no sheet can be added. Unprotect it first.")
    columns = (_make.col(min=str(j), max=str(j), width=str(w), customWidth="1") for j, w in enumerate(widths, 1))
    parts, key = _added(
        package, "worksheets/sheet", "worksheet", _make.worksheet(_make.cols(*columns), _make.sheetData())
    )
    sheets = workbook.find(f"{MAIN}sheets")
    number = str(1 + max(int(sheet.get("sheetId", 0)) for sheet in sheets))
    etree.SubElement(sheets, f"{MAIN}sheet", {"name": name, "sheetId": number, f"{{{_RELATIONSHIPS}}}id": key})
    return parts | {package.workbook_part: serialised(workbook)}


def with_name(package: Package, name: str, formula: str, hidden: bool = False) -> Parts:
    workbook = copy.deepcopy(package.workbook)
    names = workbook.find(f"{MAIN}definedNames")
    if names is None:
        names = _make.definedNames()
        [child for child in workbook if str(child.tag).removeprefix(MAIN) in _BEFORE_NAMES][-1].addnext(names)
    for old in list(names):
        if old.get("name", "").casefold() == name.casefold() and old.get("localSheetId") is None:
            names.remove(old)
    names.append(_make.definedName(formula, name=name, **({"hidden": "1"} if hidden else {})))
    return {package.workbook_part: serialised(workbook)}


def with_local_add_in(package: Package) -> Parts:
    """A link to the add-in leads to the startup folder of whoever opens the file.

    It is not removed: formulas refer to links by their number, and a defined name may still call through this one.
    """
    parts: Parts = {}
    for part in (part for _, kind, part in package.related(package.workbook_part) if kind == "externalLink"):
        root, listing = package.xml(part), _listing(part)
        if (book := root.find(f"{MAIN}externalBook")) is None or listing not in package.parts:
            continue
        links, key = package.xml(listing), book.get(f"{{{_RELATIONSHIPS}}}id")
        link = next((link for link in links if link.get("Id") == key), None)
        if link is not None and re.split(r"[\\/]", link.get("Target", ""))[-1].lower() == ADD_IN:
            link.attrib.update({"Type": _IN_STARTUP_FOLDER, "Target": ADD_IN})
            links[:] = [link]
            etree.strip_elements(book, "{*}alternateUrls")
            parts |= {part: serialised(root), listing: serialised(links)}
    return parts


def with_style(package: Package, style: Mapping[str, Any]) -> tuple[Parts, str | None]:
    """And its index among the cell formats."""
    part = _related(package, "styles")
    if part is None:
        return {}, None
    root = package.xml(part)
    font = _make.font(*([_make.b()] if style.get("bold") else []), _make.sz(val=str(style.get("font_size", 11))))
    font.extend([_make.color(rgb="FF" + style.get("font_color", "#000000")[1:]), _make.name(val="Calibri")])
    look = _make.xf(numFmtId="0", fontId=_index(root, "fonts", font), fillId="0", borderId="0", applyFont="1")
    if "bg_color" in style:
        fill = _make.fill(_make.patternFill(_make.fgColor(rgb="FF" + style["bg_color"][1:]), patternType="solid"))
        look.attrib.update({"fillId": _index(root, "fills", fill), "applyFill": "1"})
    index = _index(root, "cellXfs", look)
    return {part: serialised(root)}, index


def _index(styles: Element, collection: str, wanted: Element) -> str:
    def description(element: Element) -> list[tuple[str, dict[str, str]]]:
        return [(node.tag, dict(node.attrib)) for node in element.iter()]

    members = styles.find(MAIN + collection)
    known = list(map(description, members))
    if description(wanted) in known:
        return str(known.index(description(wanted)))
    members.append(wanted)
    members.set("count", str(len(members)))
    return str(len(members) - 1)


def with_spill_mark(package: Package) -> tuple[Parts, str | None]:
    """And the `cm` attribute that makes an array formula dynamic, if the workbook can have one."""
    if (part := _related(package, "sheetMetadata")) is not None:
        metadata = package.xml(part)
        kinds = [kind.get("name") for kind in metadata.iter(f"{MAIN}metadataType")]
        for number, record in enumerate(metadata.iterfind(f"{MAIN}cellMetadata/{MAIN}bk/{MAIN}rc"), 1):
            if kinds[int(record.get("t")) - 1] == "XLDAPR":
                return {}, str(number)
        return {}, None
    kind = _make.metadataType(dict.fromkeys(_SPILL_FLAGS.split(), "1"), name="XLDAPR", minSupportedVersion="120000")
    dynamic = etree.Element(
        f"{{{_DYNAMIC}}}dynamicArrayProperties", fDynamic="1", fCollapsed="0", nsmap={"xda": _DYNAMIC}
    )
    root = _make.metadata(
        _make.metadataTypes(kind, count="1"),
        _make.futureMetadata(
            _make.bk(_make.extLst(_make.ext(dynamic, uri=_DYNAMIC_EXTENSION))), name="XLDAPR", count="1"
        ),
        _make.cellMetadata(_make.bk(_make.rc(t="1", v="0")), count="1"),
    )
    return _added(package, "metadata", "sheetMetadata", root)[0], "1"
