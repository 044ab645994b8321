"""Elementary functions without branches or library calls, so that a compiled loop over them vectorises.

Each is a range reduction and a Taylor polynomial, good to a few units in the last place.
"""

import math

import numpy as np

from engine.numerics.compiled import inlined

# Constants in two parts, the first short enough to be multiplied by a whole number without rounding.
_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_PI_HIGH = float.fromhex("0x1.921fb54400000p+1")
_PI_LOW = float.fromhex("0x1.0b4611a626331p-33")
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a whole number in the low bits
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD

_EXP = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_ATANH = tuple(1 / (2 * k + 1) for k in range(10, -1, -1))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
# In two halves: the compiler does not unroll a loop of twenty terms.
_ATAN_EVEN = tuple(1 / (4 * k + 1) for k in range(9, -1, -1))
_ATAN_ODD = tuple(1 / (4 * k + 3) for k in range(9, -1, -1))


@inlined
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule, highest power first."""
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@inlined
def exp(x: float) -> float:
    """e^x, with x held within ±708."""
    x = min(max(x, -708.0), 708.0)
    shifted = x * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    power_of_two = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return polynomial(_EXP, x - twos * _LN2_HIGH - twos * _LN2_LOW) * float(power_of_two)


@inlined
def log(x: float) -> float:
    """ln x for a positive, finite x. Zero gives about -709."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = float(np.int64(bits - (twos << 52)).view(np.float64))
    ratio = (mantissa - 1) / (mantissa + 1)
    return float(np.int32(twos)) * math.log(2) + 2 * ratio * polynomial(_ATANH, ratio * ratio)


@inlined
def cos_sin(x: float) -> tuple[float, float]:
    """cos x and sin x, to an absolute 1e-15 for |x| up to a million."""
    half_turns = np.rint(x * (1 / math.pi))
    rest = x - half_turns * _PI_HIGH - half_turns * _PI_LOW
    sign = 1 - 2 * abs(half_turns - 2 * np.rint(0.5 * half_turns))
    return sign * polynomial(_COS, rest * rest), sign * rest * polynomial(_SIN, rest * rest)


@inlined
def angle(x: float, y: float) -> float:
    """The argument of x + iy, which must not be zero."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    turned = small > (math.sqrt(2) - 1) * large
    tangent = (small - large if turned else small) / (small + large if turned else large)
    square = tangent * tangent
    series = polynomial(_ATAN_EVEN, square * square) - square * polynomial(_ATAN_ODD, square * square)
    result = tangent * series + (math.pi / 4 if turned else 0.0)
    result = math.pi / 2 - result if abs(y) > abs(x) else result
    return math.copysign(math.pi - result if x < 0 else result, y)
