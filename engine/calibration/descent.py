"""Levenberg-Marquardt in the unit box, from many starts at once.

SciPy's `least_squares` takes one start at a time, at a cost per iteration far above that of the residuals. Moving all
starts together makes a global search a few dozen array operations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from engine.numerics.arrays import Flags, Floats

Residuals: TypeAlias = Callable[[Floats], Floats]  # (points, coordinates) -> (points, residuals)

_DIFFERENCE = 1e-6
_DAMPINGS = np.array([0.02, 1.0, 50.0])  # tried side by side, as multiples of the last one that worked
_PROBE = 0.1


@dataclass(frozen=True, eq=False)
class Descent:
    """Where each start ended, best first."""

    points: Floats
    costs: Floats
    converged: Flags


def descend(
    residuals: Residuals, starts: Floats, iterations: int, tolerance: float, corner: float = 0.0, pulls: int = 0
) -> Descent:
    """Minimise Σ r², or with a `corner` Σ √(r² + corner²), which tends to Σ |r|.

    The last `pulls` residuals p are a prior's. With a corner they enter as √((Σ |r|)² + Σ p²).
    A start has converged when a step lowers its cost by less than the share `tolerance`, or no step lowers it.
    """

    def cost(values: Floats) -> Floats:
        if corner:
            quotes = values.shape[-1] - pulls
            error = np.hypot(values[..., :quotes], corner).sum(axis=-1)
            total = np.hypot(error, np.linalg.norm(values[..., quotes:], axis=-1))
        else:
            total = (values * values).sum(axis=-1)
        return np.where(np.isfinite(total), total, np.inf)

    points = starts.copy()
    values = residuals(points)
    costs, dampings, converged = cost(values), np.full(len(points), 1e-2), np.full(len(points), not points.shape[1])
    for _ in range(iterations):
        moving = np.flatnonzero(~converged & np.isfinite(costs))
        if not len(moving):
            break
        tried = dampings[moving, None] * _DAMPINGS
        trials = _trial_points(residuals, points[moving], values[moving], tried, corner, pulls)
        trial_values = _evaluate(residuals, trials)
        trial_costs = cost(trial_values)
        pick = (np.arange(len(moving)), trial_costs.argmin(axis=1))
        gain = costs[moving] - trial_costs[pick]
        better = gain > 0
        stalled = np.where(better, (gain < tolerance * costs[moving]) & (tried[pick] < 1e-2), tried[:, -1] > 1e4)
        converged[moving] = stalled | (trial_costs[pick] < 1e-26)
        dampings[moving] = np.where(better, np.maximum(tried[pick], 1e-13), tried[:, -1] / _DAMPINGS[0] * 10)
        improved = moving[better]
        points[improved], values[improved] = trials[pick][better], trial_values[pick][better]
        costs[improved] = trial_costs[pick][better]
    order = np.argsort(costs, kind="stable")
    return Descent(points[order], costs[order], converged[order])


def _evaluate(residuals: Residuals, points: Floats) -> Floats:
    return residuals(points.reshape(-1, points.shape[-1])).reshape(*points.shape[:-1], -1)


def _trial_points(
    residuals: Residuals, points: Floats, values: Floats, dampings: Floats, corner: float, pulls: int
) -> Floats:
    """A step from each point for each damping, shaped (points, dampings, coordinates)."""
    identity = np.eye(points.shape[1])
    differences = np.where(points > 0.5, -_DIFFERENCE, _DIFFERENCE)[:, :, None]
    jacobian = (_evaluate(residuals, points[:, None] + differences * identity) - values[:, None]) / differences
    jacobian = np.nan_to_num(jacobian, posinf=0.0, neginf=0.0)
    weighted = jacobian
    if corner:
        sizes, quotes = np.hypot(values, corner), values.shape[-1] - pulls
        sizes[:, quotes:] = sizes[:, :quotes].sum(axis=1, keepdims=True)
        weighted = jacobian / sizes[:, None]
    gradient = (weighted @ values[:, :, None])[:, None, :, 0]
    normal = weighted @ jacobian.swapaxes(1, 2)
    size = np.trace(normal, axis1=1, axis2=2)[:, None] + 1e-300
    damped = normal[:, None] + (dampings * size)[:, :, None, None] * identity
    here = points[:, None]

    def solve(right: Floats, held: Flags, held_step: Floats | float) -> Floats:
        matrix = np.where(held[..., None], identity, damped)
        return np.linalg.solve(matrix, np.where(held, held_step, right)[..., None])[..., 0]

    # A coordinate pushed against a wall stays there; one that would cross a wall stops at it and the rest adapt.
    held = np.broadcast_to(((here <= 0) & (gradient > 0)) | ((here >= 1) & (gradient < 0)), damped.shape[:-1])
    step = solve(-gradient, held, 0.0)
    held = held | (here + step < 0) | (here + step > 1)
    step = np.clip(here + solve(-gradient, held, np.clip(here + step, 0, 1) - here), 0, 1) - here
    # Geodesic acceleration: bend the step by the residuals' curvature along it, to follow narrow valleys.
    slope = (_evaluate(residuals, here + _PROBE * step) - values[:, None]) / _PROBE
    curvature = np.nan_to_num(2 / _PROBE * (slope - step @ jacobian), posinf=0.0, neginf=0.0)
    bend = 0.5 * solve(-(curvature @ weighted.swapaxes(1, 2)), held, 0.0)
    modest = np.square(bend).sum(axis=-1, keepdims=True) < 0.25 * np.square(step).sum(axis=-1, keepdims=True)
    trials = here + step + bend * modest
    return np.where(trials < 1e-14, 0.0, np.where(trials > 1 - 1e-14, 1.0, trials))
