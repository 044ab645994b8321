"""The DD-SV-LMM from quotes alone: several starts on a sample of the quotes, then the best of them on all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.calibration.descent import Descent, descend
from engine.calibration.objective import Objective
from engine.calibration.prior import Pull
from engine.calibration.search import distinct, even_points
from engine.calibration.svlmm.guides import ExpansionGuide, Guide, SeriesGuide
from engine.calibration.svlmm.space import DEFAULT_BOUNDS, Space
from engine.models.svlmm.model import StochasticVolLmm
from engine.models.swap_rate_distribution import EXPANSIONS
from engine.numerics.arrays import Floats

# Shapes of c, kappa, theta, epsilon, rho, angle and angle_decay that lie in different valleys.
_SHAPES = (
    (0.10, 0.10, 1.0, 0.6, 0.7, 1.3, 0.3),
    (0.30, 0.05, 2.0, 0.8, 0.2, 0.4, 0.5),
    (0.15, 0.30, 0.7, 1.0, -0.4, 2.1, 0.4),
    (0.05, 0.60, 1.0, 0.7, -0.3, 0.8, 0.1),
    (0.50, 0.30, 0.6, 0.4, 0.5, 1.5, 0.08),
    (0.20, 0.10, 1.0, 0.5, -0.4, 2.5, 0.9),
)
_SAMPLES = (128, 512)  # quotes
_CONTENDING = 1.2  # a sample and a short series cannot rank minima whose costs are within this ratio
_CORNERS = (1e-2, 1e-3, 1e-4)  # the absolute loss is rounded off less and less
_SETTLED = 1e-3  # the guide's residuals are this close to the accurate ones, so the cost is within its square


@dataclass(frozen=True, eq=False)
class Search:
    objective: Objective
    space: Space
    method: str
    pull: Pull | None

    def run(self) -> tuple[Floats, bool]:
        """The best row of values, and whether the last descent converged."""
        small, large = (self._guide(self._sample(size)) for size in _SAMPLES)
        # Scales would fit a small sample's noise, and they bring the valleys' floors closer together.
        first, kept = (large, 4) if self.space.specification.scaled else (small, 3)
        found = self._descend(first, self._starts, 6, 1e-4)
        found = self._descend(first, distinct(found)[:kept], 12, 1e-4)
        found = self._descend(large, distinct(found, _CONTENDING), 6, 1e-4)
        point, converged = found.points[:1], False
        for corner in _CORNERS if self.objective.loss == "absolute" else _CORNERS[:1]:
            point, converged = self._polish(point, corner)
        return self.space.values(point)[0], converged

    def _polish(self, point: Floats, corner: float) -> tuple[Floats, bool]:
        """Descend on a guide that is right at the start, until it is still right at the end."""
        tolerance = 1e-5 if self.objective.loss == "absolute" or self.space.specification.scaled else 1e-7
        if self.method in EXPANSIONS:
            found = self._descend(self._guide(self.objective), point, 300, tolerance, corner)
            return found.points, bool(found.converged[0])
        guide, converged, method = None, False, "quadrature" if self.method == "quadrature" else None
        for iterations in (20, 40, 40, 40, 40, 40, 40, 0):
            model = self.space.model(self.space.values(point)[0])
            accurate = model.time_values(self.objective.market.swaptions, method)
            residuals = self.objective.residuals(accurate[None])
            if guide and converged:
                gap = np.linalg.norm(guide.residuals([model]) - residuals)
                if gap <= _SETTLED * np.linalg.norm(residuals) + 1e-8:
                    return point, True
            guide = SeriesGuide.anchored(self.objective, model, accurate)
            found = self._descend(guide, point, iterations, tolerance, corner)
            point, converged = found.points, bool(found.converged[0])
        return point, False

    def _guide(self, objective: Objective) -> Guide:
        return ExpansionGuide(objective, self.method) if self.method in EXPANSIONS else SeriesGuide.rough(objective)

    def _descend(
        self, guide: Guide, starts: Floats, iterations: int, tolerance: float, corner: float = _CORNERS[0]
    ) -> Descent:
        def residuals(points: Floats) -> Floats:
            values = self.space.values(points)
            return np.hstack([guide.residuals([self.space.model(row) for row in values]), self._penalties(values)])

        # Absolute residuals carry a weight of 1/quotes.
        corner = corner / len(guide.objective.market) if self.objective.loss == "absolute" else 0.0
        pulls = residuals(starts[:1]).shape[1] - len(guide.objective.market)
        return descend(residuals, starts, iterations, tolerance, corner, pulls)

    def _penalties(self, values: Floats) -> Floats:
        roughness = self.space.roughness(values)
        return np.hstack([roughness, self.pull(values)[:, self.space.free]]) if self.pull else roughness

    def _sample(self, size: int) -> Objective:
        weighted = np.flatnonzero(self.objective.shares)
        chosen = np.sort(weighted[np.argsort(even_points(len(weighted), 1)[:, 0])[:size]])
        return replace(self.objective, market=self.objective.market.take(chosen))

    @cached_property
    def _starts(self) -> Floats:
        """Each shape at the market's level of volatility, and the prior."""
        market, bounds = self.objective.market, self.space.bounds
        shift = min(max(0.1, bounds["shift"].lowest), bounds["shift"].highest)
        level = float(np.median(market.normal_vols / (market.swaptions.swaps.rates + shift)))
        level = min(level / np.sqrt(max(bounds["v0"].highest, 0.1)), DEFAULT_BOUNDS["d"].highest)
        rows = []
        for c, kappa, theta, epsilon, rho, angle, decay in _SHAPES:
            a, b, d = 0.3 * level, 0.5 * c * level, 0.7 * level
            model = StochasticVolLmm(a, b, c, d, kappa, theta, epsilon, rho, shift, angle, decay)
            rows.append(self.space.values_of(model))
        return self.space.points(np.array([*rows, self.pull.centres] if self.pull else rows))
