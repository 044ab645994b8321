"""Where a calibration may look for each parameter."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.errors import InputError, require_between


@dataclass(frozen=True)
class Bound:
    lowest: float
    highest: float

    @property
    def fixed(self) -> bool:
        return self.lowest == self.highest


def limit_labels(parameters: Mapping[str, Bound]) -> tuple[str, ...]:
    """`a1` fixes a parameter; `a1_min` and `a1_max` bound it."""
    return tuple(label + suffix for label in parameters for suffix in ("", "_min", "_max"))


def resolve_bounds(
    defaults: Mapping[str, Bound], legal: Mapping[str, Bound], limits: Mapping[str, float]
) -> dict[str, Bound]:
    """The default bounds, changed by the user's limits."""
    bounds = {}
    for label, default in defaults.items():
        given = {key: limits[key] for key in limit_labels({label: default}) if key in limits}
        for key, value in given.items():
            require_between(key, value, legal[label].lowest, legal[label].highest)
        if label in given:
            value = given[label]
            if not given.get(f"{label}_min", value) <= value <= given.get(f"{label}_max", value):
                raise InputError(f"{label} is fixed at {value:g}, outside its own bounds.", item=label)
            bounds[label] = Bound(value, value)
            continue
        bound = Bound(given.get(f"{label}_min", default.lowest), given.get(f"{label}_max", default.highest))
        if bound.lowest > bound.highest:
            cause = f"{label}_min ({bound.lowest:g}) is above {label}_max ({bound.highest:g})."
            raise InputError(cause, item=next(iter(given)))
        bounds[label] = bound
    return bounds


def bounds_reached(values: Mapping[str, float], bounds: Mapping[str, Bound]) -> tuple[str, ...]:
    """The limits, such as `rho12_min`, at which parameters that were free have stopped."""
    reached = []
    for label, bound in bounds.items():
        for suffix, edge in (("_min", bound.lowest), ("_max", bound.highest)):
            if not bound.fixed and abs(values[label] - edge) <= 1e-7 * (bound.highest - bound.lowest):
                reached.append(label + suffix)
    return tuple(reached)
