"""Functions of the curve alone."""

from xladdin.cells.grids import Result, common_shape, shaped, swaps_on
from xladdin.udfs.arguments import CurveTable, SwapOptions, Tenors, Times
from xladdin.udfs.registry import sheet_function


@sheet_function(category="Market")
def CURVE_DISCOUNT(curve: CurveTable, time: Times) -> Result:
    """Price today of 1 paid at `time`."""
    return shaped(curve.discount(time.values), time.shape)


@sheet_function(category="Market")
def SWAP_RATE(curve: CurveTable, expiry: Times, tenor: Tenors, options: SwapOptions = SwapOptions()) -> Result:
    """Forward par rate of a swap that starts at `expiry`."""
    shape = common_shape(expiry=expiry, tenor=tenor)
    return shaped(swaps_on(curve, expiry, tenor, shape, options.frequency or 1).rates, shape)
