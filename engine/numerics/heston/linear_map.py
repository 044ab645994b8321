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
from engine.numerics.elementary import angle, log
from engine.numerics.heston.law import COVARIANCE, LENGTH, REVERSION, VARIANCE, Shared

# A workspace is a flat array of rows of LANES numbers. Fixed distances show the compiler that rows do not overlap.
Z_RE, Z_IM, LOG_RE, LOG_IM, _N_RE, _N_IM, _D_RE, _D_IM = range(0, 8 * LANES, LANES)
_C_RE, _C_IM, _S_RE, _S_IM, _LEAST, PHASE, WORKSPACE = range(8 * LANES, 15 * LANES, LANES)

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


@subroutine
def mapped_log_moments(periods: Floats, shared: Shared, work: Floats, real: bool) -> bool:
    """Fill the LOG rows of `work` for the points in its Z rows, or return False if this method would lose them.

    The points are all `real` or all imaginary. Imaginary ones must step evenly away from 0 and go on from the last
    call's, because the logarithm's branch is followed from point to point; set work[PHASE] to 0 before the first.
    A real point whose moment does not exist, or overflows, gives infinity.
    """
    drift, epsilon, v0, lognormal = shared
    h, convexity = epsilon * epsilon / 2, 1.0 if lognormal else 0.0
    if h < 1e-3 * drift or h == 0:  # A is a difference divided by h
        return False
    reach = 0.0
    for j in range(LANES):
        reach = max(reach, abs(work[Z_RE + j]) + abs(work[Z_IM + j]))
        _write(work, _N_RE, j, 0j)
        _write(work, _D_RE, j, 1 + 0j)
        work[_LEAST + j] = 1.0
    slopes = levels = growth = vols = 0.0
    for i in range(len(periods) - 1, -1, -1):
        length = periods[i, LENGTH]
        slope, level = 0.5 * length * epsilon * periods[i, COVARIANCE], 0.5 * length * periods[i, REVERSION]
        source, sink = 0.5 * length * periods[i, VARIANCE], length * h
        slopes, levels, vols = slopes + slope, levels + level, vols + math.sqrt(source * sink)
        # w = w0 + w1 z + w2 z²
        w0, w1, w2 = level * level, source * sink * convexity - 2 * slope * level, slope * slope - source * sink
        size, scale, doublings = w0 + reach * (abs(w1) + reach * abs(w2)), 1.0, 0
        growth += math.sqrt(size)
        while size * scale > 1 and doublings < 40:
            scale, doublings = scale / 4, doublings + 1
        for j in range(LANES):
            z = _read(work, Z_RE, j)
            w = _times(scale, w0 + z * (w1 + _times(w2, z)))
            _write(work, _C_RE, j, _series(_COSH, w))
            _write(work, _S_RE, j, _series(_SINH, w))
            # On the real line, half a turn within a period must pass through D = 0.
            work[_LEAST + j] = min(work[_LEAST + j], w.real + scale * math.pi**2)
        for _ in range(doublings):
            for j in range(LANES):
                cosh = _read(work, _C_RE, j)
                _write(work, _S_RE, j, _read(work, _S_RE, j) * cosh)
                _write(work, _C_RE, j, _times(2.0, cosh * cosh) - 1)
        for j in range(LANES):
            z, n, d = _read(work, Z_RE, j), _read(work, _N_RE, j), _read(work, _D_RE, j)
            cosh, sinh = _read(work, _C_RE, j), _read(work, _S_RE, j)
            half_p, c = _times(slope, z) - level, _times(source, z * (z - convexity))
            next_d = cosh * d - sinh * (_times(sink, n) + half_p * d)
            _write(work, _N_RE, j, cosh * n + sinh * (half_p * n + c * d))
            _write(work, _D_RE, j, next_d)
            work[_LEAST + j] = min(work[_LEAST + j], next_d.real)
    spacing = work[Z_IM + 1] - work[Z_IM]
    if 2 * abs(levels) > _MOST_GROWTH or (not real and (growth > _MOST_GROWTH or spacing * vols > 1)):
        return False
    _finish(work, drift / h, v0, slopes, levels, real)
    return True


@subroutine
def _finish(work: Floats, power: float, v0: float, slopes: float, levels: float, real: bool) -> None:
    """A + B v0 from N and D."""
    for j in range(LANES):
        n, d = _read(work, _N_RE, j), _read(work, _D_RE, j)
        norm = d.real * d.real + d.imag * d.imag
        _write(work, LOG_RE, j, _times(v0 / norm, n * complex(d.real, -d.imag)))
        work[LOG_RE + j] -= power * (0.5 * log(norm) - levels + slopes * work[Z_RE + j])
    if real:
        for j in range(LANES):
            if not (work[_LEAST + j] > 0 and work[_D_RE + j] < 1e150):
                work[LOG_RE + j] = math.inf
        return
    for j in range(LANES):
        work[_S_IM + j] = angle(work[_D_RE + j], work[_D_IM + j]) + slopes * work[Z_IM + j]
    phase = work[PHASE]
    for j in range(LANES):
        wrapped = work[_S_IM + j]
        phase = wrapped + 2 * math.pi * np.rint((phase - wrapped) * (0.5 / math.pi))
        work[LOG_IM + j] -= power * phase
    work[PHASE] = phase
