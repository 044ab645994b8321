"""A UNO type library with one interface, in the binary format that LibreOffice's unoidl/README.md describes.

The SDK's compiler would write the same, but users do not have it.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

_MAGIC = b"UNOIDL\xff\x00"
_MODULE, _INTERFACE = b"\x00", b"\x05"
_IN = b"\x00"


class Method(NamedTuple):
    """`parameters` are names and types."""

    name: str
    returns: str
    parameters: Sequence[tuple[str, str]]


def _numbers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *values)


def _text(text: str) -> bytes:
    return _numbers(len(text)) + text.encode("ascii")


def _method(method: Method) -> bytes:
    parameters = b"".join(_IN + _text(name) + _text(kind) for name, kind in method.parameters)
    return _text(method.name) + _text(method.returns) + _numbers(len(method.parameters)) + parameters + _numbers(0)


def type_library(interface: str, methods: Sequence[Method]) -> bytes:
    """`interface` has a dotted name. Each part of it is a map with one entry, which points at the next."""
    start = len(_MAGIC) + 8
    bases = _numbers(1) + _text("com.sun.star.uno.XInterface")
    body = _INTERFACE + bases + _numbers(0, 0, len(methods)) + b"".join(map(_method, methods))
    payload, names = start, interface.split(".")
    while names:
        name_offset = start + len(body)
        body += names.pop().encode("ascii") + b"\0"
        entry, payload = _numbers(name_offset, payload), start + len(body)
        body += (_MODULE + _numbers(1) if names else b"") + entry
    return _MAGIC + _numbers(payload, 1) + body
