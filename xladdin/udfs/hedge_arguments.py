"""The argument that the hedging simulations share."""

from typing import Annotated, TypeAlias

from xladdin.cells.grids import Grid
from xladdin.cells.hedges import read_rebalances
from xladdin.udfs.registry import Reader

Rebalances: TypeAlias = Annotated[
    Grid, Reader(read_rebalances, "How often the hedge is set, at equal intervals from today: one count or several")
]
