"""Reading one value out of a block."""

from typing import Annotated

from engine.errors import InputError, suggestion
from xladdin.cells.block import Block
from xladdin.cells.values import Cell, Rows, is_blank, is_error, label_key, refusal, shown, word
from xladdin.udfs.registry import Reader, sheet_function


def _label(rows: Rows) -> str:
    if len(rows) * len(rows[0]) > 1:
        raise InputError("give one label, not a range.")
    return word(rows[0][0])


_Block = Annotated[Block, Reader(Block.of, "Two columns, labels and values, such as a model or a valuation's results")]
_Label = Annotated[str, Reader(_label, 'The label beside the value, such as "net_liability"')]


@sheet_function(category="Help", scalar=True)
def BLOCK_VALUE(block: _Block, label: _Label) -> Cell:
    """The value beside a label, wherever it stands in the block.

    Unlike `VLOOKUP` it ignores case and spacing, refuses a label that is missing or stands twice, and works on
    Tenorbook's results in LibreOffice.
    """
    entry = block.entries.get(label_key(label))
    if entry is None:
        known = [entry.label for entry in block.entries.values()]
        raise InputError(f'the block has no "{shown(label)}". {suggestion(label, known)}', "label")
    if is_blank(entry.value) or is_error(entry.value):
        raise InputError(refusal(entry.value, "a value").cause, "block", entry.place)
    return entry.value
