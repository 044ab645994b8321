"""A model block, with what its report rows say of the quotes that it was fitted to."""

from dataclasses import dataclass

from xladdin.cells.block import Block
from xladdin.cells.models import ModelBlock, read_model
from xladdin.cells.values import Rows, one_of, whole


@dataclass(frozen=True)
class FittedModel:
    block: ModelBlock
    strikes: str | None
    quotes: int | None


def read_fitted_model(rows: Rows) -> FittedModel:
    entries = Block.of(rows).entries
    strikes = entries["strikes"].read(one_of("all", "atm")) if "strikes" in entries else None
    return FittedModel(read_model(rows), strikes, entries["quotes"].read(whole) if "quotes" in entries else None)
