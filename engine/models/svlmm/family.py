"""The DD-SV-LMM's entry in the catalogue."""

from engine.models.family import Family
from engine.models.svlmm.model import StochasticVolLmm

FAMILIES = (Family("DD-SV-LMM", StochasticVolLmm.from_parameters, StochasticVolLmm.LABELS, StochasticVolLmm.CHOICES),)
