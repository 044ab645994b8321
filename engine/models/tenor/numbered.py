"""Vectors under numbered labels: lambda1, lambda2, and so on."""

from collections.abc import Iterable

from engine.models.labels import Parameters, numbers


def numbered(parameters: Parameters, pattern: str, count: int) -> tuple[float, ...]:
    """The values under `pattern` with 1 to `count` in its braces, all of which must be there."""
    return numbers(parameters, [pattern.format(k) for k in range(1, count + 1)])


def last_number(parameters: Parameters, patterns: Iterable[str], most: int) -> int:
    """The highest number that any of the patterns is given with, or 0."""
    return max((k for pattern in patterns for k in range(1, most + 1) if pattern.format(k) in parameters), default=0)
