"""A workbook as the ribbon's actions see it, whether it is open in Excel or is a file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from xladdin.cells.values import Rows
from xladdin.hosts.calls import Span

ADD_IN = "tenorbook.xlam"
# A hidden name, by which the add-in knows a workbook that was given calls outside Excel.
UNBOUND_NAME = "Tenorbook_unbound"


class Calling(NamedTuple):
    """A formula that calls one of our functions, without its `=`, and the cells that its result covers."""

    span: Span
    text: str


class Workbook(Protocol):
    @property
    def path(self) -> Path:
        """Where it is saved, or would be."""

    def content(self) -> bytes:
        """A copy of it as it stands, as a file."""

    def sheets(self) -> list[str]: ...

    def named(self, name: str, sheet: str = "") -> Span | None:
        """The range that a name stands for on `sheet`, or else in the whole workbook."""

    def used(self, sheet: str) -> Span:
        """From A1 to the last cell in use."""

    def values(self, span: Span) -> Rows:
        """Dates are serial numbers, and errors their text."""

    def is_free(self, span: Span) -> bool:
        """Whether it can be written to with nothing lost or hidden."""

    def callings(self) -> list[Calling]: ...

    def explain(self, cell: Span) -> str:
        """What EXPLAIN_ERROR would say."""

    def add_sheet(self, name: str, widths: Sequence[float]) -> None: ...

    def write(self, corner: Span, rows: Rows, style: Mapping[str, Any]) -> None:
        """Constants from a top left cell. Text stays text. `style` may set bold, font_size, font_color and bg_color."""

    def enter(self, span: Span, formula: str) -> None:
        """A formula whose result now covers `span`."""

    def define(self, name: str, span: Span) -> None: ...

    def calculate(self, everything: bool = False) -> None:
        """What is out of date, or everything."""

    def rebind(self) -> int:
        """Point every call at this computer's add-in. Returns how many formulas call it."""
