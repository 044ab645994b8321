"""What the hedging functions read and return."""

from functools import partial

from engine.errors import InputError
from engine.models.bessel.claim import PAYOFFS, PROCESSES, BesselClaim
from engine.models.labels import numbers
from engine.numerics.hedge_errors import HedgeError, require_rebalances
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.grids import Grid
from xladdin.cells.values import Cell, Rows, number, one_of, shown, whole, years

ERROR_HEADINGS = ("Mean error", "Mean error SE", "RMS error", "RMS error SE")
_CLAIM = Labels(
    {
        **dict.fromkeys(("spot", "vol", "strike"), number),
        "maturity": years,
        "payoff": one_of(*PAYOFFS),
        "process": one_of(*PROCESSES),
    }
)


def read_claim(rows: Rows) -> BesselClaim:
    values, places = Block.of(rows).read(_CLAIM)
    numbers(values, ("spot", "vol", "maturity"))
    if "payoff" not in values:
        raise InputError(f"missing payoff. Add a row with one of {', '.join(PAYOFFS)}.")
    with blame(places=places):
        return BesselClaim(**values)


def price_level(cell: Cell) -> float:
    """The price of a share or of a currency."""
    level = number(cell)
    if not 1e-12 <= level <= 1e15:
        raise InputError(f"{shown(cell)} cannot be a price: it must be above 0, between 1e-12 and 1e15.")
    return level


def _rebalances(cell: Cell) -> float:
    return require_rebalances(whole(cell))


read_levels, read_rebalances = partial(Grid.read, price_level), partial(Grid.read, _rebalances)


def error_cells(error: HedgeError) -> list[Cell]:
    """Under `ERROR_HEADINGS`."""
    return [error.mean.value, error.mean.standard_error, error.rms.value, error.rms.standard_error]
