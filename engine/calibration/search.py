"""A deterministic global search: many starts on a cheap approximation, the best few on the accurate residuals."""

import numpy as np

from engine.calibration.descent import Descent, Residuals, descend
from engine.numerics.arrays import Floats

_ROUNDS = ((48, 8), (16, 20), (8, 100))  # (starts kept, iterations)
_FINALISTS = 4
_CONTENDING = 1.5  # the approximation cannot rank minima whose costs are within this ratio
CORNERS = (1e-2, 1e-3, 1e-4, 1e-6)  # the absolute loss is rounded off less and less


def search(
    approximate: Residuals, accurate: Residuals, dimensions: int, absolute: bool, pull: Residuals | None = None
) -> tuple[Floats, bool]:
    """The best point in the unit box, and whether its polish converged. `pull` gives a prior's residuals there."""
    points = even_points(_ROUNDS[0][0], dimensions)
    unit = 1 / approximate(points[:1]).shape[1] if absolute else 0.0  # such residuals carry a weight of 1/quotes
    pulls = pull(points[:1]).shape[1] if pull else 0
    approximate, accurate = pulled(approximate, pull), pulled(accurate, pull)
    for kept, iterations in _ROUNDS:
        found = descend(approximate, points[:kept], iterations, 1e-8, unit * CORNERS[0], pulls)
        points = distinct(found)
    found = descend(accurate, distinct(found, _CONTENDING)[:_FINALISTS], 15, 1e-7, unit * CORNERS[0], pulls)
    for corner in CORNERS if absolute else (0.0,):
        found = descend(accurate, distinct(found, 1.01)[:2], 300, 1e-9 if absolute else 1e-12, unit * corner, pulls)
    return found.points[0], bool(found.converged[0])


def pulled(residuals: Residuals, pull: Residuals | None) -> Residuals:
    """The quotes' residuals, then the prior's."""
    return (lambda points: np.hstack([residuals(points), pull(points)])) if pull else residuals


def even_points(count: int, dimensions: int) -> Floats:
    """A low-discrepancy sequence that steps by the powers of the generalised golden ratio."""
    ratio = 2.0
    for _ in range(50):
        ratio = (1 + ratio) ** (1 / (max(dimensions, 1) + 1))
    return np.asarray((0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, dimensions + 1)) % 1, float)


def distinct(found: Descent, ratio: float = np.inf) -> Floats:
    """The points within `ratio` of the best cost, less those that repeat a better one's place or cost."""
    count = max(1, np.count_nonzero(np.isfinite(found.costs) & (found.costs <= ratio * (found.costs[0] + 1e-300))))
    points, costs = found.points[:count], np.minimum(found.costs[:count], 1e300)
    near = np.abs(points[:, None] - points).max(axis=2, initial=0) < 0.01
    repeats = (near | (costs[:, None] - costs <= 1e-7 * costs[:, None])).tolist()
    kept: list[int] = []
    for i, row in enumerate(repeats):
        if not any(row[k] for k in kept):
            kept.append(i)
    return points[kept]
