"""What the catalogue knows of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from engine.models.labels import Parameters
from engine.models.protocols import Model


@dataclass(frozen=True)
class Family:
    """How to build a model. `labels` take numbers; each label in `choices` takes one of its words.

    `reports` are the rows that this family's calibrations report, beyond those that all do.
    """

    name: str
    build: Callable[[Parameters], Model]
    labels: tuple[str, ...]
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    reports: tuple[str, ...] = ()
