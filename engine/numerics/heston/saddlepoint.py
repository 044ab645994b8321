"""Time values far from the money, from the peak and the curvature of `fourier`'s integrand at its saddle point.

However small the value, its implied vol is right to a few per cent, and it is smooth in the parameters. That is enough
to steer a search where a series of fixed length has no digits left.
"""

import cmath
import math

import numpy as np

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel, subroutine
from engine.numerics.heston.closed_form import expected_variance, log_moment
from engine.numerics.heston.law import Shared

_ASIDE = 3e-3  # the step off the real line that gives both derivatives, as a share of the distance from the pole


@subroutine
def _log_integrand(periods: Floats, shared: Shared, strike: float, z: complex) -> complex:
    pole = 1.0 if shared[3] else 0.0
    return log_moment(periods, shared, z) + (pole - z) * strike - cmath.log(z * (z - pole))


@kernel
def saddlepoint_values(offsets: Indices, periods: Floats, shared: Shared, strikes: Floats, laws: Indices) -> Floats:
    """At strikes[i] of law laws[i], in the units of X. The saddle is found by Newton's method within a bracket."""
    values = np.zeros(len(strikes))
    for i in range(len(strikes)):
        own, strike = periods[offsets[laws[i]] : offsets[laws[i] + 1]], strikes[i]
        scale = math.sqrt(expected_variance(own, shared))
        side, pole = (1.0, 1.0 if shared[3] else 0.0) if strike >= 0 else (-1.0, 0.0)
        near, far, distance = 0.0, math.inf, 1.5 / scale
        for _ in range(100 if scale > 1e-100 else 0):
            line, aside, step = pole + side * distance, _ASIDE * distance, math.nan
            peak = _log_integrand(own, shared, strike, complex(line, 0.0)).real
            if peak < -700:
                break
            if peak < math.inf:
                beside = _log_integrand(own, shared, strike, complex(line, aside))
                slope, curvature = side * beside.imag / aside, 2 * (peak - beside.real) / (aside * aside)
                step = -slope / curvature
                if abs(step) < 1e-9 * distance or far - near < 1e-9 * distance:
                    values[i] = math.exp(peak) / math.sqrt(2 * math.pi * abs(curvature))
                    break
                step = min(step, distance)
            near, far = (distance, far) if step > 0 else (near, distance)
            distance = distance + step if near < distance + step < far else (near + far) / 2
    return values
