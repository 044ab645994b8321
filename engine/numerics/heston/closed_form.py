"""ln E[exp(zX)] = A + B v0 from the closed-form solution of each period's Riccati equation.

Backwards from expiry, B' = h B² + p B + c and A' = drift B, with h = ε²/2, p = ε ρλ z - k, and c = λ² z²/2, or
λ² (z² - z)/2 for a lognormal law (Devineau et al., 2017). Nothing is divided by ε, so ε = 0 is an ordinary case.
"""

import cmath
import math

import numpy as np

from engine.numerics.arrays import Complexes, Floats
from engine.numerics.compiled import kernel, subroutine
from engine.numerics.heston.law import COVARIANCE, LENGTH, REVERSION, VARIANCE, Shared


@kernel
def _mean_decay(x: complex) -> complex:
    """(1 - e^-x) / x."""
    if abs(x) > 0.1:
        return (1 - cmath.exp(-x)) / x
    total = 1 + 0j
    for k in range(11, 1, -1):
        total = 1 - x * total / k
    return total


@kernel
def _log_ratio(x: complex) -> complex:
    """-ln(1 - x) / x."""
    if abs(x) > 0.05:
        return -cmath.log(1 - x) / x
    total = 0j
    for k in range(13, 0, -1):
        total = 1 / k + x * total
    return total


@subroutine
def log_moment(periods: Floats, shared: Shared, z: complex) -> complex:
    """ln E[exp(zX)]. It is infinite for a real z whose moment does not exist."""
    drift, epsilon, v0, lognormal = shared
    h = epsilon * epsilon / 2
    a = b = 0j
    for i in range(len(periods) - 1, -1, -1):
        length = periods[i, LENGTH]
        p = epsilon * periods[i, COVARIANCE] * z - periods[i, REVERSION]
        c = 0.5 * periods[i, VARIANCE] * (z * z - z if lognormal else z * z)
        d = cmath.sqrt(p * p - 4 * h * c)
        decay = length * _mean_decay(d * length)
        even = 2 - d * decay
        denominator = even - (p + 2 * h * b) * decay
        if z.imag == 0:
            turn = d.imag * length / 2
            if abs(turn) >= math.pi or (denominator * cmath.exp(1j * turn)).real <= 0:
                return complex(math.inf, 0)
        if drift > 0:
            # The root of h B² + p B + c that B is drawn to, in whichever form does not cancel.
            root = 2 * c / (d - p) if abs(d - p) > abs(d + p) else (-(d + p) / (2 * h) if h > 0 else 0j)
            gap = (b - root) * decay
            a += drift * (root * length + gap * _log_ratio(h * gap))
        b = (b * (even + p * decay) + 2 * c * decay) / denominator
    return a + b * v0


@kernel
def log_moments(periods: Floats, shared: Shared, points: Complexes) -> Complexes:
    values = np.empty(len(points), np.complex128)
    for j in range(len(points)):
        values[j] = log_moment(periods, shared, points[j])
    return values


@subroutine
def expected_variance(periods: Floats, shared: Shared) -> float:
    """E ∫ λ² V dt: the variance of X under a normal law, and its scale under a lognormal one."""
    drift, _, mean, _ = shared
    total = 0.0
    for i in range(len(periods)):
        length, x = periods[i, LENGTH], periods[i, REVERSION] * periods[i, LENGTH]
        second = (math.expm1(-x) + x) / (x * x) if abs(x) > 1e-4 else 0.5 - x / 6 + x * x / 24
        first = 1 - x * second
        total += periods[i, VARIANCE] * length * (mean * first + drift * length * second)
        mean += (drift * length - x * mean) * first
    return total
