"""Every model by name. A folder of `engine.models` joins by listing `FAMILIES` in its module `family`."""

import importlib
import importlib.util
import pkgutil
import re
from collections.abc import Iterator
from functools import lru_cache, partial

from engine import models
from engine.errors import InputError, suggestion
from engine.models.family import Family
from engine.models.flat_vol import FlatVol
from engine.models.gaussian.model import MAX_FACTORS, Gaussian


@lru_cache(maxsize=64)
def family_named(name: str) -> Family:
    """Case, spaces and hyphens do not matter."""
    key = _key(name)
    if (gaussian := re.fullmatch(r"g([0-9]{1,3})\+\+", key)) and 1 <= int(gaussian[1]) <= MAX_FACTORS:
        factors = int(gaussian[1])
        return Family(f"G{factors}++", partial(Gaussian.from_parameters, factors), Gaussian.labels(factors))
    for family in _families():
        if _key(family.name) == key:
            return family
    if gaussian:
        raise InputError(f"a Gaussian model has 1 to {MAX_FACTORS} factors.", item="model")
    known = ["G1++", "G2++", "G3++", *(family.name for family in _families())]
    raise InputError(f'there is no model "{name}". {suggestion(name, known)}', item="model")


def _families() -> Iterator[Family]:
    """Imported only as they are reached, so that no model slows the start of a workbook that does not use it."""
    yield Family("Black", FlatVol.black, ("vol", "shift"))
    yield Family("Bachelier", FlatVol.bachelier, ("vol",))
    for folder in pkgutil.iter_modules(models.__path__, f"{models.__name__}."):
        if folder.ispkg and importlib.util.find_spec(f"{folder.name}.family"):
            yield from importlib.import_module(f"{folder.name}.family").FAMILIES


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
