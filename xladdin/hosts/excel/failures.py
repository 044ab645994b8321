"""Why calls failed, by the cell that made them. The cell itself holds only #VALUE!."""

from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

from xladdin.hosts.calls import Span

_MOST = 100_000
_INHERITED = [["#VALUE!"]]


class Failures:
    def __init__(self) -> None:
        self._messages: OrderedDict[Span, str] = OrderedDict()
        self._last: tuple[Span, str] | None = None

    def __iter__(self) -> Iterator[tuple[Span, str]]:
        """The latest first."""
        return reversed(self._messages.items())

    def record(self, caller: Span, function: str, arguments: list[Any], message: str) -> None:
        """If a call fails only because the call within it just did, the inner message is the one worth keeping."""
        nested = self._last is not None and self._last[0] == caller and self._last[1] != function
        if not (nested and _INHERITED in arguments):
            self._messages.pop(caller, None)
            self._messages[caller] = message
        if len(self._messages) > _MOST:
            self._messages.popitem(last=False)
        self._last = caller, function


FAILURES = Failures()
