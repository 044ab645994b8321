"""Hedging under arbitrage."""

from typing import Annotated, TypeAlias

from engine.errors import InputError
from engine.models.bessel.claim import BesselClaim
from engine.models.bessel.replication import replicate
from xladdin.cells.grids import Grid, Result, common_shape, shaped
from xladdin.cells.hedges import ERROR_HEADINGS, error_cells, read_claim, read_levels
from xladdin.cells.values import Rows
from xladdin.udfs.arguments import PathOptions, Times
from xladdin.udfs.hedge_arguments import Rebalances
from xladdin.udfs.registry import Reader, sheet_function

Claim: TypeAlias = Annotated[
    BesselClaim, Reader(read_claim, "A block with spot, vol, maturity and payoff, and optionally strike and process")
]
Stocks: TypeAlias = Annotated[Grid | None, Reader(read_levels, "The stock's price at that time. By default the spot")]
_TODAY = Grid((1, 1), (0.0,))


def _hedge(claim: BesselClaim, time: Grid, stock: Grid | None) -> list[Result]:
    stock = stock or Grid((1, 1), (claim.spot,))
    shape = common_shape(time=time, stock=stock)
    if max(time.values) >= claim.maturity:
        raise InputError(f"{max(time.values):g} years is not before the maturity of {claim.maturity:g}.", "time")
    return [shaped(values, shape) for values in claim.hedge(time.spread(shape), stock.spread(shape))]


@sheet_function(category="Hedging")
def BESSEL_PRICE(claim: Claim, time: Times = _TODAY, stock: Stocks = None) -> Result:
    """The least capital that replicates a claim in a Bessel market, where arbitrage is possible. By default today."""
    return _hedge(claim, time, stock)[0]


@sheet_function(category="Hedging")
def BESSEL_DELTA(claim: Claim, time: Times = _TODAY, stock: Stocks = None) -> Result:
    """The shares that the cheapest replication of a claim holds in a Bessel market. By default today."""
    return _hedge(claim, time, stock)[1]


@sheet_function(category="Hedging", slow=True)
def BESSEL_HEDGE_ERRORS(claim: Claim, rebalances: Rebalances, options: PathOptions = PathOptions()) -> Rows:
    """Simulated replication: start from BESSEL_PRICE, hold BESSEL_DELTA, and compare final wealth with the payoff.

    Returns a table with a row for each number of `Rebalances`: the `Mean error` and `RMS error` of wealth less payoff,
    each with its standard error.
    """
    counts = map(int, rebalances.values)
    rows = ([count, *error_cells(replicate(claim, count, options.sampling))] for count in counts)
    return [["Rebalances", *ERROR_HEADINGS], *rows]
