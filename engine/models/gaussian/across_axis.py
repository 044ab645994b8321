"""The general case of the exact price: closed-form along the bond's gradient, and Gauss-Hermite nodes across it."""

import math

import numpy as np

from engine.models.gaussian.along_axis import FAR, falling_root, option_value
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import subroutine

_COUNTS = (1, 2, 3, 4, 5, 7, 10, 15, 24, 40, 64, 120)
_RULES = [np.polynomial.hermite_e.hermegauss(count) for count in _COUNTS]
_STARTS = np.cumsum((0, *_COUNTS))
_NODES = np.concatenate([nodes for nodes, _ in _RULES])
_WEIGHTS = np.concatenate([weights / weights.sum() for _, weights in _RULES])
_MOST_NODES = 50_000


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
def bond_option(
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
