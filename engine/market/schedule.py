"""When a fixed leg pays."""

import math

import numpy as np

from engine.numerics.arrays import Floats

_SAME_DATE = 1e-7


def payment_terms(tenor: float, frequency: int) -> Floats:
    """Years from its start. As in `Swaps` they are counted back from the end, so an odd period comes first."""
    payments = math.ceil((tenor - _SAME_DATE) * frequency) or 1
    return tenor - np.arange(payments, dtype=float)[::-1] / frequency
