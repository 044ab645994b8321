"""COS under a Heston law: the range, the term count and the loop over strikes."""

import math

import numpy as np

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel, subroutine
from engine.numerics.cos import LANES, density_coefficients, leading_term, put_terms, remainder_bound
from engine.numerics.heston.closed_form import expected_variance, log_moment
from engine.numerics.heston.law import Shared
from engine.numerics.heston.linear_map import (
    LOG_IM,
    LOG_RE,
    PHASE,
    WORKSPACE,
    Z_IM,
    Z_RE,
    imaginary_log_moments,
    real_log_moments,
)

MAX_TERMS = 2**18
_COEFFICIENTS, _SCRATCH, _SIZE = WORKSPACE, WORKSPACE + LANES, WORKSPACE + 2 * LANES
_SIDE = LANES // 2
_NEAR = 0.25  # deviations from the money
_RATIO = 1.3  # between neighbouring orders of moment in the tail bound


@subroutine
def _in_closed_form(periods: Floats, shared: Shared, work: Floats) -> None:
    for j in range(LANES):
        value = log_moment(periods, shared, complex(work[Z_RE + j], work[Z_IM + j]))
        work[LOG_RE + j], work[LOG_IM + j] = value.real, value.imag


@subroutine
def _range_for_tails(periods: Floats, shared: Shared, scale: float, tail: float, work: Floats) -> tuple[float, float]:
    """The narrowest range whose two tails each cost a put less than `tail`.

    Chernoff's bound uses the whole cumulant generating function K: P(X > x) ≤ exp(K(p) - px) and
    E(X - x)⁺ ≤ exp(K(p) - px)/(e p) for every p > 0, and likewise on the left. The first four cumulants alone would
    cut off the exponential tail that a large ε gives.
    """
    lognormal = shared[3]
    low, high, order = -math.inf, math.inf, 11 / scale
    for _ in range(12):
        allowance = -math.log(tail) if lognormal else math.log(2 / (math.e * order * tail))
        for j in range(_SIDE):
            work[Z_RE + j], work[Z_RE + _SIDE + j] = order, -order
            work[Z_IM + j] = work[Z_IM + _SIDE + j] = 0.0
            order /= _RATIO
        if not real_log_moments(periods, shared, work):
            _in_closed_form(periods, shared, work)
        before_last = (low, high)
        for j in range(_SIDE):
            before_last = (low, high)
            margin = allowance if lognormal else allowance + j * math.log(_RATIO)
            high = min(high, (work[LOG_RE + j] + margin) / work[Z_RE + j])
            low = max(low, (work[LOG_RE + _SIDE + j] + margin) / work[Z_RE + _SIDE + j])
        if before_last == (low, high) and math.isfinite(high - low):
            break
    return min(low, -scale), max(high, scale)


@subroutine
def _sum_series(
    periods: Floats,
    shared: Shared,
    span: tuple[float, float],
    strikes: Floats,
    pending: Indices,
    accuracy: tuple[float, float, int],
    values: Floats,
    bounds: Floats,
    work: Floats,
) -> None:
    """Time values and bounds on the series' remainder for strikes[pending], from one characteristic function.

    Each strike stops at its own term count, so its value does not depend on which others are priced with it.
    """
    (low, high), (relative, absolute, terms), lognormal = span, accuracy, shared[3]
    u, log_re, log_im = work[Z_IM : Z_IM + LANES], work[LOG_RE : LOG_RE + LANES], work[LOG_IM : LOG_IM + LANES]
    coefficients, scratch = work[_COEFFICIENTS:_SCRATCH], work[_SCRATCH:_SIZE]
    for i in pending:
        strike = min(max(strikes[i], low), high)
        intrinsic = max(math.expm1(strike) if lognormal else strike, 0.0)
        values[i], bounds[i] = leading_term(strike, low, high, lognormal) - intrinsic, math.inf
    work[PHASE] = 0.0
    limit, unfinished = terms if terms else MAX_TERMS, len(pending)
    for first in range(1, limit, LANES):
        for j in range(LANES):
            work[Z_RE + j], u[j] = 0.0, (first + j) * (math.pi / (high - low))
        if not imaginary_log_moments(periods, shared, work):
            _in_closed_form(periods, shared, work)
        density_coefficients(u, log_re, log_im, low, high, coefficients)
        coefficients[min(limit - first, LANES) :] = 0.0
        remainder = remainder_bound(u, log_re)
        for i in pending:
            if terms or bounds[i] > 0.5 * max(absolute, relative * values[i]):
                strike = min(max(strikes[i], low), high)
                values[i] += put_terms(u, coefficients, strike, low, lognormal, scratch)
                bounds[i] = remainder * math.exp(strike) if lognormal else remainder
                if not terms and not bounds[i] > 0.5 * max(absolute, relative * values[i]):
                    unfinished -= 1
        if not unfinished or remainder < 1e-200:  # further terms of a given length would add nothing
            break


@kernel
def cos_values(
    offsets: Indices,
    periods: Floats,
    shared: Shared,
    strikes: Floats,
    laws: Indices,
    relative: float,
    absolute: Floats,
    terms: int,
    ranges: Floats,
) -> tuple[Floats, Floats]:
    """Time values at strikes[i] of law laws[i], in the units of X, and a bound on each one's error.

    The aim is an error under `relative` times the value or under the law's `absolute`, whichever is larger.
    `terms` is chosen to meet it if 0, and so are the `ranges`, a row of low and high for each law, if there are none.
    """
    lognormal, given = shared[3], len(ranges) > 0
    values, bounds, work = np.zeros(len(strikes)), np.zeros(len(strikes)), np.zeros(_SIZE)
    order, end = _by_law(laws, len(offsets) - 1)
    for law in range(len(offsets) - 1):
        own, pending = periods[offsets[law] : offsets[law + 1]], order[end[law] : end[law + 1]]
        scale = math.sqrt(expected_variance(own, shared))
        if scale < 1e-100:
            continue
        # A narrow range for strikes at the money, a wider one for the usual strikes, and the widest for tiny values.
        finest = absolute[law] / 4 * (1e-4 if lognormal else 1.0)  # a lognormal tail's cost grows with the strike
        usual = max(absolute[law], 1e-3 * relative * min(scale, 1.0)) / 4
        for tier, tail in enumerate((100 * usual, usual, finest)):
            count = len(pending)
            if tier == 0:
                count = _nearest_first(strikes, pending, _NEAR * scale) if relative and not (terms or given) else 0
            if not count:
                continue
            if given:
                low, high = ranges[law, 0], ranges[law, 1]
            else:
                low, high = _range_for_tails(own, shared, scale, min(tail, 1e-3 * scale), work)
            if tier == 0:
                # The series mirrors the payoff at `high`, so it is right until 2 high - strike: half the way will do.
                high = (high + _NEAR * scale) / 2
            accuracy = (relative, absolute[law], terms)
            _sum_series(own, shared, (low, high), strikes, pending[:count], accuracy, values, bounds, work)
            coarse = 0
            for place, i in enumerate(pending):
                if place >= count:
                    pending[coarse], coarse = i, coarse + 1
                    continue
                cut = 2 * tail * math.exp(max(strikes[i], 0.0)) if lognormal else 2 * tail
                bounds[i] += 0.0 if given else cut
                # Only a lognormal call can be worth something beyond a range that holds all the probability.
                beyond = strikes[i] >= high and (given or not lognormal or values[i] < bounds[i])
                if values[i] < 0 or strikes[i] <= low or beyond:
                    values[i] = 0.0
                if cut > 0.5 * max(absolute[law], relative * values[i]) and not terms and not given:
                    pending[coarse], coarse = i, coarse + 1
            pending = pending[:coarse]
    return values, bounds


@subroutine
def _nearest_first(strikes: Floats, pending: Indices, distance: float) -> int:
    """Move the strikes within `distance` of the money to the front of `pending`, and count them."""
    count = 0
    for place in range(len(pending)):
        if abs(strikes[pending[place]]) < distance:
            pending[count], pending[place] = pending[place], pending[count]
            count += 1
    return count


@kernel
def _by_law(laws: Indices, count: int) -> tuple[Indices, Indices]:
    """A counting sort: law i's strikes are order[ends[i] : ends[i + 1]]."""
    ends, order = np.zeros(count + 2, np.int64), np.empty(len(laws), np.int64)
    for law in laws:
        ends[law + 2] += 1
    for law in range(count):
        ends[law + 2] += ends[law + 1]
    for i in range(len(laws)):
        order[ends[laws[i] + 1]] = i
        ends[laws[i] + 1] += 1
    return order, ends
