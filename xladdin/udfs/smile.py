"""What quoted smiles imply without a model."""

import numpy as np

from engine.market.curve import Curve
from engine.market.quotes import SwaptionMarket, VolQuotes
from engine.market.smile import SmilePoints, smile_points
from engine.numerics.arrays import Flags, Floats
from xladdin.cells.grids import ATM, Grid, Shape, StrikeGrid, common_shape, swaptions_on
from xladdin.cells.values import Cell
from xladdin.udfs.arguments import CurveTable, Strikes, SwapOptions, Tenors, Times, VolTable
from xladdin.udfs.registry import sheet_function


def _points(
    curve: Curve, vols: VolQuotes, expiry: Grid, tenor: Grid, strike: StrikeGrid, options: SwapOptions
) -> tuple[SmilePoints, Shape]:
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels)
    market = SwaptionMarket.of(curve, vols, options.frequency)
    wanted = swaptions_on(curve, expiry, tenor, strike, shape, market.swaptions.swaps.frequency)
    return smile_points(market, wanted), shape


def _cells(values: Floats, faults: dict[str, Flags], shape: Shape) -> Cell:
    """A later fault's words replace an earlier one's."""
    cells = values.astype(object)
    for words, where in ({"outside the quotes": np.isnan(values)} | faults).items():
        cells[where] = words
    return cells[0] if shape == (1, 1) else cells.reshape(shape).tolist()


@sheet_function(category="Market")
def SMILE_DENSITY(
    curve: CurveTable,
    vols: VolTable,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    options: SwapOptions = SwapOptions(),
) -> Cell:
    """The probability density of a rate at its expiry that a quoted smile implies, per unit of rate.

    For a caplet smile, the tenor is one fixed period. Where there is no density a cell says `outside the quotes` or
    `butterfly arbitrage`.
    """
    points, shape = _points(curve, vols, expiry, tenor, strike, options)
    return _cells(points.densities, {"butterfly arbitrage": points.butterfly_arbitrage}, shape)


@sheet_function(category="Market")
def SMILE_LOCAL_VOL(
    curve: CurveTable,
    vols: VolTable,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    options: SwapOptions = SwapOptions(),
) -> Cell:
    """Dupire's local volatility from the quoted smiles of one tenor, as a decimal of the quoted kind.

    Where there is none a cell says `outside the quotes`, `butterfly arbitrage` or `variance falls`.
    """
    points, shape = _points(curve, vols, expiry, tenor, strike, options)
    faults = {"variance falls": points.local_variances < 0, "butterfly arbitrage": points.butterfly_arbitrage}
    return _cells(np.sqrt(np.abs(points.local_variances)), faults, shape)
