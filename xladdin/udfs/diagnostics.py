"""Why a cell shows an error."""

from typing import Annotated

from xladdin.cells.values import Rows, is_error
from xladdin.udfs.registry import Reader, sheet_function

_AnyCells = Annotated[Rows, Reader(list, "The cell that shows the error, or a range that holds it", blanks=True)]


@sheet_function(category="Help", scalar=True)
def EXPLAIN_ERROR(cell: _AnyCells) -> str:
    """The message behind the error that a Tenorbook function shows in `cell`; empty text if it shows none.

    A cell holds only an error's code. The spreadsheet host keeps the messages by address and answers in this
    function's place when it has one.
    """
    code = next((value for row in cell for value in row if is_error(value)), None)
    if code is None:
        return ""
    return f"{code} has no Tenorbook message. Look at the cells that this one refers to, or recalculate it."
