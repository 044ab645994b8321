"""Where a range is, as the VBA side writes it: `top,left,height,width,[workbook]sheet`."""

from typing import Any

from xladdin.hosts.calls import Span


def parse_address(text: Any) -> Span | None:
    """None for anything else: a call need not come from a cell, nor an argument be a range."""
    try:
        *numbers, sheet = str(text).split(",", 4)
        top, left, height, width = map(int, numbers)
    except ValueError:
        return None
    return Span(sheet, top, left, top + height - 1, left + width - 1)
