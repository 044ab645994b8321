"""The exact price of a swaption under Gn++.

Under the expiry's forward measure the coupon bond is Σ w_k exp(-b_k·z - |b_k|²/2) with z standard normal. Turn the
axes so that the first is the bond's gradient where it crosses par. Along that axis the price is closed-form; across
it the bond barely varies: a correction term (`one_axis`) or Gauss-Hermite nodes (`across_axis`) account for the rest.
"""

import math

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaptions
from engine.models.gaussian.across_axis import bond_option
from engine.models.gaussian.factors import Factors, covariance_at, loading, unpacked
from engine.models.gaussian.one_axis import COUNT, SIDE, VALUE, first_row, quick_values
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import inlined, kernel, subroutine
from engine.numerics.lanes import WIDTH, any_less, gather, if_less, load, store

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
    starts = np.empty((2 * n, WIDTH))  # each factor's B for the first payment, then for a period
    indices = np.empty((6, max(size, longest + 1, WIDTH)), np.int64)
    order, root_of, places, members, payments, own_roots = (
        indices[0],
        indices[1],
        indices[2],
        indices[3],
        indices[4],
        indices[5],
    )
    for i in range(n):
        store(starts, n + i, loading(factors.reversions[i], period))
    for first in range(0, len(values), _BATCH):
        size = min(len(values) - first, _BATCH)
        _write_roots(factors, expiries[first : first + size], roots, root_of)
        _longest_first(offsets[first : first + size + 1], order, places[: longest + 1])
        for block in range(0, size, WIDTH):
            for lane in range(WIDTH):
                member = order[min(block + lane, size - 1)]
                s = members[lane] = first + member
                payments[lane], own_roots[lane] = offsets[s], root_of[member] * n * n
                rows[COUNT, lane] = offsets[s + 1] - offsets[s]
            length, count, strike = int(rows[COUNT, 0]), load(rows, COUNT), gather(strikes, members, 0)
            accrual, unit = gather(first_accruals, members, 0), 1 / gather(start_discounts, members, 0)
            store(rows, SIDE, if_less(strike, gather(rates, members, 0), -1.0, 1.0))
            for k in range(length):
                flow = strike * (period if k else accrual) + if_less(k + 1, count, 0.0, 1.0)
                store(
                    rows,
                    first_row(n, length, n) + k,
                    if_less(k, count, flow * unit * gather(discounts, payments, k), 0.0),
                )
            stubs = any_less(0.0, abs(accrual - period))
            for i in range(n):
                store(starts, i, load(starts, n + i))
                for lane in range(WIDTH if stubs else 0):
                    starts[i, lane] = loading(factors.reversions[i], first_accruals[members[lane]])
            _write_loadings(factors.reversions, starts, roots, own_roots, length, rows)
            quick_values(rows, n, length, tolerance)
            if any_less(0.0, if_less(load(rows, VALUE), math.inf, 0.0, 1.0)):
                _write_loadings(factors.reversions, starts, roots, own_roots, length, rows)  # they have been used up
                for lane in range(min(WIDTH, size - block)):
                    if not rows[VALUE, lane] < math.inf:
                        rows[VALUE, lane] = _integrated(rows, n, length, lane, tolerance)
                        if not math.isfinite(rows[VALUE, lane]):
                            return int(members[lane])
            store(rows, VALUE, max(load(rows, VALUE), 0.0) / (unit * gather(annuities, members, 0)))
            for lane in range(min(WIDTH, size - block)):
                values[members[lane]] = rows[VALUE, lane]
    return -1


@inlined
def _write_roots(factors: Factors, expiries: Floats, roots: Floats, root_of: Indices) -> None:
    """The root of the factors' covariance at expiry s is roots[root_of[s]]. The last of `roots` is scratch."""
    for s in range(len(expiries)):
        root_of[s] = root_of[s - 1] if s and expiries[s] == expiries[s - 1] else s
        if root_of[s] == s:
            covariance_at(factors, expiries[s], roots[-1])
            _pivoted_cholesky(roots[-1], roots[s])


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
def _write_loadings(
    reversions: Floats, starts: Floats, roots: Floats, own_roots: Indices, length: int, rows: Floats
) -> None:
    """Each payment's loadings on the standard normals, by B(τ + h) = B(h) + e^(-ah) B(τ)."""
    n, count = len(reversions), load(rows, COUNT)
    for j in range(n):
        table = first_row(n, length, j)
        for i in range(n):
            term, step, share = load(starts, i), load(starts, n + i), gather(roots, own_roots, i * n + j)
            decay = 1 - reversions[i] * step
            for k in range(length):
                store(rows, table + k, if_less(k, count, term * share + (load(rows, table + k) if i else 0.0), 0.0))
                term = step + decay * term


@kernel
def _integrated(lanes: Floats, n: int, length: int, lane: int, tolerance: float) -> float:
    """The forward price of one lane's option by `bond_option`; NaN if it is too volatile."""
    count, largest = int(lanes[COUNT, lane]), 0.0
    b, rows = np.empty((n, count)), np.empty((n + 3, count))
    for k in range(count):
        rows[n, k] = lanes[first_row(n, length, n) + k, lane]
        for j in range(n):
            b[j, k] = lanes[first_row(n, length, j) + k, lane]
            largest = max(largest, abs(b[j, k]))
    if largest <= 1e-100 or largest > _LARGEST_LOADING:
        return 0.0 if largest < 1 else math.nan
    return bond_option(b, rows, count, lanes[SIDE, lane], tolerance, np.empty(n), np.empty(n, np.int64))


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
