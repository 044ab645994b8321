"""Helpers for building a model from its labelled parameters."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from engine.errors import InputError, require_between
from engine.market.curve import MAX_YEARS

Parameters: TypeAlias = Mapping[str, float | str]
MAX_SCALE = 100.0


def numbers(parameters: Parameters, labels: Iterable[str]) -> tuple[float, ...]:
    """The values under these labels, all of which must be there."""
    wanted = list(labels)
    missing = [label for label in wanted if label not in parameters]
    if missing:
        raise InputError(f"missing {', '.join(missing)}. Add a row for each.")
    return tuple(float(parameters[label]) for label in wanted)


def require_scales(times: tuple[float, ...], scales: tuple[float, ...], time_stem: str, scale_stem: str) -> None:
    """Rising times, each with a scale. Their labels are the stems, numbered from 1."""
    for k, (time, scale) in enumerate(zip(times, scales, strict=True), 1):
        require_between(f"{time_stem}{k}", time, 0, MAX_YEARS)
        require_between(f"{scale_stem}{k}", scale, 0, MAX_SCALE)
        if k > 1 and time <= times[k - 2]:
            raise InputError(f"{time_stem}{k} must be later than {time_stem}{k - 1}.", item=f"{time_stem}{k}")
