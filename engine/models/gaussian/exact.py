"""The exact price of a swaption under Gn++.

Under the expiry's forward measure the coupon bond is Σ w_k exp(-b_k·z - |b_k|²/2) with z standard normal. Turn the
axes so that the first is the bond's gradient where it crosses par. Along that axis the price is closed-form; across
it the bond barely varies: a correction term (`one_axis`) or a few Gauss-Hermite nodes account for what is left.
"""

import math

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaptions
from engine.models.gaussian.along_axis import FAR, falling_root, option_value
from engine.models.gaussian.factors import covariance_at, loading, unpacked
from engine.models.gaussian.one_axis import COUNT, SIDE, VALUE, first_row, quick_values
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import inlined, kernel, subroutine
from engine.numerics.lanes import WIDTH, any_less, if_less, load, store

_COUNTS = (1, 2, 3, 4, 5, 7, 10, 15, 24, 40, 64, 120)
_RULES = [np.polynomial.hermite_e.hermegauss(count) for count in _COUNTS]
_STARTS = np.cumsum((0, *_COUNTS))
_NODES = np.concatenate([nodes for nodes, _ in _RULES])
_WEIGHTS = np.concatenate([weights / weights.sum() for _, weights in _RULES])
_MOST_NODES = 50_000
_LARGEST_LOADING = 15.0
_BATCH = 256  # swaptions sorted together


def exact_time_values(factors: int, parameters: Floats, swaptions: Swaptions, tolerance: float = 1e-11) -> Floats:
    """Per unit of annuity, from `parameters` as `unpacked` takes them. `tolerance` is the relative error aimed at."""
    swaps = swaptions.swaps
    values = np.empty(len(swaps.expiries))
    legs = (swaps.offsets, swaps.first_accruals, swaps.start_discounts, swaps.discounts, swaps.annuities)
    failed = _time_values(
        factors, parameters, swaps.expiries, swaps.rates, swaptions.strikes, *legs, swaps.frequency, tolerance, values
    )
    if failed >= 0:
        cause = f"its volatilities are too large to price {swaps.name(failed)}. A sigma is a decimal: 0.009 for 90 bp."
        raise InputError(cause, "model")
    return values


@kernel
def _time_values(
    n: int,
    parameters: Floats,
    expiries: Floats,
    rates: Floats,
    strikes: Floats,
    offsets: Indices,
    first_accruals: Floats,
    start_discounts: Floats,
    discounts: Floats,
    annuities: Floats,
    frequency: int,
    tolerance: float,
    values: Floats,
) -> int:
    """Write the time values. Returns a swaption that has none, or -1.

    All come as plain arrays, since passing a named tuple to a kernel costs as much as a hundred prices.
    """
    factors, period, longest, size = unpacked(n, parameters), 1 / frequency, 0, min(len(values), _BATCH)
    for s in range(len(values)):
        longest = max(longest, offsets[s + 1] - offsets[s])
    roots, rows = np.empty((size + 1, n, n)), np.empty((first_row(n, longest, n + 3), WIDTH))
    # By lane: each factor's B for the first payment and for a period, and the root of the factors' covariance.
    starts, mixing = np.empty((2 * n, WIDTH)), np.empty((n * n, WIDTH))
    order, root_of, places = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(longest + 1, np.int64)
    for i in range(n):
        store(starts, n + i, loading(factors.reversions[i], period))
    for first in range(0, len(values), _BATCH):
        size = min(len(values) - first, _BATCH)
        for s in range(size):
            root_of[s] = root_of[s - 1] if s and expiries[first + s] == expiries[first + s - 1] else s
            if root_of[s] == s:
                covariance_at(factors, expiries[first + s], roots[-1])
                _pivoted_cholesky(roots[-1], roots[s])
        _longest_first(offsets[first : first + size + 1], order, places)
        for block in range(0, size, WIDTH):
            length = offsets[first + order[block] + 1] - offsets[first + order[block]]
            weights = first_row(n, length, n)
            for k in range(length):
                store(rows, weights + k, 0.0)
            for lane in range(WIDTH):
                member = order[min(block + lane, size - 1)]
                s = first + member
                count, scale = offsets[s + 1] - offsets[s], 1 / start_discounts[s]
                rows[SIDE, lane], rows[COUNT, lane] = 1.0 if strikes[s] >= rates[s] else -1.0, count
                flows, coupon = discounts[offsets[s] : offsets[s + 1]], strikes[s] * period * scale
                column = rows[weights:, lane]
                for k in range(count):
                    column[k] = coupon * flows[k]
                column[0] = strikes[s] * first_accruals[s] * scale * flows[0]
                column[count - 1] += scale * flows[count - 1]
                for i in range(n):
                    whole = first_accruals[s] == period
                    starts[i, lane] = starts[n + i, 0] if whole else loading(factors.reversions[i], first_accruals[s])
                    for j in range(n):
                        mixing[i * n + j, lane] = roots[root_of[member], i, j]
            _write_loadings(factors.reversions, starts, mixing, length, rows)
            quick_values(rows, n, length, tolerance)
            if any_less(0.0, if_less(load(rows, VALUE), math.inf, 0.0, 1.0)):
                _write_loadings(factors.reversions, starts, mixing, length, rows)  # they have been used up
            for lane in range(min(WIDTH, size - block)):
                s, value = first + order[block + lane], rows[VALUE, lane]
                if math.isnan(value):
                    value = _integrated(rows, n, length, lane, tolerance)
                    if not math.isfinite(value):
                        return int(s)
                values[s] = max(value, 0.0) * start_discounts[s] / annuities[s]
    return -1


@inlined
def _longest_first(offsets: Indices, order: Indices, places: Indices) -> None:
    """Sort swaps by their number of payments, so that those side by side waste few. `places` is scratch."""
    for count in range(len(places)):
        places[count] = 0
    for s in range(len(offsets) - 1):
        places[offsets[s + 1] - offsets[s] - 1] += 1
    for count in range(len(places) - 2, -1, -1):
        places[count] += places[count + 1]
    for s in range(len(offsets) - 1):
        count = offsets[s + 1] - offsets[s]
        order[places[count]] = s
        places[count] += 1


@subroutine
def _write_loadings(reversions: Floats, starts: Floats, mixing: Floats, length: int, rows: Floats) -> None:
    """Each payment's loadings on the standard normals, by B(τ + h) = B(h) + e^(-ah) B(τ)."""
    n, count = len(reversions), load(rows, COUNT)
    for j in range(n):
        table = first_row(n, length, j)
        for i in range(n):
            term, step, share = load(starts, i), load(starts, n + i), load(mixing, i * n + j)
            decay = 1 - reversions[i] * step
            for k in range(length):
                store(rows, table + k, if_less(k, count, term * share + (load(rows, table + k) if i else 0.0), 0.0))
                term = step + decay * term


@kernel
def _integrated(lanes: Floats, n: int, length: int, lane: int, tolerance: float) -> float:
    """The forward price of one lane's option by `_bond_option`; NaN if it is too volatile."""
    count, largest = int(lanes[COUNT, lane]), 0.0
    b, rows = np.empty((n, count)), np.empty((n + 3, count))
    for k in range(count):
        rows[n, k] = lanes[first_row(n, length, n) + k, lane]
        for j in range(n):
            b[j, k] = lanes[first_row(n, length, j) + k, lane]
            largest = max(largest, abs(b[j, k]))
    if largest <= 1e-100 or largest > _LARGEST_LOADING:
        return 0.0 if largest < 1 else math.nan
    return _bond_option(b, rows, count, lanes[SIDE, lane], tolerance, np.empty(n), np.empty(n, np.int64))


@subroutine
def _pivoted_cholesky(covariance: Floats, root: Floats) -> None:
    """root rootᵀ = covariance, at any rank. It uses up `covariance`."""
    n = len(root)
    root[:] = 0.0
    floor = 0.0
    for column in range(n):
        pivot = 0
        for i in range(n):
            pivot = i if covariance[i, i] > covariance[pivot, pivot] else pivot
        if covariance[pivot, pivot] <= floor:
            return
        floor = max(floor, 1e-15 * covariance[pivot, pivot])
        for i in range(n):
            root[i, column] = covariance[i, pivot] / math.sqrt(covariance[pivot, pivot])
        for i in range(n):
            for j in range(n):
                covariance[i, j] -= root[i, column] * root[j, column]


@subroutine
def _project(b: Floats, axis: Floats, out: Floats) -> None:
    """Scale `axis` to length 1 and write each coupon's loading along it."""
    norm = 0.0
    for j in range(len(axis)):
        norm += axis[j] * axis[j]
    if norm < 1e-290:
        axis[:] = 0.0
        axis[0] = norm = 1.0
    out[:] = 0.0
    scale = 1 / math.sqrt(norm)
    for j in range(len(axis)):
        axis[j] *= scale
        for k in range(len(out)):
            out[k] += axis[j] * b[j, k]


@subroutine
def _align(b: Floats, w: Floats, beta: Floats, terms: Floats, axis: Floats) -> float:
    """Turn `axis` to the bond's gradient at par; leave its loadings in `beta` and the bond's terms there in `terms`.

    Returns how far along the axis that point lies.
    """
    y = 0.0
    for k in range(len(w)):
        terms[k] = w[k]
    for turn in range(5):
        squares = along = 0.0
        for j in range(len(axis)):
            component = 0.0
            for k in range(len(w)):
                component += terms[k] * b[j, k]
            squares += component * component
            along += component * axis[j] if turn else 0.0
        if turn and (turn == 4 or not along * along < squares * (1 - 1e-6)):
            break
        for j in range(len(axis)):
            axis[j] = 0.0
            for k in range(len(w)):
                axis[j] += terms[k] * b[j, k]
        _project(b, axis, beta)
        bond = slope = 0.0
        for k in range(len(w)):
            bond, slope = bond + w[k], slope + w[k] * beta[k]
        guess = y if turn or slope <= 0 else (bond - 1) / slope - 0.5 * slope
        y = falling_root(w, beta, guess, -FAR, FAR, 1.0)
        for k in range(len(w)):
            terms[k] = w[k] * math.exp(-beta[k] * (y + 0.5 * beta[k]))
    return y


@subroutine
def _rule(terms: Floats, beta: Floats, gamma: Floats, y: float, tolerance: float) -> int:
    """The shortest rule for an axis with loadings γ.

    Across the axis the exercise boundary moves by tilt·u + bend·u²/2, and the bond's slope by the share twist·u. Let
    η be the size of their effect on the price at order u². A rule of m nodes misses the order u^(2m), about m! η^m.
    """
    slope = tilt = bend = twist = spread = 0.0
    for k in range(len(terms)):
        slope += terms[k] * beta[k]
        tilt += terms[k] * gamma[k]
        bend += abs(terms[k]) * gamma[k] * gamma[k]
        twist += terms[k] * beta[k] * gamma[k]
        spread = max(spread, gamma[k] * gamma[k])
    reach = 1 + min(abs(y), 10.0)
    eta = max(spread, reach * bend / abs(slope) + (reach * (abs(tilt) + reach * abs(twist)) / slope) ** 2)
    miss, nodes = 1.0, 0
    for rule in range(len(_COUNTS)):
        while nodes < _COUNTS[rule]:
            nodes += 1
            miss *= eta * min(nodes, 4) / 2
        if miss < tolerance or spread == 0:
            return rule
    return len(_COUNTS) - 1


@subroutine
def _bond_option(
    b: Floats, rows: Floats, count: int, side: float, tolerance: float, axis: Floats, rules: Indices
) -> float:
    """The forward price. rows[j] receives the loadings along axis j, rows[n] holds w, and `b` is used up."""
    n = len(b)
    beta, w, terms, moved = rows[0, :count], rows[n, :count], rows[n + 1, :count], rows[n + 2, :count]
    y = _align(b, w, beta, terms, axis)
    nodes = 1
    for d in range(1, n):
        # Gram-Schmidt: the next axis is the largest part of any coupon's loading that no earlier axis explains.
        largest, pivot = -1.0, 0
        for k in range(count):
            size = 0.0
            for j in range(n):
                b[j, k] -= rows[d - 1, k] * axis[j]
                size += b[j, k] * b[j, k]
            if abs(w[k]) * size > largest:
                largest, pivot = abs(w[k]) * size, k
        for j in range(n):
            axis[j] = b[j, pivot]
        _project(b, axis, rows[d, :count])
        rules[d] = _rule(terms, beta, rows[d, :count], y, tolerance)
        while rules[d] > 0 and nodes * _COUNTS[rules[d]] > _MOST_NODES:
            rules[d] -= 1
        nodes *= _COUNTS[rules[d]]
    total = 0.0
    for node in range(nodes):
        weight, rest = 1.0, node
        moved[:] = 0.0
        for d in range(1, n):
            at, rest = _STARTS[rules[d]] + rest % _COUNTS[rules[d]], rest // _COUNTS[rules[d]]
            weight *= _WEIGHTS[at]
            if rules[d]:  # one node leaves the axis out, and with it the convexity that offsets it
                for k in range(count):
                    moved[k] -= rows[d, k] * (_NODES[at] + 0.5 * rows[d, k])
        if weight > 1e-30:
            for k in range(count):
                moved[k] = w[k] * math.exp(moved[k])
            total += weight * option_value(moved, beta, y, side)
    return total
