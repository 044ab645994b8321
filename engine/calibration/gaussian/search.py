"""The calibration of Gn++."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.calibration.bounds import bounds_reached
from engine.calibration.determination import undetermined
from engine.calibration.fit import Fit
from engine.calibration.gaussian.landscape import Landscape, Spot
from engine.calibration.gaussian.space import MOST_FACTORS, Space, known_limits
from engine.calibration.gaussian.starts import evolved, extensions, regressed, spread, values_in
from engine.calibration.gaussian.surrogate import Surrogate
from engine.calibration.objective import Objective
from engine.calibration.prior import Prior, Pull
from engine.calibration.result import Calibration
from engine.calibration.search import distinct
from engine.errors import InputError, require_between
from engine.market.swaps import years_label
from engine.models.gaussian.model import Gaussian
from engine.numerics.arrays import Floats

MOST_SCALES = 60
# By the number of factors: (starts kept, iterations) for each round.
_ROUNDS = {
    1: ((3, 100),),
    2: ((16, 8), (12, 20), (6, 100)),
    3: ((64, 15), (48, 60), (16, 400)),
    4: ((96, 20), (64, 80), (16, 600)),
}
_FINALISTS = 4
_CONTENDING = 1.5  # the surrogate cannot rank minima whose costs are within this ratio
_NEAR_PERFECT = 1e-7  # errors this small are under the surrogate's own, so look again now that its gap is known


@dataclass(frozen=True)
class GaussianFit:
    """What to fit, and how. `limits` may hold `a1` to fix a parameter, and `a1_min` or `a1_max` to bound it.

    Piecewise volatility has a scale from each of `times` on: by default from every expiry but the last. With an
    `evolution_seed`, differential evolution finds the starts. Otherwise nothing is random.
    """

    factors: int
    limits: Mapping[str, float] = field(default_factory=dict)
    piecewise: bool = False
    times: tuple[float, ...] | None = None
    evolution_seed: int | None = None

    def __post_init__(self) -> None:
        require_between("factors", self.factors, 1, MOST_FACTORS)
        for label in self.limits:
            if label not in known_limits(self.factors):
                raise InputError(f"G{self.factors}++ has no {label.partition('_')[0]}.", item=label)
        for label in ("scale_min", "scale_max", "times"):
            if not self.piecewise and (self.times if label == "times" else self.limits.get(label)) is not None:
                raise InputError(f'{label} needs "volatility=piecewise".', item=label)

    def scale_times(self, objective: Objective) -> tuple[float, ...]:
        if not self.piecewise:
            return ()
        expiries = np.unique(objective.market.swaptions.swaps.expiries[objective.shares > 0].round(9))
        times = tuple(sorted(set(self.times))) if self.times else tuple(expiries[:-1].tolist())
        if times and not 0 < times[0] <= times[-1] < expiries[-1]:
            last = years_label(expiries[-1])
            raise InputError(f"times must lie after 0 and before the last expiry, {last}, or no quote sees a scale.")
        if len(times) > MOST_SCALES:
            raise InputError(f'{len(times)} scales are too many. Give at most {MOST_SCALES}, as in "times=1, 5, 10".')
        return times


def calibrate_gaussian(objective: Objective, wanted: GaussianFit, prior: Prior | None = None) -> Calibration:
    """Every simpler model is fitted first and stays a candidate, so more factors or scales never fit worse."""
    space = Space(wanted.factors, wanted.scale_times(objective), wanted.limits)
    pull = _pull(prior, space) if prior else None
    fitted: dict[tuple[int, tuple[float, ...]], tuple[Gaussian, Floats]] = {}
    for times in dict.fromkeys(((), space.times)):
        surrogate = Surrogate.of(objective, times)
        for factors in range(1, wanted.factors + 1):
            last = (factors, times) == (space.factors, space.times)
            stage = space if last else Space(factors, times, wanted.limits)
            simpler = [fitted[key] for key in ((factors - 1, times), (factors, ())) if key in fitted]
            landscape = Landscape(objective, stage, surrogate, pull if last else None)
            best = _best(landscape, simpler, wanted.evolution_seed)
            values = stage.values(best.point[None])[0]
            fitted[factors, times] = stage.model(values), best.gap
    model, labelled = fitted[space.factors, space.times][0], dict(zip(space.bounds, values.tolist(), strict=True))
    if not math.isfinite(best.cost):
        raise InputError("within these bounds the volatilities are too large to price. A sigma is a decimal: 0.009.")
    reached = bounds_reached(labelled, space.bounds)
    loose = undetermined(
        objective, lambda rows: surrogate.at(space.factors, rows) + best.gap, labelled, space.bounds, space.floors
    )
    fit = Fit.of(model, objective.market)
    return Calibration(model, fit, best.converged, reached, loose, prior.weight if prior else 0.0)


def _pull(prior: Prior, space: Space) -> Pull:
    """Toward the prior as it reads in `space`: its factors in order, its volatility on these pieces."""
    model = prior.model
    if isinstance(model, Gaussian) and len(model.sigmas) == space.factors:
        if not space.times and set(model.scales) - {1.0}:
            raise InputError('its volatility is piecewise. Add "volatility=piecewise" to the options.', "prior")
        return prior.pull_to(values_in(space, model), space.floors)
    return prior.pull(f"G{space.factors}++", space.floors)


def _best(landscape: Landscape, simpler: list[tuple[Gaussian, Floats]], evolution_seed: int | None) -> Spot:
    """`simpler` holds the fits with a factor less or with constant volatility, each with its gap."""
    space, count = landscape.space, _ROUNDS[landscape.space.factors][0][0]
    gap = simpler[-1][1] if simpler else 0.0
    known = [values_in(space, model) for model, _ in simpler] + ([landscape.pull.centres] if landscape.pull else [])
    near = [values for model, _ in simpler for values in extensions(space, model)]
    seeds = space.points(np.reshape(known + near, (-1, len(space.free)))) * space.free
    far = spread(space, count) if evolution_seed is None else evolved(landscape, gap, evolution_seed)
    starts = np.vstack([seeds, far, regressed(landscape, gap, 8 * count, count)])
    best = _refined(landscape, starts, gap, [landscape.spot(point) for point in seeds[: len(known)]], 1)
    if best.cost < _NEAR_PERFECT and not best.perfect and space.factors > 1:
        best = _refined(landscape, regressed(landscape, best.gap, 32 * count, 3 * count), best.gap, [best], 3)
    return best


def _refined(landscape: Landscape, points: Floats, gap: Floats | float, rivals: list[Spot], breadth: int) -> Spot:
    """The best minimum from these starts, which is no worse than any rival."""
    for stage, (kept, iterations) in enumerate(_ROUNDS[landscape.space.factors]):
        if stage:
            gap = landscape.spot(points[0]).gap
        found = landscape.descend(points[: breadth * kept if stage else None], gap, breadth * iterations, 1e-8)
        points = distinct(found)
    finalists = [landscape.settled(landscape.spot(point)) for point in distinct(found, _CONTENDING)[:_FINALISTS]]
    first, *others = sorted(finalists + rivals, key=lambda spot: spot.cost)
    close = [spot for spot in others if (1 + 1e-7) * first.cost < spot.cost <= 1.02 * first.cost]
    return min(map(landscape.polished, [first, *close[:1]]), key=lambda spot: spot.cost)
