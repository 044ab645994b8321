"""An .xlsx file as its parts. Whatever is not replaced is written back byte for byte."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from lxml import etree

from engine import InputError

Element: TypeAlias = Any

MAX_UNPACKED_BYTES = 1_000_000_000
MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_RELATIONSHIP_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


class TableDefinition(NamedTuple):
    name: str
    sheet: str
    reference: str
    headers: list[str]
    has_header: bool
    has_totals: bool


def serialised(root: Element) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True))


def _damaged(detail: str) -> InputError:
    return InputError(f"it is not an .xlsx workbook, or it is damaged ({detail}).")


class Package:
    def __init__(self, content: bytes) -> None:
        if content.startswith(_COMPOUND_FILE):
            raise InputError("it is encrypted, or an old .xls file. Save a copy as .xlsx without a password.")
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(info.file_size for info in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise InputError(f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB.")
                self.parts = {info.filename: archive.read(info) for info in archive.infolist()}
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, ValueError) as error:
            raise _damaged(str(error)) from None
        self.workbook_part = next((part for _, kind, part in self._related("") if kind == "officeDocument"), "")
        self.workbook = self.xml(self.workbook_part)
        if self.workbook.tag != f"{MAIN}workbook":
            raise InputError('it is not an ordinary workbook. Save a copy as "Excel Workbook (.xlsx)".')

    def xml(self, part: str) -> Element:
        if part not in self.parts:
            raise _damaged(f"{part or 'the workbook part'} is missing")
        try:
            return etree.fromstring(self.parts[part], etree.XMLParser(resolve_entities=False, no_network=True))
        except etree.XMLSyntaxError:
            raise _damaged(f"{part} is not valid XML") from None

    def _related(self, part: str) -> Iterator[tuple[str, str, str]]:
        """Id, kind and target of each of a part's relationships."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        for link in self.xml(listing).iterchildren(etree.Element) if listing in self.parts else ():
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            yield link.get("Id"), link.get("Type", "").rpartition("/")[2], target

    @cached_property
    def sheets(self) -> dict[str, str]:
        """Each worksheet's part, by name."""
        parts = {key: part for key, kind, part in self._related(self.workbook_part) if kind == "worksheet"}
        listed = self.workbook.iterfind(f"{MAIN}sheets/{MAIN}sheet")
        return {s.get("name"): parts[s.get(_RELATIONSHIP_ID)] for s in listed if s.get(_RELATIONSHIP_ID) in parts}

    @cached_property
    def names(self) -> dict[tuple[str, str], str]:
        """Each defined name's formula, by its sheet (empty for the whole workbook) and name, both in lower case."""
        listed = self.workbook.iterfind(f"{MAIN}sheets/{MAIN}sheet")
        scopes = {str(i): sheet.get("name", "").casefold() for i, sheet in enumerate(listed)}
        return {
            (scopes.get(name.get("localSheetId"), ""), name.get("name", "").casefold()): name.text or "#REF!"
            for name in self.workbook.iterfind(f"{MAIN}definedNames/{MAIN}definedName")
        }

    def tables(self) -> Iterator[TableDefinition]:
        for sheet, part in self.sheets.items():
            for table in (self.xml(target) for _, kind, target in self._related(part) if kind == "table"):
                headers = [column.get("name") for column in table.iter(f"{MAIN}tableColumn")]
                header, totals = table.get("headerRowCount", "1") != "0", table.get("totalsRowCount", "0") != "0"
                yield TableDefinition(table.get("displayName"), sheet, table.get("ref"), headers, header, totals)

    def packed(self, replaced: Mapping[str, bytes], compress: bool = True) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in {**self.parts, **replaced}.items():
                info = zipfile.ZipInfo(name)  # with a fixed date, so that equal workbooks are equal files
                archive.writestr(info, content, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED)
        return buffer.getvalue()
