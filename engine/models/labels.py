"""Helpers for building a model from its labelled parameters."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from engine.errors import InputError

Parameters: TypeAlias = Mapping[str, float | str]


def numbers(parameters: Parameters, labels: Iterable[str]) -> tuple[float, ...]:
    """The values under these labels, all of which must be there."""
    wanted = list(labels)
    missing = [label for label in wanted if label not in parameters]
    if missing:
        raise InputError(f"missing {', '.join(missing)}. Add a row for each.")
    return tuple(float(parameters[label]) for label in wanted)
