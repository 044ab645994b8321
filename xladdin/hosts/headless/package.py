"""An .xlsx file to be saved again. Whatever part is not replaced is written back byte for byte."""

import io
import zipfile
from collections.abc import Mapping

from lxml import etree

from xladdin.cells.workbook_parts import MAIN, Element, TableDefinition, WorkbookParts

__all__ = ["MAIN", "Element", "Package", "TableDefinition", "serialised"]


def serialised(root: Element) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True))


class Package(WorkbookParts):
    """Every part is unpacked at once, so that damage anywhere shows before anything is calculated."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self.parts = {name: self.read(name) for name in self.entries}

    def packed(self, replaced: Mapping[str, bytes], compress: bool = True) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in {**self.parts, **replaced}.items():
                info = zipfile.ZipInfo(name)  # with a fixed date, so that equal workbooks are equal files
                archive.writestr(info, content, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED)
        return buffer.getvalue()
