"""The Lévy LMM's entry in the catalogue."""

from engine.models.family import Family
from engine.models.levy_lmm.model import LevyLmm

FAMILIES = (Family(LevyLmm.name, LevyLmm.from_parameters, LevyLmm.LABELS),)
