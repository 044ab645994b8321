"""The LMM's volatility shape, and its correlation unless that is given, from quotes alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.calibration.bounds import Bound, bounds_reached, resolve_bounds
from engine.calibration.determination import undetermined
from engine.calibration.fit import Fit
from engine.calibration.objective import Objective
from engine.calibration.prior import Prior
from engine.calibration.result import Calibration
from engine.calibration.search import search
from engine.errors import InputError
from engine.market.quotes import SwaptionMarket
from engine.market.swaps import years_label
from engine.market.volatility import NORMAL, VolConvention
from engine.models.lmm.directions import Tabulated, Turning, turning_directions
from engine.models.lmm.freezing import MAX_WEIGHTS, METHODS, FrozenSwaps
from engine.models.lmm.model import RANGES, Lmm
from engine.models.lmm.volatility import abcd
from engine.models.tenor.dates import in_periods, on_grid
from engine.numerics.arrays import Floats
from engine.numerics.vanilla import time_values

DEFAULT_BOUNDS = {
    "a": Bound(-2, 2),
    "b": Bound(0, 2),
    "c": Bound(0, 3),
    "d": Bound(0, 2),
    "angle": Bound(0, math.pi / 2),
    "angle_decay": Bound(0, 3),
}
_LEGAL = {label: Bound(*edges) for label, edges in RANGES.items()} | {
    "angle": Bound(-2 * math.pi, 2 * math.pi),
    "angle_decay": Bound(0, 50),
}


@dataclass(frozen=True, eq=False)
class LmmSettings:
    """What is not fitted. `limits` fix or bound parameters, and `directions` replace the two angle parameters."""

    period: float
    shift: float
    method: str = METHODS[0]
    limits: Mapping[str, float] = field(default_factory=dict)
    directions: Tabulated | None = None

    def __post_init__(self) -> None:
        for label in self.limits if self.directions else ():
            if label.startswith("angle"):
                raise InputError(f"the correlation is given, so {label} has no use. Remove one.", item=label)


def on_tenor_dates(market: SwaptionMarket, period: float) -> SwaptionMarket:
    """The quotes whose swaps start and end on tenor dates."""
    swaps = market.swaptions.swaps
    kept = on_grid(swaps.expiries, period) & on_grid(swaps.tenors, period)
    if not kept.any():
        cause = f"no quote has an expiry and a tenor that are multiples of the period, {years_label(period)}."
        raise InputError(f'{cause} The shortest is "period=0.25".', "vols")
    return market.take(kept)


class _Variances:
    """The frozen swap variances of many parameter sets by one matrix product, as γ depends on time to fixing only."""

    def __init__(self, market: SwaptionMarket, settings: LmmSettings) -> None:
        swaps, self.positions = market.swaptions.swaps.distinct
        frozen = FrozenSwaps.of(swaps, settings.period, settings.method)
        size, expiries = frozen.grid.size, in_periods(swaps.expiries, settings.period)
        if expiries.sum() * size > MAX_WEIGHTS:
            raise InputError("there are too many swaps for this period. Select fewer expiries or tenors.", "vols")
        elasticities = np.pad(frozen.elasticities(settings.shift), ((0, 0), (0, size)))
        # A row for each swap and each period before its expiry, with a column for each count of periods to fixing.
        self.rows = np.array([elasticities[s, i : i + size] for s, count in enumerate(expiries) for i in range(count)])
        self.starts, self.period = np.cumsum(expiries) - expiries, settings.period
        self.terms = settings.period * np.arange(size, dtype=np.float64)
        self.directions = settings.directions.at(self.terms) if settings.directions else None

    def __call__(self, values: Floats) -> Floats:
        """From rows of a, b, c, d and perhaps the angle parameters, a row of the quotes' variances each."""
        columns = values.T[:, :, None]
        units = turning_directions(columns[4], columns[5], self.terms) if self.directions is None else self.directions
        loadings = (abcd(columns[:4], self.terms)[:, :, None] * units).transpose(2, 0, 1)
        squares = sum(np.square(factor @ self.rows.T) for factor in np.ascontiguousarray(loadings))
        return np.asarray(self.period * np.add.reduceat(squares, self.starts, axis=1)[:, self.positions], float)


@dataclass(frozen=True, eq=False)
class _Space:
    """The unit box, mapped onto the free parameters: evenly within a parameter's size of 0, and by ratios beyond.

    A free `a` stays above -d, so that with the default bounds no vol is negative.
    """

    bounds: Mapping[str, Bound]
    sizes: Floats

    @property
    def free(self) -> list[int]:
        return [i for i, bound in enumerate(self.bounds.values()) if not bound.fixed]

    def parameters(self, points: Floats) -> Floats:
        shares = np.zeros((len(points), len(self.bounds)))
        shares[:, self.free] = points
        edges = np.array([(bound.lowest, bound.highest) for bound in self.bounds.values()], float).T
        lowest, highest = np.tile(edges[0], (len(points), 1)), edges[1]
        lowest[:, 0] = np.clip(-self._spread(shares, lowest, highest)[:, 3], lowest[:, 0], highest[0])
        return self._spread(shares, lowest, highest)

    def _spread(self, shares: Floats, lowest: Floats, highest: Floats) -> Floats:
        low, high = np.arcsinh(lowest / self.sizes), np.arcsinh(highest / self.sizes)
        inside = np.clip(self.sizes * np.sinh(low + shares * (high - low)), lowest, highest)
        return np.where(shares <= 0, lowest, np.where(shares >= 1, highest, inside))


def calibrate_lmm(objective: Objective, settings: LmmSettings, prior: Prior | None = None) -> Calibration:
    """The quotes must be `on_tenor_dates`. Nothing is random."""
    market, shift = objective.market, settings.shift
    swaptions, convention = market.swaptions, VolConvention(True, shift)
    _require_shift(market, settings)
    forwards, strikes = swaptions.swaps.rates + shift, swaptions.strikes + shift
    level = float(np.median(market.normal_vols / forwards))
    floors = {"a": level / 2, "b": level / 10, "c": 0.1, "d": level / 2}
    floors |= {} if settings.directions else {"angle": 1.0, "angle_decay": 0.1}
    bounds = resolve_bounds({label: DEFAULT_BOUNDS[label] for label in floors}, _LEGAL, settings.limits)
    space, variances = _Space(bounds, 0.3 * np.array(list(floors.values()))), _Variances(market, settings)
    # Near the market's own vols a normal vol is a fixed multiple of a shifted one, and the search inverts no price.
    implied = convention.implied_vols(swaptions, market.time_values)
    ratios = NORMAL.implied_vols(swaptions, market.time_values) / (implied * np.sqrt(swaptions.swaps.expiries))

    def accurate(values: Floats) -> Floats:
        deviations = np.sqrt(variances(values))
        return objective.residuals(np.array([time_values(forwards, strikes, row, True) for row in deviations]))

    def approximate(points: Floats) -> Floats:
        return objective.approximate_residuals(ratios * np.sqrt(variances(space.parameters(points))))

    pull = prior.pull(Lmm.name, floors) if prior else None
    if prior and prior.model.parameters()["shift"] != shift:
        cause = f"its vols belong to a shift of {prior.model.parameters()['shift']}, but this fit has {shift:g}."
        raise InputError(f"{cause} Give the same shift in the options.", "prior")
    point, converged = search(
        approximate,
        lambda points: accurate(space.parameters(points)),
        len(space.free),
        objective.loss == "absolute",
        (lambda points: pull(space.parameters(points))) if pull else None,
    )
    fitted = dict(zip(bounds, space.parameters(point[None])[0].tolist(), strict=True))
    if not prior and not settings.directions and abs(fitted["angle"] * fitted["angle_decay"]) < 1e-9:
        # One factor, whatever the other of the two is. Say so in one way, so that every machine gives the same block.
        fitted |= {label: 0.0 for label in Turning.LABELS if bounds[label].lowest <= 0 <= bounds[label].highest}
    a, b, c, d, *angles = fitted.values()
    model = Lmm(a, b, c, d, shift, settings.period, settings.directions or Turning(*angles))
    floor = {} if bounds["a"].fixed else {"a": Bound(max(bounds["a"].lowest, -d), bounds["a"].highest)}
    reached, loose = bounds_reached(fitted, bounds | floor), undetermined(objective, accurate, fitted, bounds, floors)
    return Calibration(model, Fit.of(model, market), converged, reached, loose, prior.weight if prior else 0.0)


def _require_shift(market: SwaptionMarket, settings: LmmSettings) -> None:
    """Refuse a shift under which no vol gives some quote's price."""
    swaptions, convention = market.swaptions, VolConvention(True, settings.shift)
    try:
        FrozenSwaps.of(swaptions.swaps.distinct[0], settings.period, settings.method).grid.require_above(settings.shift)
        convention.require_positive(swaptions.swaps.rates, "forward rate", swaptions)
    except InputError as error:
        raise InputError(error.cause, "options", item="shift") from None
    ceilings = np.minimum(swaptions.swaps.rates, swaptions.strikes) + settings.shift
    for i in np.flatnonzero(market.time_values >= ceilings):
        cause = f"with a shift of {settings.shift:.2%} no vol reaches the price of {swaptions.name(int(i))}."
        raise InputError(f"{cause} Give a larger shift.", "options", item="shift")
