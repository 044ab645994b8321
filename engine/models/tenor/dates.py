"""The periods that a tenor grid may have, and the times that fall on it."""

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaps, years_label
from engine.models.tenor.grid import SAME_DATE
from engine.numerics.arrays import Flags, Floats, Indices

PERIODS = (1.0, 0.5, 0.25)


def require_period(period: float) -> float:
    if period not in PERIODS:
        raise InputError(f"period is a forward's length in years: 1, 0.5 or 0.25, not {period:g}.", item="period")
    return period


def on_grid(times: Floats, period: float) -> Flags:
    return np.abs(times - period * np.rint(times / period)) < SAME_DATE


def in_periods(times: Floats, period: float) -> Indices:
    """Rounded up to whole periods."""
    return np.ceil((times - SAME_DATE) / period).astype(np.int64)


def expiry_periods(swaps: Swaps, period: float) -> Indices:
    """Each expiry as a count of periods. Between tenor dates part of the swap has fixed, so options are refused."""
    for i in np.flatnonzero(~on_grid(swaps.expiries, period)):
        cause = f"the model's forwards fix every {years_label(period)}, and {swaps.name(int(i))} expires in between."
        raise InputError(f"{cause} Use an expiry that is a multiple of the model's period.", "model")
    return in_periods(swaps.expiries, period)
