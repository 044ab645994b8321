"""Every model by name. A new model is one entry here."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

from engine.errors import InputError, suggestion
from engine.models.flat_vol import FlatVol
from engine.models.gaussian.model import MAX_FACTORS, Gaussian
from engine.models.labels import Parameters
from engine.models.protocols import Model
from engine.models.svlmm.model import StochasticVolLmm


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


_FAMILIES = (
    Family("Black", FlatVol.black, ("vol", "shift")),
    Family("Bachelier", FlatVol.bachelier, ("vol",)),
    Family("DD-SV-LMM", StochasticVolLmm.from_parameters, StochasticVolLmm.LABELS, StochasticVolLmm.CHOICES),
)


@lru_cache(maxsize=64)
def family_named(name: str) -> Family:
    """Case, spaces and hyphens do not matter."""
    key = _key(name)
    if (gaussian := re.fullmatch(r"g([0-9]{1,3})\+\+", key)) and 1 <= int(gaussian[1]) <= MAX_FACTORS:
        factors = int(gaussian[1])
        return Family(f"G{factors}++", partial(Gaussian.from_parameters, factors), Gaussian.labels(factors))
    for family in _FAMILIES:
        if _key(family.name) == key:
            return family
    if gaussian:
        raise InputError(f"a Gaussian model has 1 to {MAX_FACTORS} factors.", item="model")
    known = ["G1++", "G2++", "G3++", *(family.name for family in _FAMILIES)]
    raise InputError(f'there is no model "{name}". {suggestion(name, known)}', item="model")


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
