"""An objective over a space: descents on the surrogate, and the polish that ends on exact prices."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.calibration.descent import Descent
from engine.calibration.gaussian.descent import UNDAMPED, Problem, descend
from engine.calibration.gaussian.space import Space
from engine.calibration.gaussian.surrogate import Surrogate
from engine.calibration.objective import Objective
from engine.calibration.prior import Pull
from engine.calibration.search import CORNERS
from engine.errors import InputError
from engine.models.gaussian.exact import exact_time_values
from engine.numerics.arrays import Floats

_DIFFERENCE = 3e-5
_POLISHES = 60
_SETTLED = 1e-10  # the share of the cost that a further polish may still promise
_FLAT = 1e-6  # or that the last ten may have gained, on a valley's floor
_NOISE = 1e-21  # the cost of the exact pricer's own errors


@dataclass(frozen=True, eq=False)
class Spot:
    """A point with its exact cost, and the `gap` by which its exact residuals exceed the surrogate's."""

    point: Floats
    cost: float
    gap: Floats
    converged: bool = False

    @property
    def perfect(self) -> bool:
        """Errors of 1e-8 leave nothing to look for."""
        return self.cost < 1e-16


@dataclass(frozen=True, eq=False)
class Landscape:
    objective: Objective
    space: Space
    surrogate: Surrogate
    pull: Pull | None = None

    @cached_property
    def _corners(self) -> tuple[float, ...]:
        """Residuals of the absolute loss carry a weight of 1/quotes."""
        absolute = self.objective.loss == "absolute"
        return tuple(corner / len(self.objective.market) for corner in CORNERS) if absolute else (0.0,)

    @cached_property
    def _pull(self) -> Floats:
        return (
            np.array([self.pull.centres, self.pull.stiffnesses]) if self.pull else np.zeros((2, len(self.space.free)))
        )

    def _shifted(self, gap: Floats | float) -> Problem:
        """The surrogate plus a constant gap. Fits that are near the quotes all have nearly the same one."""
        gaps = np.zeros((len(self.space.free) + 1, len(self.objective.market)))
        gaps[-1] = gap
        return Problem(self.surrogate, self.space.box, self._pull, gaps)

    def _tangent(self, spot: Spot) -> Problem:
        """The surrogate, changed to have the exact residuals and their exact slopes at a spot.

        A quote's gap mostly moves with its own residual. Stretching the residual by that much holds along a curved
        valley, where a term that is linear in the coordinates would not; such a term takes up only the rest.
        """
        free, shifts = np.flatnonzero(self.space.free), np.where(spot.point > 0.5, -_DIFFERENCE, _DIFFERENCE)
        bumps = np.diag(shifts)[free]
        points = np.vstack([spot.point, spot.point + bumps, spot.point + 2 * bumps])

        def slopes(changes: Floats) -> Floats:
            """To second order, without leaving the box."""
            return (2 * changes[: len(free)] - 0.5 * changes[len(free) :]) / shifts[free, None]

        rough = self.surrogate.at(self.space.factors, self.space.values(points))
        rough_slopes, gap_slopes = slopes(rough[1:] - rough[0]), slopes(self._exact(points[1:]) - rough[1:] - spot.gap)
        gap_slopes[~np.isfinite(gap_slopes)] = 0.0
        stretch = (gap_slopes * rough_slopes).sum(axis=0) / (np.square(rough_slopes).sum(axis=0) + 1e-12)
        problem = self._shifted(spot.gap - stretch * rough[0])
        problem.gap[free] = gap_slopes - stretch * rough_slopes
        problem.gap[-1] -= spot.point @ problem.gap[:-1]
        line = self.surrogate.line.copy()
        line[1] *= 1 + stretch
        return problem._replace(surrogate=self.surrogate._replace(line=line))

    def _exact(self, points: Floats) -> Floats:
        """The residuals; NaN where the model is too volatile to price."""
        market, times = self.objective.market, np.array(self.space.times)
        time_values = np.full((len(points), len(market)), np.nan)
        for m, values in enumerate(self.space.values(points)):
            with suppress(InputError):
                time_values[m] = exact_time_values(
                    self.space.factors, np.concatenate([values, times]), market.swaptions
                )
        return self.objective.residuals(time_values)

    def descend(self, starts: Floats, gap: Floats | float, iterations: int, tolerance: float) -> Descent:
        """On the surrogate plus a constant gap."""
        free, corner = self.space.free, self._corners[0]
        points = starts * free
        costs, converged = descend(self._shifted(gap), corner, points, 0 * free, free, iterations, tolerance, 1e-2)
        order = np.argsort(costs, kind="stable")
        return Descent(points[order], costs[order], converged[order])

    def costs(self, points: Floats, gap: Floats | float) -> Floats:
        """On the surrogate plus a constant gap."""
        free = self.space.free
        return descend(self._shifted(gap), self._corners[-1], points.copy(order="C"), free, free, 0, 0.0, 0.0)[0]

    def spot(self, point: Floats) -> Spot:
        points = point[None]
        gap = (self._exact(points) - self.surrogate.at(self.space.factors, self.space.values(points)))[0]
        cost = float(self.costs(points, gap)[0])
        return Spot(point, cost, gap if math.isfinite(cost) else np.zeros(len(gap)))

    def settled(self, spot: Spot) -> Spot:
        """Descend with the gap held constant, for as long as that halves the exact cost."""
        for _ in range(_POLISHES):
            if spot.cost < _NOISE:
                break
            after = self.spot(self._bottom(self._shifted(spot.gap), spot.point, 1.0, 1e-9)[0])
            spot, halved = (after if after.cost < spot.cost else spot), after.cost < 0.5 * spot.cost
            if not halved:
                break
        return spot

    def polished(self, spot: Spot) -> Spot:
        """A minimum of the exact cost.

        Each round minimises the tangent within a region of trust, and keeps the result if exact prices confirm it.
        """
        radius, tangent, costs = 1.0, None, []
        for _ in range(_POLISHES):
            if spot.cost < _NOISE or radius < 1e-9:
                return replace(spot, converged=math.isfinite(spot.cost))
            tangent = tangent or self._tangent(spot)
            point, promised, converged = self._bottom(tangent, spot.point, radius, 1e-13)
            after, distance = self.spot(point), float(np.abs(point - spot.point).max())
            gain, hope = spot.cost - after.cost, spot.cost - promised
            if gain > 0:
                spot, tangent = after, None
            if hope < _SETTLED * spot.cost:
                return replace(spot, converged=converged or spot.perfect)
            radius = max(radius, 2 * distance) if gain > 0.5 * hope else distance / (2 if gain > 0 else 4)
            costs.append(spot.cost)
        return replace(spot, converged=spot.perfect or costs[-10] - spot.cost < _FLAT * spot.cost)

    def _bottom(self, problem: Problem, start: Floats, radius: float, tolerance: float) -> tuple[Floats, float, bool]:
        """The problem's minimum near `start`, its cost, and whether the descent converged."""
        points = start[None].copy()
        lower, upper = np.maximum(start - radius, 0), np.minimum(start + radius, self.space.free)
        for corner in self._corners:
            costs, converged = descend(problem, corner, points, lower, upper, 2000, tolerance, UNDAMPED)
        return points[0], float(costs[0]), bool(converged[0])
