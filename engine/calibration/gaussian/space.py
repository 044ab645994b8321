"""The unit box, mapped onto valid Gn++ parameters.

Values run a1…, sigma1…, rho12…, scale1…. Each takes its share of the interval that its bounds and the earlier values
leave to it. So the mean reversions rise, and a bound on `sigma1` cannot be dodged by renaming the factors; and the
correlation matrix is positive semidefinite everywhere in the box.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.calibration.bounds import Bound, limit_labels, resolve_bounds
from engine.models.gaussian.model import MAX_REVERSION, MAX_SIGMA, Gaussian, correlation_labels
from engine.models.labels import MAX_SCALE
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel, subroutine

MOST_FACTORS = 4
_MARGIN = 1e-5  # by which a correlation's bounds must reach into the interval that the others leave to it


class _Kind(NamedTuple):
    """The search moves in ln(value + offset). `floor` is the least size that a prior or a standard error is set by."""

    default: Bound
    legal: Bound
    offset: float
    floor: float


_KINDS = {
    "a": _Kind(Bound(0, 3), Bound(0, MAX_REVERSION), 0.03, 0.05),
    "sigma": _Kind(Bound(0, 0.1), Bound(0, MAX_SIGMA), 0.003, 0.005),
    "rho": _Kind(Bound(-1, 1), Bound(-1, 1), 2.0, 1.0),
    "scale": _Kind(Bound(0.1, 10), Bound(0, MAX_SCALE), 0.01, 1.0),
}


def _kind(label: str) -> _Kind:
    return _KINDS[label.rstrip("0123456789")]


def _limited(factors: int) -> tuple[str, ...]:
    """What can be limited: each factor's parameters, and all the scales together."""
    return (*Gaussian.labels(factors)[: 2 * factors], *correlation_labels(factors), "scale")


def known_limits(factors: int) -> tuple[str, ...]:
    return tuple(label for label in limit_labels(dict.fromkeys(_limited(factors), Bound(0, 0))) if label != "scale")


class Box(NamedTuple):
    """A space as arrays. `edges` has the rows lowest, highest and offset."""

    edges: Floats
    factors: int
    ordered: bool


@dataclass(frozen=True, eq=False)
class Space:
    """Models with so many factors and a scale from each of `times` on. Limits on other parameters are passed over."""

    factors: int
    times: tuple[float, ...]
    limits: Mapping[str, float]

    @cached_property
    def bounds(self) -> dict[str, Bound]:
        kinds = {label: _kind(label) for label in _limited(self.factors)}
        defaults = {label: kind.default for label, kind in kinds.items()}
        bounds = resolve_bounds(defaults, {label: kind.legal for label, kind in kinds.items()}, self.limits)
        scale = bounds.pop("scale")
        return bounds | {f"scale{k + 1}": scale for k in range(len(self.times))}

    @property
    def floors(self) -> dict[str, float]:
        return {label: _kind(label).floor for label in self.bounds}

    @cached_property
    def free(self) -> Floats:
        """1 for each coordinate that moves a parameter, else 0: the box's upper corner."""
        return np.array([not bound.fixed for bound in self.bounds.values()], float)

    @cached_property
    def box(self) -> Box:
        edges = np.array([(b.lowest, b.highest, _kind(label).offset) for label, b in self.bounds.items()], float).T
        ceilings = np.minimum.accumulate(edges[1, : self.factors][::-1])[::-1]
        ordered = bool((edges[0, : self.factors] <= ceilings).all())  # else the bounds rule that order out
        if ordered:
            edges[1, : self.factors] = ceilings
        return Box(edges.copy(), self.factors, ordered)

    def values(self, points: Floats) -> Floats:
        values = np.empty_like(points)
        _place_all(*self.box, points, values, False)
        return values

    def points(self, values: Floats) -> Floats:
        """The inverse of `values`. A value out of bounds goes to its bound."""
        points = np.empty_like(values)
        _place_all(*self.box, points, values.copy(), True)
        return points

    def model(self, values: Floats) -> Gaussian:
        n, listed = self.factors, tuple(values.tolist())
        scales = len(listed) - len(self.times)
        return Gaussian(listed[:n], listed[n : 2 * n], listed[2 * n : scales], self.times, listed[scales:])


@subroutine
def place(box: Box, point: Floats, values: Floats, root: Floats, invert: bool) -> float:
    """Write the values at `point`, having first moved it to the given `values` if `invert`. `root` is scratch.

    Returns how far the bounds on correlations are from leaving room for a valid matrix: 0 unless a user set them.
    """
    edges, n, ordered = box
    for i in range(n):
        root[i, i] = 1.0
    i, j, conflict, centre, width = 0, 1, 0.0, 0.0, 0.0
    for k in range(len(point)):
        low, high, offset = edges[0, k], edges[1, k], edges[2, k]
        correlation = k >= 2 * n and j < n
        if ordered and 0 < k < n:
            low = max(low, values[k - 1])
        if correlation:
            # Column by column of the Cholesky root; its diagonal holds the length that each row has left.
            centre, width = 0.0, root[i, i] * root[j, j]
            for m in range(i):
                centre += root[i, m] * root[j, m]
            if i > 0:
                conflict += max(low - centre - width + min(_MARGIN, width), 0.0) if low > -1 else 0.0
                conflict += max(centre - width - high + min(_MARGIN, width), 0.0) if high < 1 else 0.0
            low, high = min(max(centre - width, low), high), max(min(centre + width, high), low)
        span = math.log((high + offset) / (low + offset))
        if invert:
            inside = min(max(values[k], low), high)
            point[k] = math.log((inside + offset) / (low + offset)) / span if span > 1e-12 else 0.5
        values[k] = min(low + (low + offset) * math.expm1(point[k] * span), high) if point[k] < 1 else high
        if correlation:
            partial = min(max((values[k] - centre) / width, -1.0), 1.0) if width > 1e-12 else 2 * point[k] - 1
            root[j, i] = partial * root[j, j]
            root[j, j] *= math.sqrt(1 - partial * partial)
            i, j = (i, j + 1) if j + 1 < n else (i + 1, i + 2)
    return conflict


@kernel
def _place_all(edges: Floats, factors: int, ordered: bool, points: Floats, values: Floats, invert: bool) -> None:
    root = np.empty((factors, factors))
    for m in range(len(points)):
        place(Box(edges, factors, ordered), points[m], values[m], root, invert)
