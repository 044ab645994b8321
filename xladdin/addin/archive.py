"""What both add-ins are made of."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

from lxml import etree


def zipped(parts: Mapping[str, bytes]) -> bytes:
    """With fixed dates, so that an add-in that has not changed is the same file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            info = zipfile.ZipInfo(name)
            info.external_attr = 0o644 << 16
            archive.writestr(info, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def xml(root: Any) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def help_text(text: str, most: int = 255) -> str:
    """Plain text, cut to what Excel's function wizard takes."""
    plain = " ".join(text.replace("`", "").split())
    return plain if len(plain) <= most else plain[: most - 3].rpartition(" ")[0] + "..."
