"""The Lévy HJM's entry in the catalogue."""

from engine.models.family import Family
from engine.models.levy_hjm.model import LevyHjm

FAMILIES = (Family(LevyHjm.name, LevyHjm.from_parameters, LevyHjm.LABELS),)
