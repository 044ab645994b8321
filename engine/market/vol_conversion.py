"""The same swaption prices in another quoting convention."""

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.market.quotes import SwaptionMarket, VolQuotes
from engine.market.volatility import VolConvention
from engine.numerics.arrays import Floats


def converted_vols(curve: Curve, quotes: VolQuotes, convention: VolConvention, frequency: int | None = None) -> Floats:
    """For each quote, the vol in `convention` that gives its price."""
    market = SwaptionMarket.of(curve, quotes, frequency)
    swaptions = market.swaptions
    try:
        convention.require_positive(swaptions.swaps.rates, "forward rate", swaptions)
        convention.require_positive(swaptions.strikes, "strike", swaptions)
    except InputError as error:
        raise InputError(error.cause, "vols", quotes.sources[int(error.item or 0)]) from None
    vols = convention.implied_vols(swaptions, market.time_values)
    for i in np.flatnonzero(np.isinf(vols)):
        cause = f"no Black vol is high enough for the price of {swaptions.name(int(i))}. Use a larger shift."
        raise InputError(cause, "vols", quotes.sources[int(i)])
    return vols
