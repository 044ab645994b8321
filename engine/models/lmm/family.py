"""The LMM's entry in the catalogue."""

from engine.models.family import Family
from engine.models.lmm.model import Lmm

_REPORTS = ("off_grid", "volatility", "method", "freezing_error_bp")

FAMILIES = (Family(Lmm.name, Lmm.from_parameters, Lmm.LABELS, reports=_REPORTS),)
