"""Where the DD-SV-LMM's search may look, as a unit box."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.calibration.bounds import Bound, bounds_reached, resolve_bounds
from engine.errors import InputError, require_between
from engine.models.svlmm.loadings import Scaling
from engine.models.svlmm.model import RANGES, StochasticVolLmm
from engine.numerics.arrays import Floats

DEFAULT_SHIFT = 0.1
DEFAULT_BOUNDS = {
    "a": Bound(-2, 2),
    "b": Bound(0, 1),
    "c": Bound(0, 3),
    "d": Bound(0, 2),
    "kappa": Bound(0.01, 3),
    "theta": Bound(0.01, 5),
    "epsilon": Bound(0, 2),
    "rho": Bound(-0.999, 0.999),
    "shift": Bound(0, 0.5),
    "angle": Bound(0, math.pi),
    "angle_decay": Bound(0.01, 1),
    "v0": Bound(1, 1),  # the size of γ does its work
}
_LEGAL = {label: Bound(*edges) for label, edges in RANGES.items()}
# The least size of each parameter, for a prior's pull and for what counts as undetermined.
FLOORS = dict(zip(DEFAULT_BOUNDS, (0.05, 0.01, 0.1, 0.05, 0.1, 1.0, 0.3, 1.0, 0.05, 1.0, 0.3, 1.0), strict=True))
# The search moves in asinh(value / unit): evenly within a unit of 0, by ratios beyond it.
_UNITS = (0.03, 0.005, 0.05, 0.02, 0.03, 0.2, 0.3, 2.0, 0.02, 2.0, 0.1, 0.2)
_A, _, _, _D, _KAPPA, _THETA, _EPSILON, _, _, _ANGLE, _DECAY, _ = range(len(DEFAULT_BOUNDS))

# The first scale of each function stays 1. The knots do not depend on the quotes, so that blocks can be compared.
MATURITY_KNOTS = (1.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 60.0)
TIME_KNOTS = (0.0, 1.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0)
_SCALES, _SCALE_UNIT = Bound(0.1, 10), 0.1
# The errors charged for a factor of e between neighbouring scales, and between a scale and 1.
_STEP_CHARGE, _LEVEL_CHARGE = 0.005, 0.002
_SHIFT_MARGIN = 0.001  # how far a fitted shift keeps the lowest forward above its floor


@dataclass(frozen=True)
class Specification:
    """Which model is fitted. `limits` may hold `a` to fix a parameter, and `a_min` or `a_max` to bound it.

    The shift is fitted unless `limits` fixes it. `feller` keeps 2 kappa theta ≥ epsilon².
    """

    lognormal: bool = False
    scaled: bool = False
    feller: bool = False
    limits: Mapping[str, float] = field(default_factory=lambda: {"shift": DEFAULT_SHIFT})


@dataclass(frozen=True, eq=False)
class Space:
    """Rows of values follow the order of `bounds`. A constraint moves an edge of the box, so every point meets it."""

    specification: Specification
    bounds: Mapping[str, Bound]

    @classmethod
    def of(cls, specification: Specification, lowest_forward: float) -> "Space":
        limits, defaults = specification.limits, dict(DEFAULT_BOUNDS)
        defaults["shift"] = Bound(max(_SHIFT_MARGIN - lowest_forward, 0.0), defaults["shift"].highest)
        for label in ("shift", "shift_min", "shift_max"):
            if label in limits and limits[label] + lowest_forward <= 0:
                require_between(label, limits[label], *RANGES["shift"])
                cause = f"the lowest forward rate is {lowest_forward:.4%}, so {label} must be above"
                raise InputError(f"{cause} {abs(lowest_forward):.4%}.", item=label)
        bounds = resolve_bounds(defaults, _LEGAL, limits)
        most = 2 * bounds["kappa"].highest * bounds["theta"].highest
        if specification.feller and most < bounds["epsilon"].lowest ** 2:
            cause = "Feller's condition, 2 kappa theta ≥ epsilon², cannot hold within the limits on those three."
            raise InputError(cause, item="feller")
        for stem, knots in (("maturity", MATURITY_KNOTS), ("time", TIME_KNOTS)) if specification.scaled else ():
            bounds |= {f"{stem}_scale{k}": _SCALES if k > 1 else Bound(1, 1) for k in range(1, len(knots) + 1)}
        return cls(specification, bounds)

    @cached_property
    def free(self) -> list[int]:
        return [i for i, bound in enumerate(self.bounds.values()) if not bound.fixed]

    def values(self, points: Floats) -> Floats:
        shares = np.zeros((len(points), len(self.bounds)))
        shares[:, self.free] = points
        values = np.tile(self._box[1], (len(points), 1))
        for _ in range(3 if self.specification.feller else 2):  # each pass settles the edges of the next
            lowest, highest = self._edges(values)
            low, high = np.arcsinh(lowest / self._units), np.arcsinh(highest / self._units)
            inside = np.clip(self._units * np.sinh(low + shares * (high - low)), lowest, highest)
            values = np.where(shares <= 0, lowest, np.where(shares >= 1, highest, inside))
        return values

    def points(self, values: Floats) -> Floats:
        """The inverse of `values`, or a point near it for values outside the bounds."""
        values = np.clip(values, *self._box)
        low, high, at = (np.arcsinh(edge / self._units) for edge in (*self._edges(values), values))
        shares: Floats = np.clip((at - low) / np.maximum(high - low, 1e-300), 0, 1)[:, self.free]
        return shares

    def model(self, values: Floats) -> StochasticVolLmm:
        """From one row."""
        row, lognormal = values.tolist(), self.specification.lognormal
        named, scales = dict(zip(DEFAULT_BOUNDS, row, strict=False)), tuple(row[len(DEFAULT_BOUNDS) :])
        if not scales:
            return StochasticVolLmm(**named, lognormal=lognormal)
        by_maturity = Scaling("maturity", MATURITY_KNOTS, scales[: len(MATURITY_KNOTS)])
        by_time = Scaling("time", TIME_KNOTS, scales[len(MATURITY_KNOTS) :])
        return StochasticVolLmm(**named, lognormal=lognormal, maturity_scaling=by_maturity, time_scaling=by_time)

    def values_of(self, model: StochasticVolLmm) -> Floats:
        """One row, with the model's scalings read at this space's knots."""
        scales = model.maturity_scaling.at(np.array(MATURITY_KNOTS)), model.time_scaling.at(np.array(TIME_KNOTS))
        return np.hstack([[getattr(model, label) for label in DEFAULT_BOUNDS], *scales])[: len(self.bounds)]

    def roughness(self, values: Floats) -> Floats:
        """Residuals for each row, which keep the scales near each other and near 1 where the quotes do not object."""
        logs = np.log(values[:, len(DEFAULT_BOUNDS) :])
        steps = [np.diff(part, axis=1) for part in np.split(logs, [len(MATURITY_KNOTS)], axis=1)]
        return np.hstack([_STEP_CHARGE * np.hstack(steps), _LEVEL_CHARGE * logs])

    def limits_reached(self, values: Floats) -> tuple[str, ...]:
        """Of one row: limits such as `rho_max`, and `feller` where that condition binds."""
        (lowest,), (highest,) = self._edges(values[None])
        bounds = {**self.bounds, "a": Bound(lowest[_A], highest[_A]), "angle": Bound(lowest[_ANGLE], highest[_ANGLE])}
        reached = bounds_reached(dict(zip(bounds, values.tolist(), strict=True)), bounds)
        binds = values[_EPSILON] ** 2 >= (1 - 1e-6) * 2 * values[_KAPPA] * values[_THETA]
        return (*reached, "feller") if self.specification.feller and binds else reached

    @cached_property
    def _box(self) -> Floats:
        return np.array([(bound.lowest, bound.highest) for bound in self.bounds.values()], float).T

    @cached_property
    def _units(self) -> Floats:
        return np.array(_UNITS + (_SCALE_UNIT,) * (len(self.bounds) - len(_UNITS)))

    def _edges(self, values: Floats) -> tuple[Floats, Floats]:
        """The range of each parameter, given those that it depends on."""
        lowest, highest = (np.tile(edge, (len(values), 1)) for edge in self._box)
        if "a_min" not in self.specification.limits:  # a + d ≥ 0 keeps every forward's volatility positive
            lowest[:, _A] = np.clip(-values[:, _D], lowest[:, _A], highest[:, _A])
        if "angle_max" not in self.specification.limits:
            # Two forwards are at most angle exp(-angle_decay) apart, so no correlation is then negative.
            widest = math.pi / 2 * (1 + values[:, _DECAY])
            highest[:, _ANGLE] = np.clip(widest, lowest[:, _ANGLE], highest[:, _ANGLE])
        if self.specification.feller:
            if least := (1 + 1e-12) * self._box[0, _EPSILON] ** 2 / 2:  # of kappa theta
                for own, other in ((_KAPPA, highest[:, _THETA]), (_THETA, values[:, _KAPPA])):
                    lowest[:, own] = np.clip(least / other, lowest[:, own], highest[:, own])
            most = (1 - 1e-13) * np.sqrt(2 * values[:, _KAPPA] * values[:, _THETA])
            highest[:, _EPSILON] = np.clip(most, lowest[:, _EPSILON], highest[:, _EPSILON])
        return lowest, highest
