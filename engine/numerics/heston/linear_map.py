"""The same log moments as `closed_form`, for a batch of points at once, in loops that vectorise.

With B = N/D the Riccati equation is linear: over a period of length τ, (N, D) is multiplied by
cosh √w + M sinh √w / √w, where M = τ [[p/2, c], [-h, -p/2]] and w = τ² (p²/4 - h c). Both functions are power series
in w, summed after scaling and then doubled back. One logarithm at the end gives A = -drift (ln D + Σ τ p/2) / h.
"""

import math

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, subroutine
from engine.numerics.cos import LANES
from engine.numerics.elementary import angle, log, polynomial
from engine.numerics.heston.law import COVARIANCE, LENGTH, REVERSION, VARIANCE, Shared

# A workspace is a flat array of rows of LANES numbers. Fixed distances show the compiler that rows do not overlap.
Z_RE, Z_IM, LOG_RE, LOG_IM, _N_RE, _N_IM, _D_RE, _D_IM = range(0, 8 * LANES, LANES)
_C_RE, _C_IM, _S_RE, _S_IM, _LEAST, PHASE, WORKSPACE = range(8 * LANES, 15 * LANES, LANES)
_WRAPPED = _C_RE  # the phase before the first lane and at each, once the rows of cosh are free

_COSH = tuple(1 / math.factorial(2 * k) for k in range(8, -1, -1))
_SINH = tuple(1 / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_MOST_GROWTH = 340.0  # |D|² must not overflow


@inlined
def _series(coefficients: tuple[float, ...], w: complex) -> complex:
    """A real polynomial at a complex point, by division by (x - w)(x - conj w): half the work of Horner's rule."""
    trace, norm = 2 * w.real, w.real * w.real + w.imag * w.imag
    slope, constant = coefficients[0], coefficients[1]
    for k in range(2, len(coefficients)):
        slope, constant = constant + trace * slope, coefficients[k] - norm * slope
    return complex(slope * w.real + constant, slope * w.imag)


@inlined
def _read(work: Floats, row: int, lane: int) -> complex:
    return complex(work[row + lane], work[row + LANES + lane])


@inlined
def _write(work: Floats, row: int, lane: int, value: complex) -> None:
    work[row + lane], work[row + LANES + lane] = value.real, value.imag


@inlined
def _times(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


@inlined
def _period(periods: Floats, i: int, shared: Shared) -> tuple[float, float, float, float, float, float, float]:
    """τ p/2 = slope z - level, τ c = source z (z - convexity), τ h = sink, and w = w0 + w1 z + w2 z²."""
    length, epsilon, convexity = periods[i, LENGTH], shared[1], 1.0 if shared[3] else 0.0
    slope, level = 0.5 * length * epsilon * periods[i, COVARIANCE], 0.5 * length * periods[i, REVERSION]
    source, sink = 0.5 * length * periods[i, VARIANCE], 0.5 * length * epsilon * epsilon
    w1, w2 = source * sink * convexity - 2 * slope * level, slope * slope - source * sink
    return slope, level, source, sink, level * level, w1, w2


@inlined
def _scaling(size: float) -> tuple[float, int]:
    """The factor that brings a w of this size within the series' reach, and the doublings that undo it."""
    scale, doublings = 1.0, 0
    while size * scale > 1 and doublings < 40:
        scale, doublings = scale / 4, doublings + 1
    return scale, doublings


@inlined
def _cancels(shared: Shared) -> bool:
    """A is a difference divided by h."""
    h = shared[1] * shared[1] / 2
    return h < 1e-3 * shared[0] or h == 0


@subroutine
def real_log_moments(periods: Floats, shared: Shared, work: Floats) -> bool:
    """Fill row LOG_RE of `work` for the points in its row Z_RE, or return False if this method would lose them.

    A moment that does not exist, or overflows, gives infinity.
    """
    drift, epsilon, v0, lognormal = shared
    if _cancels(shared):
        return False
    convexity, reach, slopes, levels = 1.0 if lognormal else 0.0, 0.0, 0.0, 0.0
    for j in range(LANES):
        reach = max(reach, abs(work[Z_RE + j]))
        work[_N_RE + j], work[_D_RE + j], work[_LEAST + j] = 0.0, 1.0, 1.0
    for i in range(len(periods) - 1, -1, -1):
        slope, level, source, sink, w0, w1, w2 = _period(periods, i, shared)
        slopes, levels = slopes + slope, levels + level
        scale, doublings = _scaling(w0 + reach * (abs(w1) + reach * abs(w2)))
        for j in range(LANES):
            w = scale * (w0 + work[Z_RE + j] * (w1 + w2 * work[Z_RE + j]))
            work[_C_RE + j], work[_S_RE + j] = polynomial(_COSH, w), polynomial(_SINH, w)
            # Half a turn within a period must pass through D = 0.
            work[_LEAST + j] = min(work[_LEAST + j], w + scale * math.pi**2)
        for _ in range(doublings):
            for j in range(LANES):
                work[_S_RE + j] *= work[_C_RE + j]
                work[_C_RE + j] = 2 * work[_C_RE + j] * work[_C_RE + j] - 1
        for j in range(LANES):
            z, n, d, cosh, sinh = work[Z_RE + j], work[_N_RE + j], work[_D_RE + j], work[_C_RE + j], work[_S_RE + j]
            half_p = slope * z - level
            work[_N_RE + j] = cosh * n + sinh * (half_p * n + source * z * (z - convexity) * d)
            work[_D_RE + j] = cosh * d - sinh * (sink * n + half_p * d)
            work[_LEAST + j] = min(work[_LEAST + j], work[_D_RE + j])
    power = 2 * drift / (epsilon * epsilon)
    for j in range(LANES):
        d = work[_D_RE + j]
        value = v0 * work[_N_RE + j] / d - power * (log(d) - levels + slopes * work[Z_RE + j])
        work[LOG_RE + j] = value if (work[_LEAST + j] > 0) & (d < 1e150) else math.inf
    return 2 * abs(levels) <= _MOST_GROWTH


@subroutine
def imaginary_log_moments(periods: Floats, shared: Shared, work: Floats) -> bool:
    """Fill the LOG rows of `work` for i times its row Z_IM, or return False if this method would lose them.

    The points must step evenly up from 0 and go on from the last call's, because the logarithm's branch is followed
    from point to point; set work[PHASE] to 0 before the first.
    """
    drift, epsilon, v0, lognormal = shared
    if _cancels(shared):
        return False
    convexity, reach = 1.0 if lognormal else 0.0, work[Z_IM + LANES - 1]
    for j in range(LANES):
        _write(work, _N_RE, j, 0j)
        _write(work, _D_RE, j, 1 + 0j)
    slopes = levels = growth = vols = 0.0
    for i in range(len(periods) - 1, -1, -1):
        slope, level, source, sink, w0, w1, w2 = _period(periods, i, shared)
        size = w0 + reach * (abs(w1) + reach * abs(w2))
        slopes, levels = slopes + slope, levels + level
        vols, growth = vols + math.sqrt(source * sink), growth + math.sqrt(size)
        scale, doublings = _scaling(size)
        for j in range(LANES):
            u = work[Z_IM + j]
            w = complex(scale * w0 - scale * w2 * u * u, scale * w1 * u)
            _write(work, _C_RE, j, _series(_COSH, w))
            _write(work, _S_RE, j, _series(_SINH, w))
        for _ in range(doublings):
            for j in range(LANES):
                cosh = _read(work, _C_RE, j)
                _write(work, _S_RE, j, _read(work, _S_RE, j) * cosh)
                _write(work, _C_RE, j, _times(2.0, cosh * cosh) - 1)
        for j in range(LANES):
            u, n, d = work[Z_IM + j], _read(work, _N_RE, j), _read(work, _D_RE, j)
            cosh, sinh = _read(work, _C_RE, j), _read(work, _S_RE, j)
            half_p, c = complex(-level, slope * u), _times(-source * u, complex(u, convexity))
            _write(work, _N_RE, j, cosh * n + sinh * (half_p * n + c * d))
            _write(work, _D_RE, j, cosh * d - sinh * (_times(sink, n) + half_p * d))
    if max(2 * abs(levels), growth) > _MOST_GROWTH or (work[Z_IM + 1] - work[Z_IM]) * vols > 1:
        return False
    _finish(work, 2 * drift / (epsilon * epsilon), v0, slopes, levels)
    return True


@subroutine
def _finish(work: Floats, power: float, v0: float, slopes: float, levels: float) -> None:
    """A + B v0 from N and D."""
    work[_WRAPPED] = work[PHASE]
    for j in range(LANES):
        n, d = _read(work, _N_RE, j), _read(work, _D_RE, j)
        norm = d.real * d.real + d.imag * d.imag
        _write(work, LOG_RE, j, _times(v0 / norm, n * complex(d.real, -d.imag)))
        work[LOG_RE + j] -= power * (0.5 * log(norm) - levels)
        work[_WRAPPED + 1 + j] = angle(d.real, d.imag) + slopes * work[Z_IM + j]
    turns = 0.0
    for j in range(LANES):
        turns += np.rint((work[_WRAPPED + j] - work[_WRAPPED + 1 + j]) * (0.5 / math.pi))
        work[LOG_IM + j] -= power * (work[_WRAPPED + 1 + j] + 2 * math.pi * turns)
    work[PHASE] = work[_WRAPPED + LANES] + 2 * math.pi * turns
