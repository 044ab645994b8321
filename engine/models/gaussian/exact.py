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
from engine.models.gaussian.factors import Factors, bond_loadings, covariance_at
from engine.models.gaussian.one_axis import quick_value
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel, subroutine

_COUNTS = (1, 2, 3, 4, 5, 7, 10, 15, 24, 40, 64, 120)
_RULES = [np.polynomial.hermite_e.hermegauss(count) for count in _COUNTS]
_STARTS = np.cumsum((0, *_COUNTS))
_NODES = np.concatenate([nodes for nodes, _ in _RULES])
_WEIGHTS = np.concatenate([weights / weights.sum() for _, weights in _RULES])
_MOST_NODES = 50_000
_LARGEST_LOADING = 15.0


def exact_time_values(factors: Factors, swaptions: Swaptions, tolerance: float = 1e-11) -> Floats:
    """Per unit of annuity. `tolerance` is the relative error aimed at."""
    swaps = swaptions.swaps
    legs = (swaps.offsets, swaps.first_accruals, swaps.start_discounts, swaps.discounts, swaps.frequency)
    a, covariance, times, scales = factors
    values, failed = _forward_values(
        a, covariance, times, scales, swaps.expiries, swaps.rates, swaptions.strikes, tolerance, *legs
    )
    if failed >= 0:
        cause = f"its volatilities are too large to price {swaps.name(failed)}. A sigma is a decimal: 0.009 for 90 bp."
        raise InputError(cause, "model")
    return values / swaps.annuities


@kernel
def _forward_values(
    a: Floats,
    instantaneous: Floats,
    times: Floats,
    scales: Floats,
    expiries: Floats,
    rates: Floats,
    strikes: Floats,
    tolerance: float,
    offsets: Indices,
    first_accruals: Floats,
    start_discounts: Floats,
    discounts: Floats,
    frequency: int,
) -> tuple[Floats, int]:
    """Prices of the out-of-the-money options, and the first that has none or -1.

    The factors come as their arrays, since passing a named tuple to a kernel costs as much as twenty prices.
    """
    factors, n = Factors(a, instantaneous, times, scales), len(a)
    longest = 0
    for s in range(len(expiries)):
        longest = max(longest, offsets[s + 1] - offsets[s])
    values, covariance, root = np.zeros(len(expiries)), np.empty((n, n)), np.empty((n, n))
    table, b, rows = np.empty((n, longest)), np.empty((n, longest)), np.empty((n + 3, longest))
    axis, rules = np.empty(n), np.empty(n, np.int64)
    for s in range(len(expiries)):
        if s == 0 or expiries[s] != expiries[s - 1]:
            covariance_at(factors, expiries[s], covariance)
            _pivoted_cholesky(covariance, root)
        if s == 0 or first_accruals[s] != first_accruals[s - 1]:
            bond_loadings(a, first_accruals[s], frequency, table)
        count = offsets[s + 1] - offsets[s]
        w, largest = rows[n, :count], 0.0
        for k in range(count):
            coupon = strikes[s] * (1 / frequency if k else first_accruals[s]) + (1.0 if k == count - 1 else 0.0)
            w[k] = coupon * discounts[offsets[s] + k] / start_discounts[s]
            for j in range(n):
                total = 0.0
                for i in range(n):
                    total += table[i, k] * root[i, j]
                b[j, k], largest = total, max(largest, abs(total))
        if largest > 1e-100:
            side = 1.0 if strikes[s] >= rates[s] else -1.0
            value = quick_value(b, w, rows[0, :count], rows[n + 1, :count], axis, side, tolerance)
            if math.isnan(value):
                value = _bond_option(b, rows, count, side, tolerance, axis, rules)
            if largest > _LARGEST_LOADING or not math.isfinite(value):
                return values, s
            values[s] = max(value, 0.0) * start_discounts[s]
    return values, -1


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
