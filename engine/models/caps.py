"""Caps and floors under any model: a caplet is a payer swaption on a swap of one period."""

from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.market.fixings import Strip
from engine.market.swaps import Swaps, Swaptions
from engine.models.protocols import Model
from engine.numerics.arrays import Floats


def cap_prices(model: Model, curve: Curve, caps: Sequence[Strip], frequency: int, method: str | None = None) -> Floats:
    """Each strip is on the rate of one period, 1/frequency years, and pays at that period's end."""
    owners = np.repeat(np.arange(len(caps)), [len(cap.expiries) for cap in caps])
    strikes, sides = np.array([(cap.strike, cap.side) for cap in caps])[owners].T.copy()
    expiries = np.concatenate([cap.expiries for cap in caps])
    caplets = Swaptions(Swaps(curve, expiries, np.full(len(owners), 1 / frequency), frequency), strikes)
    values, unfixed = np.zeros(len(owners)), expiries > 0
    try:
        if unfixed.any():
            values[unfixed] = model.time_values(caplets.take(unfixed), method)
    except InputError as error:
        error.argument = "start" if error.argument == "expiry" else error.argument
        raise
    return np.bincount(owners, caplets.prices(values, sides)).astype(float)
