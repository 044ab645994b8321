"""The curve that reprices a set of par swaps."""

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.market.curve import HIGHEST_RATE, LOWEST_RATE, Curve, plausible_rates, sorted_nodes, spline_curve
from engine.market.swaps import Swaps
from engine.numerics.arrays import Floats

MAX_PAR_SWAPS = 1_000


def curve_from_par_rates(maturities: ArrayLike, rates: ArrayLike, frequency: int = 1) -> Curve:
    """Solve for the zero rates at the swaps' maturities.

    A spline ties every node to every other, so they are found together and not one after another.
    """
    from scipy.optimize import root  # slow to import

    times, quotes = sorted_nodes(maturities, plausible_rates(rates))
    if times[0] == 0:
        raise InputError("a par swap cannot mature at time 0.", item=int(np.argmin(np.asarray(maturities))))
    if len(times) > MAX_PAR_SWAPS:
        raise InputError(f"a par curve may have {MAX_PAR_SWAPS:,} swaps at most, and this one has {len(times):,}.")

    def errors(zeros: Floats) -> Floats:
        curve = spline_curve(times, np.clip(zeros, 2 * LOWEST_RATE, 2 * HIGHEST_RATE))
        return Swaps(curve, np.zeros_like(times), times, frequency).rates - quotes

    zeros = root(errors, frequency * np.log1p(quotes / frequency), tol=1e-14).x
    misses = np.abs(errors(zeros))
    if not misses.max() < 1e-12:
        worst = int(np.argsort(np.asarray(maturities))[np.argmax(misses)])
        raise InputError("no curve reprices all these par rates. Check this one and its neighbours.", item=worst)
    return spline_curve(times, zeros)
