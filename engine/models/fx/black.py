"""Black's formula per unit of forward and of discount factor, at y = ln(strike / forward)."""

import math

import numpy as np

from engine.numerics import vanilla
from engine.numerics.arrays import Floats


def time_values(expiries: Floats | float, y: Floats, vols: Floats) -> Floats:
    return vanilla.time_values(np.ones(len(y)), np.exp(y), vols * np.sqrt(expiries), True)


def implied_vols(expiries: Floats | float, y: Floats, values: Floats) -> Floats:
    """0 for a time value of 0 or less, and infinite for one that no vol reaches."""
    vols: Floats = vanilla.implied_deviations(np.ones(len(y)), np.exp(y), values, True) / np.sqrt(expiries)
    return vols


def vegas(expiries: Floats | float, y: Floats, vols: Floats) -> Floats:
    deviations = vols * np.sqrt(expiries)
    values: Floats = np.exp(-0.5 * (deviations / 2 - y / deviations) ** 2) * np.sqrt(expiries / (2 * math.pi))
    return values


def sides(strikes: Floats) -> Floats:
    """1 where the call is the option out of the money, else -1. At the forward, rounding has no say."""
    return np.where(strikes < 1 - 1e-9, -1.0, 1.0)
