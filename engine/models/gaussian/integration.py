"""The mean payoff of an option on an index, by numerical integration over the factors.

The first axis is the index's gradient. Along it the integral is split at every crossing of the strike, however many
there are. What remains across it is smooth, and each further axis gets as many Gauss-Hermite nodes as it needs.
"""

import math
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from numpy.polynomial import hermite_e, legendre, polynomial

from engine.errors import InputError
from engine.market.fixings import Index
from engine.models.gaussian.fixing import Fixing
from engine.numerics.arrays import Floats

_COUNTS = (1, 3, 5, 8, 12, 18, 27, 40, 60, 90, 135, 200)
_AIM, _WORST = 1e-12, 1e-7  # errors per unit notional: the first is sought, the second refused
_MOST_LINES, _LINES_AT_ONCE = 300_000, 1_000
_REACH, _PANEL = 8.5, 0.25  # in standard deviations
_NODES, _WEIGHTS = legendre.leggauss(4)
_POINTS = np.concatenate([[-1.0], _NODES, [1.0]])
_TO_POLYNOMIAL = np.linalg.inv(polynomial.polyvander(_POINTS, len(_POINTS) - 1))


def integrated_payoff(fixing: Fixing, strike: float, side: float) -> float:
    """Under the payment date's measure. `side` is as in `Strip`."""
    lines, across = _Lines.through(fixing, strike, side)
    centre = lines.mean(np.zeros((1, len(fixing.b))), np.ones(1))
    rules = [_rule(lines, loadings, centre) for loadings in across]
    used = [(loadings, *_hermite(count)) for loadings, (count, _) in zip(across, rules, strict=True) if count > 1]
    if len(used) < 2:
        return next((value for count, value in rules if count > 1), centre)
    if math.prod(count for count, _ in rules) > _MOST_LINES:
        raise _too_hard()
    weights = reduce(np.multiply.outer, (weights for _, _, weights in used)).ravel()
    nodes = np.stack(np.meshgrid(*(nodes for _, nodes, _ in used), indexing="ij"), axis=-1).reshape(len(weights), -1)
    directions = np.array([loadings for loadings, _, _ in used])
    batches = (slice(i, i + _LINES_AT_ONCE) for i in range(0, len(weights), _LINES_AT_ONCE))
    return sum(lines.mean(nodes[batch] @ directions, weights[batch]) for batch in batches)


def _rule(lines: "_Lines", loadings: Floats, centre: float) -> tuple[int, float]:
    """The fewest nodes on one axis that more would not improve, and the mean that they give."""
    count, value = 1, centre
    for more in _COUNTS[1:]:
        nodes, weights = _hermite(more)
        better = lines.mean(np.outer(nodes, loadings), weights)
        change = abs(better - value)
        if change < _AIM and (count > 1 or np.abs(loadings).max() < 1e-3):
            return count, value
        count, value = more, better
    if not change < _WORST:
        raise _too_hard()
    return count, value


def _too_hard() -> InputError:
    return InputError('the integration does not reach 0.001 bp for this model. Use "method=monte-carlo".', "options")


@cache
def _hermite(count: int) -> tuple[Floats, Floats]:
    nodes, weights = hermite_e.hermegauss(count)
    kept = np.abs(nodes) < 2 * _REACH
    return nodes[kept], weights[kept] / weights.sum()


@dataclass(frozen=True, eq=False)
class _Lines:
    """Lines along the first axis, in panels. `bonds` holds the prices at the `_POINTS` of each on the central line."""

    index: Index
    middles: Floats
    bonds: Floats
    strike: float
    side: float

    @classmethod
    def through(cls, fixing: Fixing, strike: float, side: float) -> tuple["_Lines", Floats]:
        """Also the bonds' loadings on each further axis."""
        _, gradient, _ = fixing.expansion(fixing.mean)
        axes = np.linalg.qr(np.column_stack([gradient, fixing.b[-1], np.eye(len(gradient))]))[0]
        along, rest = fixing.b @ axes[:, 0], fixing.b @ axes[:, 1:]
        directions, sizes, _ = np.linalg.svd(rest, full_matrices=False)
        panels = math.ceil((_REACH + np.abs(along).max()) / _PANEL)
        middles = (np.arange(-panels, panels) + 0.5) * _PANEL
        points = (middles + _POINTS[:, None] * _PANEL / 2).ravel()
        bonds = fixing.bonds(fixing.mean)[:, None] * np.exp(-np.outer(along, points))
        return cls(fixing.index, middles, bonds, strike, side), (directions * sizes).T[sizes > 1e-9]

    def mean(self, moves: Floats, weights: Floats) -> float:
        """Over the lines on which the bonds' logarithms are lower by `moves`, shaped (lines, bonds)."""
        scales = np.exp(-moves)
        legs = zip(self.index.numerators, self.index.denominators, strict=True)
        values = sum(((scales * above) @ self.bonds) / ((scales * below) @ self.bonds) for above, below in legs)
        gains = np.reshape(values, (len(moves), len(_POINTS), -1))
        if self.side:
            gains = self.side * (gains - self.strike)
        inner = np.maximum(gains[:, 1:-1], 0.0) if self.side else gains[:, 1:-1]
        panels = (inner * _masses(self.middles, _NODES[:, None], _WEIGHTS[:, None])).sum(axis=1)
        if self.side:
            line, panel = np.nonzero((gains[:, 0] > 0) != (gains[:, -1] > 0))
            panels[line, panel] = _positive_parts(gains[line, :, panel].T, self.middles[panel])
        return float(weights @ panels.sum(axis=1))


def _masses(middles: Floats, nodes: Floats, weights: Floats) -> Floats:
    """Quadrature weights with the normal density, for nodes between -1 and 1 of each panel."""
    return weights * np.exp(-0.5 * (middles + nodes * _PANEL / 2) ** 2) * (_PANEL / 2 / math.sqrt(2 * math.pi))


def _positive_parts(gains: Floats, middles: Floats) -> Floats:
    """The integrals over panels whose ends differ in sign. `gains` is shaped (points, panels)."""
    coefficients = _TO_POLYNOMIAL @ gains
    end = np.where(gains[0] > 0, -1.0, 1.0)
    inside, outside = (
        np.array([end, np.maximum(gains[0], gains[-1])]),
        np.array([-end, np.minimum(gains[0], gains[-1])]),
    )
    for _ in range(5):  # false position; an error in the root enters the integral squared
        root = inside[0] + (outside[0] - inside[0]) * inside[1] / (inside[1] - outside[1])
        point = np.array([root, polynomial.polyval(root, coefficients, tensor=False)])
        inside, outside = np.where(point[1] > 0, point, inside), np.where(point[1] > 0, outside, point)
    half = (end - root) / 2
    nodes = root + half * (_NODES[:, None] + 1)
    heights = np.maximum(polynomial.polyval(nodes, coefficients, tensor=False), 0.0)
    parts: Floats = (heights * _masses(middles, nodes, _WEIGHTS[:, None] * np.abs(half))).sum(axis=0)
    return parts
