"""Curves through given zero rates, beside the default spline. Each keeps its last forward rate for ever."""

import numpy as np

from engine.market.curve import Curve, Interpolation, spline_curve
from engine.numerics.arrays import Floats


def log_linear_curve(times: Floats, zeros: Floats) -> Curve:
    """ln P is linear from node to node, so the forward rate is a staircase."""
    starts, levels, forwards = _steps(times, zeros)
    pieces = np.zeros((len(starts), 5))
    pieces[:, 0], pieces[:, 1] = levels, np.append(forwards, forwards[-1])
    return Curve(starts, pieces, float(times[-1]))


def monotone_curve(times: Floats, zeros: Floats) -> Curve:
    """ln P is the monotone cubic of Fritsch and Butland (1984).

    The forward rate is continuous, and between two nodes it has the sign of its mean there. At the two ends it equals
    that mean.
    """
    from scipy.interpolate import CubicHermiteSpline, PchipInterpolator  # slow to import

    starts, levels, forwards = _steps(times, zeros)
    slopes = PchipInterpolator(starts, levels)(starts, 1)
    slopes[[0, -1]] = forwards[[0, -1]]
    pieces = np.zeros((len(starts), 5))
    pieces[:-1, :4] = CubicHermiteSpline(starts, levels, slopes).c[::-1].T
    pieces[-1, :2] = levels[-1], slopes[-1]
    return Curve(starts, pieces, float(times[-1]))


def _steps(times: Floats, zeros: Floats) -> tuple[Floats, Floats, Floats]:
    """The nodes from time 0, -ln P at each, and the mean forward rate between each two."""
    starts, levels = np.append(0.0, times[times > 0]), np.append(0.0, (times * zeros)[times > 0])
    return starts, levels, np.diff(levels) / np.diff(starts)


INTERPOLATIONS: dict[str, Interpolation] = {
    "spline": spline_curve,
    "log-linear": log_linear_curve,
    "monotone": monotone_curve,
}
