"""The cosine series of a put (Fang and Oosterlee's method, as in Mehalla and Morice, 2023), for any law.

On a range [low, high], with u = kπ/(high - low), the put is V_0/(high - low) + Σ_{k≥1} A_k V_k. A_k comes from the
characteristic function and V_k from the payoff: (strike - X)⁺, or (e^strike - e^X)⁺ if `lognormal`. The put is
priced because its payoff does not grow in the heavy right tail. Terms come in batches of LANES.
"""

import math

from engine.numerics.arrays import Floats
from engine.numerics.compiled import subroutine
from engine.numerics.elementary import cos_sin, exp

LANES = 32


@subroutine
def leading_term(strike: float, low: float, high: float, lognormal: bool) -> float:
    span = strike - low
    return (math.exp(strike) * (span + math.expm1(-span)) if lognormal else 0.5 * span * span) / (high - low)


@subroutine
def density_coefficients(u: Floats, log_re: Floats, log_im: Floats, low: float, high: float, out: Floats) -> None:
    """A_k from the logarithm of the characteristic function at the frequencies `u`."""
    for j in range(len(out)):
        out[j] = 2 / (high - low) * exp(log_re[j]) * cos_sin(log_im[j] - u[j] * low)[0]


@subroutine
def put_terms(u: Floats, coefficients: Floats, strike: float, low: float, lognormal: bool, scratch: Floats) -> float:
    """Σ A_k V_k over one batch, for a strike within the range."""
    if lognormal:
        top, bottom = math.exp(strike), math.exp(low)
        for j in range(len(u)):
            cosine, sine = cos_sin(u[j] * (strike - low))
            scratch[j] = coefficients[j] * (top * sine + u[j] * (bottom - top * cosine)) / (u[j] * (1 + u[j] * u[j]))
    else:
        for j in range(len(u)):
            scratch[j] = coefficients[j] * (1 - cos_sin(u[j] * (strike - low))[0]) / (u[j] * u[j])
    total = 0.0
    for j in range(len(u)):
        total += scratch[j]
    return total


@subroutine
def remainder_bound(u: Floats, log_re: Floats) -> float:
    """How much the terms after this batch can add, from |V_k| ≤ 2/u² and half the recent decay rate of |φ|."""
    last, earlier = len(u) - 1, len(u) - 5
    decay = max(log_re[earlier] - log_re[last], 0.0) / (u[last] - u[earlier])
    return float(4 / math.pi * math.exp(log_re[last]) / (u[last] * (1 + 0.5 * decay * u[last])))
