"""An .xlsx file as its parts, opened with care: it may be damaged, encrypted or far larger than it looks."""

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO, Any, NamedTuple, TypeAlias

from lxml import etree

from engine import InputError

Element: TypeAlias = Any

MAX_UNPACKED_BYTES = 1_000_000_000
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_RELATIONSHIP_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_SAVE_AS = 'Save a copy as "Excel Workbook (.xlsx)"'
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, ValueError, OverflowError, OSError)


class TableDefinition(NamedTuple):
    name: str
    sheet: str
    reference: str
    headers: list[str]
    has_header: bool
    has_totals: bool


def damaged(detail: str) -> InputError:
    cure = "Open it in a spreadsheet program and save a copy, or go back to an earlier one."
    return InputError(f"it is not an .xlsx workbook, or it is damaged ({detail}). {cure}")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _ZIP_FAULTS as error:
        raise damaged(str(error) or "it is cut short") from None


class WorkbookParts:
    """A part is unpacked when it is asked for."""

    def __init__(self, content: bytes) -> None:
        if content.startswith(COMPOUND_FILE):
            raise InputError(f"it is encrypted, or an old .xls file. {_SAVE_AS}, without a password.")
        with _unpacking():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        self.entries = {info.filename: info for info in self._archive.infolist()}
        if sum(info.file_size for info in self.entries.values()) > MAX_UNPACKED_BYTES:
            cause = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB."
            raise InputError(f"{cause} Remove the sheets that are not needed, or keep large tables in CSV files.")
        if any(info.flag_bits & 1 for info in self.entries.values()):
            raise InputError(f"it is encrypted. {_SAVE_AS}, without a password.")
        if "mimetype" in self.entries or "xl/workbook.bin" in self.entries:
            raise InputError(f"it is an OpenDocument or binary workbook. {_SAVE_AS}.")
        self.workbook_part = next((part for _, kind, part in self.related("") if kind == "officeDocument"), "")
        self.workbook = self.xml(self.workbook_part)
        if self.workbook.tag != f"{MAIN}workbook":
            raise InputError(f"it is not an ordinary workbook. {_SAVE_AS}.")

    def read(self, part: str) -> bytes:
        with self._opened(part) as file:
            return file.read(self.entries[part].file_size + 1)

    @contextmanager
    def _opened(self, part: str) -> Iterator[IO[bytes]]:
        """No more is unpacked than the archive declared, which only these two kinds of packing can promise."""
        if part not in self.entries:
            raise damaged(f"{part or 'the workbook part'} is missing")
        info = self.entries[part]
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"{part} is packed in a way that workbooks are not")
        with _unpacking(), self._archive.open(info) as file:
            yield file

    def xml(self, part: str) -> Element:
        try:
            return etree.fromstring(self.read(part), etree.XMLParser(resolve_entities=False, no_network=True))
        except etree.XMLSyntaxError:
            raise damaged(f"{part} is not valid XML") from None

    def stream(self, part: str, tag: str) -> Iterator[Element]:
        """Each element of one tag, dropped from memory once the next is asked for."""
        try:
            with self._opened(part) as file:
                for _, element in etree.iterparse(file, tag=MAIN + tag, resolve_entities=False, no_network=True):
                    yield element
                    element.clear()
                    while element.getprevious() is not None:
                        del element.getparent()[0]
        except etree.XMLSyntaxError:
            raise damaged(f"{part} is not valid XML") from None

    def related(self, part: str) -> Iterator[tuple[str, str, str]]:
        """Id, kind and target of each of a part's relationships."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        for link in self.xml(listing).iterchildren(etree.Element) if listing in self.entries else ():
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            yield link.get("Id"), link.get("Type", "").rpartition("/")[2], target

    @cached_property
    def sheets(self) -> dict[str, str]:
        """Each worksheet's part, by name."""
        parts = {key: part for key, kind, part in self.related(self.workbook_part) if kind == "worksheet"}
        listed = self.workbook.iterfind(f"{MAIN}sheets/{MAIN}sheet")
        return {s.get("name", ""): parts[s.get(_RELATIONSHIP_ID)] for s in listed if s.get(_RELATIONSHIP_ID) in parts}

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
            for table in (self.xml(target) for _, kind, target in self.related(part) if kind == "table"):
                headers = [column.get("name") for column in table.iter(f"{MAIN}tableColumn")]
                header, totals = table.get("headerRowCount", "1") != "0", table.get("totalsRowCount", "0") != "0"
                yield TableDefinition(
                    table.get("displayName", ""), sheet, table.get("ref", ""), headers, header, totals
                )
