"""Levenberg-Marquardt on the surrogate, compiled: an iteration costs less than one call of NumPy.

The method is that of `calibration.descent`, with exact derivatives, and Newton's weights for the absolute loss.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.calibration.gaussian.space import Box, place
from engine.calibration.gaussian.surrogate import Surrogate, evaluate, scratch_for
from engine.numerics.arrays import Flags, Floats
from engine.numerics.compiled import inlined, kernel, subroutine

UNDAMPED = 1e-17
_DIFFERENCE = 1e-8
_PROBE = 0.1
_CONFLICT = 1000.0  # the weight of bounds on correlations that leave no valid matrix
_NEARLY_ONE = 0.9999  # keeps the angle's slope finite
_PERFECT = 1e-26


class Problem(NamedTuple):
    """The residuals are the quotes', then a prior's, then the conflict among correlations.

    The quotes' are the surrogate's, plus gap[-1] + Σ point[k] gap[k] to bring them to the exact ones. `pull` holds the
    prior's centres and stiffnesses.
    """

    surrogate: Surrogate
    box: Box
    pull: Floats
    gap: Floats


@kernel
def descend(
    problem: Problem,
    corner: float,
    points: Floats,
    lower: Floats,
    upper: Floats,
    iterations: int,
    tolerance: float,
    first_damping: float,
) -> tuple[Floats, Flags]:
    """Move each of `points` downhill between `lower` and `upper`. Returns their costs, and which have converged.

    One has when a step lowers its cost by less than the share `tolerance`, or no step lowers it. With a `corner`
    the loss is absolute, rounded off as √(r² + corner²).
    """
    size, quotes, n = points.shape[1], len(problem.surrogate.step_of), problem.box.factors
    length = quotes + size + 1
    spare = (np.empty((3, size)), np.empty((n, n)), np.empty((size, length)), scratch_for(problem.surrogate, n, size))
    jacobian, rows, vectors = np.empty((size, length)), np.empty((6, length)), np.empty((5, size))
    normal, factor = np.empty((size, size)), np.empty((size, size))
    here, there, weights, signs, weighted, forces = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    gradient, step, bend, trial, held = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    costs, converged = np.empty(len(points)), np.zeros(len(points), np.bool_)
    yes, no = size > 0, size < 0  # not constants, for each of which numba would compile the callee again
    for m in range(len(points)):
        point, damping = points[m], first_damping
        cost = _residuals(problem, corner, point, here, jacobian, spare, yes)
        for r in range(length):
            signs[r] = 0.0
        for _ in range(iterations):
            error = _loss(here, quotes, corner)
            for r in range(length):
                weights[r], forces[r] = 1.0, here[r]
                if corner > 0 and r < quotes:
                    # Chan, Golub and Mulet (1999): a running estimate of the sign makes Newton's method safe.
                    reach = 1 / math.sqrt(here[r] * here[r] + corner * corner)
                    weights[r], forces[r] = error * reach * (1 - signs[r] * here[r] * reach), error * reach * here[r]
            trace = 1e-300
            for i in range(size):
                for r in range(length):
                    weighted[r] = weights[r] * jacobian[i, r]
                for j in range(i + 1):
                    normal[i, j] = normal[j, i] = _dot(weighted, jacobian[j])
                gradient[i] = _dot(forces, jacobian[i])
                trace += normal[i, i] if upper[i] > lower[i] else 0.0
            trial_cost = math.inf
            while not trial_cost < cost and damping < 1e4:
                _step(normal, damping * trace, gradient, point, lower, upper, factor, held, step)
                # Geodesic acceleration: bend the step by the residuals' curvature along it, to follow narrow valleys.
                for i in range(size):
                    trial[i] = point[i] + _PROBE * step[i]
                _residuals(problem, corner, trial, there, jacobian, spare, no)
                for r in range(length):
                    weighted[r] = (there[r] - here[r]) / _PROBE
                for i in range(size):
                    for r in range(length):
                        weighted[r] -= step[i] * jacobian[i, r]
                for r in range(length):
                    weighted[r] *= weights[r] / _PROBE
                for i in range(size):
                    bend[i] = 0.0 if held[i] else -_dot(weighted, jacobian[i])
                _solve(factor, bend)
                modest = _dot(bend, bend) < 0.25 * _dot(step, step)
                for i in range(size):
                    moved = point[i] + step[i] + (bend[i] if modest else 0.0)
                    trial[i] = lower[i] if moved < lower[i] + 1e-14 else upper[i] if moved > upper[i] - 1e-14 else moved
                trial_cost = _residuals(problem, corner, trial, there, jacobian, spare, no)
                if not trial_cost < cost:
                    damping *= 8
            if not trial_cost < cost:
                converged[m] = math.isfinite(cost)
                break
            converged[m] = (cost - trial_cost < tolerance * cost and damping < 1e-2) or trial_cost < _PERFECT
            cost, damping = trial_cost, max(damping / 5, UNDAMPED)
            for i in range(size):
                point[i] = trial[i]
            if converged[m]:
                break
            for r in range(quotes if corner > 0 else 0):
                signs[r] = min(max((forces[r] + weights[r] * (there[r] - here[r])) / error, -1.0), 1.0)
            _residuals(problem, corner, point, here, jacobian, spare, yes)
        costs[m] = cost if math.isfinite(cost) else math.inf
    return costs, converged


@subroutine
def _residuals(
    problem: Problem,
    corner: float,
    point: Floats,
    out: Floats,
    jacobian: Floats,
    spare: tuple[Floats, Floats, Floats, Floats],
    derive: bool,
) -> float:
    """Write the residuals and, if `derive`, their derivatives in the box's coordinates. Returns the cost."""
    surrogate, box, pull, gap = problem
    vectors, root, slopes, scratch = spare
    values, moved, nearby = vectors[0], vectors[1], vectors[2]
    size, quotes = len(point), len(surrogate.step_of)
    conflict = place(box, point, values, root, size < 0)
    evaluate(surrogate, box.factors, values, out, slopes, scratch, derive)
    for k in range(size + 1):
        share = point[k] if k < size else 1.0
        for q in range(quotes):
            out[q] += share * gap[k, q]
    for k in range(size):
        out[quotes + k], nearby[k] = _pulled(pull, k, values[k], box.factors), point[k]
    out[-1] = _CONFLICT * conflict
    # Differences serve for the map onto the values: an error there turns the coordinates, and moves no minimum.
    for k in range(size if derive else 0):
        shift = -_DIFFERENCE if point[k] > 0.5 else _DIFFERENCE
        nearby[k] += shift
        jacobian[k, -1] = _CONFLICT * (place(box, nearby, moved, root, size < 0) - conflict) / shift
        nearby[k] = point[k]
        for q in range(quotes):
            jacobian[k, q] = gap[k, q]
        for p in range(size):
            rate = (moved[p] - values[p]) / shift
            jacobian[k, quotes + p] = (
                (_pulled(pull, p, moved[p], box.factors) - out[quotes + p]) / shift if rate else 0.0
            )
            for q in range(quotes if rate else 0):
                jacobian[k, q] += rate * slopes[p, q]
    return _loss(out, quotes, corner) ** 2 + _dot(out[quotes:], out[quotes:])


@inlined
def _pulled(pull: Floats, k: int, value: float, n: int) -> float:
    """A correlation's distance is an angle: near ±1 the paths move with that, far more than with the correlation."""
    if pull[1, k] and 2 * n <= k < 2 * n + n * (n - 1) // 2:
        return float(pull[1, k] * (math.asin(_NEARLY_ONE * value) - math.asin(_NEARLY_ONE * pull[0, k])))
    return float(pull[1, k] * (value - pull[0, k]))


@subroutine
def _loss(residuals: Floats, quotes: int, corner: float) -> float:
    """The root mean square or the mean absolute error."""
    if corner == 0:
        return math.sqrt(_dot(residuals[:quotes], residuals[:quotes]))
    total = 0.0
    for q in range(quotes):
        total += math.sqrt(residuals[q] * residuals[q] + corner * corner)
    return total


@subroutine
def _dot(x: Floats, y: Floats) -> float:
    """In four sums, so that no addition waits for the last."""
    a = b = c = d = 0.0
    for block in range(len(x) // 4):
        k = 4 * block
        a, b, c, d = a + x[k] * y[k], b + x[k + 1] * y[k + 1], c + x[k + 2] * y[k + 2], d + x[k + 3] * y[k + 3]
    for k in range(len(x) // 4 * 4, len(x)):
        a += x[k] * y[k]
    return (a + b) + (c + d)


@subroutine
def _step(
    normal: Floats,
    damping: float,
    gradient: Floats,
    point: Floats,
    lower: Floats,
    upper: Floats,
    factor: Floats,
    held: Floats,
    step: Floats,
) -> None:
    """The damped step within the walls. `held` marks those that it ends on, and `factor` is the rest's Cholesky root.

    A coordinate pushed against a wall stays there. The first that would cross one stops at it, and the rest adapt.
    """
    size = len(point)
    for i in range(size):
        low, high = point[i] <= lower[i], point[i] >= upper[i]
        held[i] = -1.0 if low and (high or gradient[i] > 0) else 1.0 if high and gradient[i] < 0 else 0.0
    while True:
        for i in range(size):
            step[i] = -gradient[i] if not held[i] else (upper[i] if held[i] > 0 else lower[i]) - point[i]
        for i in range(size):
            for j in range(size):
                step[i] -= normal[i, j] * step[j] if held[j] and not held[i] else 0.0
            for j in range(i + 1):
                total = 0.0 if held[i] or held[j] else normal[i, j]
                for k in range(j):
                    total -= factor[i, k] * factor[j, k]
                if j < i:
                    factor[i, j] = total / factor[j, j]
                else:
                    factor[i, i] = 1.0 if held[i] else math.sqrt(max(total, 0.0) + damping)
        _solve(factor, step)
        first, least = -1, 1.0
        for i in range(size):
            share = ((upper[i] if step[i] > 0 else lower[i]) - point[i]) / step[i] if step[i] else 1.0
            if not held[i] and share < least:
                first, least = i, share
        if first < 0:
            return
        held[first] = 1.0 if step[first] > 0 else -1.0


@subroutine
def _solve(factor: Floats, x: Floats) -> None:
    """Replace x by the solution y of factor factorᵀ y = x."""
    for i in range(len(x)):
        for k in range(i):
            x[i] -= factor[i, k] * x[k]
        x[i] /= factor[i, i]
    for i in range(len(x) - 1, -1, -1):
        for k in range(i + 1, len(x)):
            x[i] -= factor[k, i] * x[k]
        x[i] /= factor[i, i]
