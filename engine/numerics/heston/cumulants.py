"""The second, third and fourth cumulants of a normal Heston law, in closed form.

Put B = b2 z² + b3 z³ + b4 z⁴ + … into the Riccati equation of `closed_form`. With s = λ²/2, m = ε ρλ and q = b2²,

    b2' = s - k b2,    b3' = m b2 - k b3,    b4' = m b3 + h q - k b4,    q' = 2 s b2 - 2k q,    a_n' = drift b_n

is linear, so a period's solution is a sum of convolutions of 1, e^(-kt) and e^(-2kt). `eijl` below convolves i, j and l
copies of these. Devineau et al. (2017, appendix 5.3) write such terms out, over powers of k. Their power series are
used here, because k may be 0 or negative.
"""

import math

import numpy as np

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel
from engine.numerics.heston.law import COVARIANCE, LENGTH, REVERSION, VARIANCE, Shared

_COPIES = ("010", "020", "030", "110", "120", "130", "210", "220", "230", "011", "021", "111", "121", "221")
_DEGREE = 13
_REACH = 0.25  # the largest |k t| at which that degree leaves only rounding


def _series(copies: str) -> Floats:
    """The convolution of n functions over t^(n - 1), in powers of -k t, highest first."""
    constants, singles, doubles = map(int, copies)
    powers = np.arange(_DEGREE + 1)
    sums = 1.0 * (powers == 0)
    for rate in [1.0] * singles + [2.0] * doubles:
        sums = np.convolve(sums, rate**powers)[: _DEGREE + 1]
    return np.array([sums[r] / math.factorial(constants + singles + doubles - 1 + r) for r in powers[::-1]])


_SERIES = np.ascontiguousarray(np.transpose([_series(copies) for copies in _COPIES]))


@kernel
def normal_cumulants(offsets: Indices, periods: Floats, shared: Shared) -> Floats:
    """Rows of the variance and the third and fourth cumulants, with a column per law."""
    drift, epsilon, v0, _ = shared
    cumulants, e = np.empty((3, len(offsets) - 1)), np.empty(len(_COPIES))
    for law in range(len(offsets) - 1):
        a2 = a3 = a4 = b2 = b3 = b4 = 0.0
        for i in range(offsets[law + 1] - 1, offsets[law] - 1, -1):
            pieces = int(abs(periods[i, REVERSION]) * periods[i, LENGTH] / _REACH) + 1
            t = periods[i, LENGTH] / pieces
            x = -periods[i, REVERSION] * t
            for n in range(len(_COPIES)):
                total = 0.0
                for r in range(_DEGREE + 1):
                    total = total * x + _SERIES[r, n]
                e[n] = total
            e010, e020, e030, e110, e120, e130, e210 = e[0], e[1], e[2], e[3], e[4], e[5], e[6]
            e220, e230, e011, e021, e111, e121, e221 = e[7], e[8], e[9], e[10], e[11], e[12], e[13]
            # Time is counted in pieces, so every rate carries a factor t.
            s, m, h = t * periods[i, VARIANCE] / 2, t * epsilon * periods[i, COVARIANCE], t * epsilon * epsilon / 2
            for _ in range(pieces):
                a2 += t * (b2 * e110 + s * e210)
                a3 += t * (b3 * e110 + m * (b2 * e120 + s * e220))
                a4 += t * (b4 * e110 + m * (b3 * e120 + m * (b2 * e130 + s * e230)))
                a4 += t * h * (b2 * b2 * e111 + 2 * s * (b2 * e121 + s * e221))
                b4 = b4 * e010 + m * (b3 * e020 + m * (b2 * e030 + s * e130))
                b4 += h * (b2 * b2 * e011 + 2 * s * (b2 * e021 + s * e121))
                b3 = b3 * e010 + m * (b2 * e020 + s * e120)
                b2 = b2 * e010 + s * e110
        cumulants[0, law] = 2 * (drift * a2 + v0 * b2)
        cumulants[1, law] = 6 * (drift * a3 + v0 * b3)
        cumulants[2, law] = 24 * (drift * a4 + v0 * b4)
    return cumulants
