"""Which parameters the quotes do not determine."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from engine.calibration.bounds import Bound
from engine.calibration.objective import Objective
from engine.numerics.arrays import Floats

_LEAST_NOISE = 1e-3  # quotes are rounded, so even a perfect fit does not know them better than this
_WIDEST_ERROR = 0.25  # of a parameter's size: two standard errors then reach half of it
_DIFFERENCE = 1e-5


def undetermined(
    objective: Objective,
    residuals: Callable[[Floats], Floats],
    values: Mapping[str, float],
    bounds: Mapping[str, Bound],
    floors: Mapping[str, float],
) -> tuple[str, ...]:
    """The free parameters whose standard error is over a quarter of their size, the others being free to make up.

    `residuals` takes rows of parameters, in the order of `values`, to the objective's residuals without any prior; an
    approximate pricer will do. A size is a magnitude, but no less than its floor. The standard errors are those of
    least squares, with the errors left in the fit as the quotes' noise.
    """
    labels, point = list(values), np.array(list(values.values()), float)
    free = [k for k, label in enumerate(labels) if not bounds[label].fixed]
    sizes = np.maximum(np.abs(point), [floors[label] for label in labels])
    inward = np.where(point + _DIFFERENCE * sizes > [bounds[label].highest for label in labels], -1.0, 1.0)
    bumps = np.diag(inward * _DIFFERENCE * sizes)[free]
    used = objective.shares > 0
    rows = residuals(np.vstack([point, point + bumps]))[:, used]
    if objective.loss == "absolute":
        rows = rows / np.sqrt(objective.shares[used])
    slopes = np.nan_to_num((rows[1:] - rows[0]) / _DIFFERENCE, posinf=0.0, neginf=0.0)
    noise = max(float(np.linalg.norm(rows[0])), _LEAST_NOISE) * math.sqrt(np.square(objective.shares).sum())
    # The ridge gives a direction that no quote sees a standard error of a thousand sizes, and not a division by 0.
    directions, strengths, _ = np.linalg.svd(np.hstack([slopes / noise, 1e-3 * np.eye(len(free))]), full_matrices=False)
    errors = np.linalg.norm(directions / strengths, axis=1)
    return tuple(labels[k] for k, error in zip(free, errors, strict=True) if error > _WIDEST_ERROR)
