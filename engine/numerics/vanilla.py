"""Black's and Bachelier's formulas and their inverses.

Everything here is a time value: the price of the out-of-the-money option, per unit of annuity. It keeps its relative
precision far from the money, where an in-the-money price would round it away. A `deviation` is a vol times √expiry.
"""

import math

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)


@inlined
def normal_cdf(x: float) -> float:
    return 0.5 * math.erfc(-x * _ROOT_HALF)


@kernel
def _value_and_vega(distance: float, deviation: float, lognormal: bool) -> tuple[float, float]:
    """Bachelier's time value at distance |F - K|, or Black's over √(FK) at distance |ln F/K|."""
    x = distance / deviation
    if not lognormal:
        density = math.exp(-0.5 * x * x) / _ROOT_TWO_PI
        return max(deviation * density - distance * normal_cdf(-x), 0.0), density
    d1, d2, up = deviation / 2 - x, -deviation / 2 - x, math.exp(distance / 2)
    vega = math.exp(-0.5 * (x * x + deviation * deviation / 4)) / _ROOT_TWO_PI
    if deviation < 0.02 and 1 < x < 37:
        # The value is vega times the rise of Φ/φ from d2 to d1. Integrate its slope, since the difference cancels.
        rise = 0.0
        for node, weight in ((-math.sqrt(0.15), 5 / 18), (0.0, 8 / 18), (math.sqrt(0.15), 5 / 18)):
            d = node * deviation - x
            rise += weight * deviation * (1 + d * normal_cdf(d) * math.exp(0.5 * d * d) * _ROOT_TWO_PI)
        value = vega * rise
    elif d2 > -1.01:  # near the money both probabilities are near a half, and their difference would lose digits
        value = 0.5 * (math.erf(d1 * _ROOT_HALF) / up - math.erf(d2 * _ROOT_HALF) * up) - math.sinh(distance / 2)
    else:
        value = normal_cdf(d1) / up - normal_cdf(d2) * up
    return max(value, 0.0), vega


@kernel
def _invert(distance: float, target: float, lognormal: bool) -> float:
    """Newton's method on ln(value) against ln(deviation), kept inside a bracket."""
    if target > 0.05 * distance:
        deviation = (target + distance / 2) * _ROOT_TWO_PI
    else:
        deviation = distance / math.sqrt(2 * (math.log(distance) - math.log(target)) - 4)
    low, high = 0.0, math.inf
    for _ in range(200):
        value, vega = _value_and_vega(distance, deviation, lognormal)
        if value < target:
            low = deviation
        else:
            high = deviation
        step = math.log(target / value) * value / (vega * deviation) if value > 0 and vega > 0 else math.nan
        proposal = deviation * math.exp(step)
        if abs(step) < 1e-9:
            return proposal
        if high - low < 1e-15 * low:
            break
        deviation = proposal if low < proposal < high else min(2 * deviation, (low + high) / 2)
    return deviation


@kernel
def _distance_and_unit(forward: float, strike: float, lognormal: bool) -> tuple[float, float]:
    if lognormal:
        return math.log1p(abs(forward - strike) / min(forward, strike)), math.sqrt(forward * strike)
    return abs(forward - strike), 1.0


@kernel
def time_values(forwards: Floats, strikes: Floats, deviations: Floats, lognormal: bool) -> Floats:
    """Black's time values if `lognormal` (add any shift beforehand), else Bachelier's."""
    values = np.zeros(len(forwards))
    for i in range(len(forwards)):
        if deviations[i] > 0 and (not lognormal or min(forwards[i], strikes[i]) > 0):
            distance, unit = _distance_and_unit(forwards[i], strikes[i], lognormal)
            values[i] = unit * _value_and_vega(distance, deviations[i], lognormal)[0]
    return values


@kernel
def implied_deviations(forwards: Floats, strikes: Floats, values: Floats, lognormal: bool) -> Floats:
    """The inverse of `time_values`. It is infinite where a value is more than any Black vol can give."""
    deviations = np.zeros(len(forwards))
    for i in range(len(forwards)):
        if math.isnan(values[i]):
            deviations[i] = math.nan
        elif lognormal and values[i] >= min(forwards[i], strikes[i]):
            deviations[i] = math.inf
        elif values[i] > 0:
            distance, unit = _distance_and_unit(forwards[i], strikes[i], lognormal)
            deviations[i] = _invert(distance, values[i] / unit, lognormal)
    return deviations
