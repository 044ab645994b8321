"""The test of a calibration: every quote priced again, by simulation."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.models.fx import black
from engine.models.fx.pricing import Pricer
from engine.models.fx.surface import Surface

VOL_TOLERANCE, STANDARD_ERRORS = 0.002, 4


class Repriced(NamedTuple):
    vol: float
    standard_error: float
    passed: bool


def reprice(pricer: Pricer, quotes: Surface) -> Iterator[tuple[float, float, float, Repriced | None]]:
    """Expiry, strike, quoted vol and the model's, which is None where the simulated price gives no vol."""
    expiries, y, quoted = quotes.points()
    try:
        values, errors = pricer.time_values(expiries, y)
    except InputError as error:
        error.argument = "vols" if error.argument == "expiry" else error.argument
        raise
    vols, strikes = black.implied_vols(expiries, y, values), np.exp(y) * pricer.market.forwards(expiries)
    within = np.abs(values - black.time_values(expiries, y, quoted)) <= STANDARD_ERRORS * errors
    for i, vol in enumerate(vols.tolist()):
        found = None
        if 0 < vol < math.inf:
            spread = float(errors[i] / black.vegas(expiries[i], y[i], vols[i]))
            found = Repriced(vol, spread, bool(within[i] or abs(vol - quoted[i]) <= VOL_TOLERANCE))
        yield float(expiries[i]), float(strikes[i]), float(quoted[i]), found
