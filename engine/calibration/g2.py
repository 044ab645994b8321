"""G2++ from quotes alone: a global search on Schrager and Pelsser's vols, then a polish on the exact prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.calibration.bounds import Bound, bounds_reached, resolve_bounds
from engine.calibration.determination import undetermined
from engine.calibration.fit import Fit
from engine.calibration.objective import Objective
from engine.calibration.prior import Prior
from engine.calibration.result import Calibration
from engine.calibration.search import search
from engine.errors import InputError
from engine.models.gaussian.exact import exact_time_values
from engine.models.gaussian.factors import Factors
from engine.models.gaussian.model import MAX_REVERSION, MAX_SIGMA, Gaussian
from engine.models.gaussian.schrager_pelsser import batch_normal_vols
from engine.numerics.arrays import Floats

DEFAULT_BOUNDS = {
    **dict.fromkeys(("a1", "a2"), Bound(0, 3)),
    **dict.fromkeys(("sigma1", "sigma2"), Bound(0, 0.1)),
    "rho12": Bound(-1, 1),
}
_LEGAL = {
    **dict.fromkeys(("a1", "a2"), Bound(0, MAX_REVERSION)),
    **dict.fromkeys(("sigma1", "sigma2"), Bound(0, MAX_SIGMA)),
    "rho12": Bound(-1, 1),
}
_FLOORS = {"a1": 0.05, "a2": 0.05, "sigma1": 0.005, "sigma2": 0.005, "rho12": 1.0}
# The search moves in ln(value + offset): evenly below the offset, by ratios above it.
_OFFSETS = np.array([0.03, 0.03, 0.003, 0.003, 2.0])


@dataclass(frozen=True, eq=False)
class _Space:
    """The unit box, mapped onto the parameters that are not fixed.

    a1 ≤ a2 holds by construction, so a bound on `sigma1` always binds the slow factor and cannot be dodged by
    renaming the factors. Only bounds that put a1 wholly above a2 lift that order.
    """

    bounds: Mapping[str, Bound]

    @cached_property
    def _edges(self) -> Floats:
        return np.array([(bound.lowest, bound.highest) for bound in self.bounds.values()], float).T

    @cached_property
    def free(self) -> list[int]:
        return [i for i, bound in enumerate(self.bounds.values()) if not bound.fixed]

    def parameters(self, points: Floats) -> Floats:
        """Rows of (a1, a2, sigma1, sigma2, rho12)."""
        shares = np.zeros((len(points), 5))
        shares[:, self.free] = points
        lowest, highest = np.tile(self._edges[0], (len(points), 1)), self._edges[1].copy()
        if lowest[0, 0] <= highest[1]:
            highest[0] = min(highest[:2])
            lowest[:, 1] = np.maximum(lowest[:, 1], _spread(shares[:, 0], lowest[:, 0], highest[0], _OFFSETS[0]))
        return _spread(shares, lowest, highest, _OFFSETS)


def _factors(values: Floats) -> Factors:
    covariance = values[:, 2:4, None] * values[:, None, 2:4]
    covariance[:, (0, 1), (1, 0)] *= values[:, 4:]
    return Factors(values[:, :2].copy(), covariance, np.zeros(1), np.ones((len(values), 1)))


def _spread(shares: Floats, lowest: Floats, highest: Floats, offset: Floats) -> Floats:
    inside = lowest + (lowest + offset) * np.expm1(shares * np.log((highest + offset) / (lowest + offset)))
    return np.where(shares < 1, np.minimum(inside, highest), highest)


def calibrate_g2(
    objective: Objective, limits: Mapping[str, float] | None = None, prior: Prior | None = None
) -> Calibration:
    """`limits` may hold `a1` to fix a parameter, and `a1_min` or `a1_max` to bound it. Nothing is random."""
    space = _Space(resolve_bounds(DEFAULT_BOUNDS, _LEGAL, limits or {}))
    swaptions = objective.market.swaptions

    def at_values(values: Floats) -> Floats:
        return objective.approximate_residuals(batch_normal_vols(_factors(values), swaptions.swaps))

    def approximate(points: Floats) -> Floats:
        return at_values(space.parameters(points))

    def exact(points: Floats) -> Floats:
        batch = _factors(space.parameters(points))
        values = np.full((len(points), len(objective.market)), np.nan)
        for m in range(len(points)):
            try:
                values[m] = exact_time_values(
                    Factors(batch.reversions[m], batch.covariance[m], batch.times, batch.scales[m]), swaptions
                )
            except InputError:
                continue  # too volatile to price, so the search turns back
        return objective.residuals(values)

    pull = prior.pull("G2++", _FLOORS) if prior else None
    on_points = (lambda points: pull(space.parameters(points))) if pull else None
    point, converged = search(approximate, exact, len(space.free), objective.loss == "absolute", on_points)
    a1, a2, sigma1, sigma2, rho = values = space.parameters(point[None])[0].tolist()
    model = Gaussian((a1, a2), (sigma1, sigma2), (rho,))
    labelled = dict(zip(space.bounds, values, strict=True))
    reached = bounds_reached(labelled, space.bounds)
    loose = undetermined(objective, at_values, labelled, space.bounds, _FLOORS)
    return Calibration(
        model, Fit.of(model, objective.market), converged, reached, loose, prior.weight if prior else 0.0
    )
