"""A call from a sheet, as every host makes it."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from engine import InputError
from xladdin.udfs import EXPLAIN_ERROR
from xladdin.udfs.registry import SheetFunction

# In a sheet, None means that an argument was left out. One that points at a blank cell arrives as this.
BLANK = ((None,),)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """What a host must show as an error value, never as text."""

    message: str


class Span(NamedTuple):
    """A rectangle on a sheet, counted from 1."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def corner(self) -> "Span":
        return self.sized(1, 1)

    def sized(self, height: int, width: int) -> "Span":
        return self._replace(bottom=self.top + height - 1, right=self.left + width - 1)

    def moved(self, down: int, across: int = 0) -> "Span":
        return Span(self.sheet, self.top + down, self.left + across, self.bottom + down, self.right + across)

    def overlaps(self, other: "Span") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right and self.sheet == other.sheet


def attempt(function: SheetFunction, arguments: Sequence[Any]) -> Any:
    """The function's result, or a `Failure`. Nothing is raised into the host."""
    if len(arguments) > len(function.arguments):
        return Failure(f"{function.name}: too many arguments. It is {function.usage}.")
    try:
        return function.call(*arguments)
    except InputError as error:
        return Failure(f"{function.name}: {error}")
    except Exception as error:
        _log.debug("%s failed", function.name, exc_info=True)
        return Failure(f"{function.name}: a fault in Tenorbook, not in your input ({type(error).__name__}: {error}).")


def explanation(cells: Any, where: Span | None, failures: Iterable[tuple[Span, str]]) -> str:
    """EXPLAIN_ERROR's answer for `cells`, which stand at `where`, given where calls have failed and why."""
    general = str(EXPLAIN_ERROR(cells if cells is not None else BLANK))
    if general and where is not None:
        return next((message for span, message in failures if span.overlaps(where)), general)
    return general
