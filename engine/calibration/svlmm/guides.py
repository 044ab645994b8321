"""The quick, smooth pricers whose residuals steer the DD-SV-LMM's search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from engine.calibration.objective import Objective
from engine.market.volatility import NORMAL
from engine.models.fourier_pricing import smooth_time_values
from engine.models.svlmm.model import StochasticVolLmm
from engine.models.swap_rate_distribution import swap_rate_expansion
from engine.numerics.arrays import Floats, Indices

_TERMS = (32, 64, 128, 256)
_CLOSE = 3e-3  # the root mean square relative error that a series must have before it is corrected
_REMOTE = 3e-4  # a time value in deviations of the swap rate: a strike about three of them from the money

_EXPANSION_ERROR = 1 / 300  # at the money, relative, per squared excess kurtosis


class Guide(Protocol):
    @property
    def objective(self) -> Objective: ...

    def residuals(self, models: Sequence[StochasticVolLmm]) -> Floats:
        """The objective's, a row for each model, and then any penalty of the guide's own."""


@dataclass(frozen=True, eq=False)
class SeriesGuide:
    """A cosine series of fixed length, or the saddle point for `remote` quotes, times a correction for each quote."""

    objective: Objective
    terms: int
    remote: Indices
    corrections: Floats | float = 1.0

    @classmethod
    def rough(cls, objective: Objective) -> "SeriesGuide":
        return cls(objective, _TERMS[0], _remote(objective, objective.market.time_values, 10 * _REMOTE))

    @classmethod
    def anchored(cls, objective: Objective, model: StochasticVolLmm, accurate: Floats) -> "SeriesGuide":
        """One that gives this model's `accurate` time values, and so nearly those of the models around it."""
        remote = _remote(objective, accurate, _REMOTE)
        for terms in _TERMS:
            guide = cls(objective, terms, remote)
            values = guide.time_values(model)
            corrections = np.divide(accurate, values, out=np.ones(len(values)), where=values > 0)
            errors = np.delete(np.where(values > 0, corrections - 1, 1.0), remote)
            if errors @ errors <= _CLOSE**2 * len(errors):
                break
        return replace(guide, corrections=corrections)

    def time_values(self, model: StochasticVolLmm) -> Floats:
        return self.corrections * smooth_time_values(model, self.objective.market.swaptions, self.terms, self.remote)

    def residuals(self, models: Sequence[StochasticVolLmm]) -> Floats:
        return self.objective.residuals(np.array([self.time_values(model) for model in models]))


@dataclass(frozen=True, eq=False)
class ExpansionGuide:
    """As in Devineau et al. (2017): the price formula for price errors, and the smile formula for vol errors.

    A search would exploit the formulas where they fail, so it is also charged an estimate of their own error.
    """

    objective: Objective
    method: str

    def residuals(self, models: Sequence[StochasticVolLmm]) -> Floats:
        swaptions = self.objective.market.swaptions
        swaps, distances = swaptions.swaps, swaptions.strikes - swaptions.swaps.rates
        expansions = [swap_rate_expansion(model, swaps, self.method) for model in models]
        if self.objective.error == "price":
            errors = self.objective.residuals(np.array([each.time_values(distances) for each in expansions]))
        else:
            deviations = np.array([each.smile(distances) for each in expansions])
            errors = self.objective.approximate_residuals(deviations / np.sqrt(swaps.expiries))
        own = _EXPANSION_ERROR * np.square([each.moments.excess_kurtosis for each in expansions])
        return np.column_stack([errors, np.sqrt(np.square(own) @ self.objective.shares)])


def _remote(objective: Objective, values: Floats, threshold: float) -> Indices:
    swaptions = objective.market.swaptions
    deviations = NORMAL.implied_vols(swaptions, values) * np.sqrt(swaptions.swaps.expiries)
    return np.flatnonzero(values <= threshold * deviations)
