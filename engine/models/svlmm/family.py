"""The DD-SV-LMM's entry in the catalogue."""

from engine.models.family import Family
from engine.models.svlmm.model import StochasticVolLmm as Lmm

_REPORTS = ("method", "volatility", "feller", "feller_ratio", "left_out", "left_out_expiries", "warnings")
FAMILIES = (Family(Lmm.name, Lmm.from_parameters, Lmm.LABELS, Lmm.CHOICES, _REPORTS),)
