"""Rebonato's and Hull and White's approximations: the shifted swap rate is lognormal once its weights are frozen."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaps
from engine.models.tenor.dates import expiry_periods
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.weights import FrozenWeights
from engine.numerics.arrays import Floats, Indices

METHODS = ("hull-white", "rebonato")
MAX_WEIGHTS = 20_000_000


@dataclass(frozen=True, eq=False)
class FrozenSwaps:
    """dS = Σ weights[s, j] dF_j for swap s, which expires after expiries[s] periods."""

    legs: FrozenWeights
    expiries: Indices
    weights: Floats

    @classmethod
    def of(cls, swaps: Swaps, period: float, method: str) -> "FrozenSwaps":
        expiries = expiry_periods(swaps, period)
        grid = TenorGrid.reaching(swaps.curve, period, float((swaps.expiries + swaps.tenors).max()))
        if len(swaps) * grid.size > MAX_WEIGHTS:
            raise InputError(f"{len(swaps):,} different swaps are too many for one call. Ask for fewer.", "tenor")
        legs = FrozenWeights.of(grid, swaps)
        weights = legs.averaging if method == "rebonato" else legs.sensitivities
        return cls(legs, expiries, weights * (np.arange(grid.size) >= expiries[:, None]))

    @property
    def grid(self) -> TenorGrid:
        return self.legs.grid

    def elasticities(self, shift: float) -> Floats:
        """∂ ln(S + shift) / ∂ ln(F_j + shift)."""
        return self.weights * (self.grid.forwards + shift) / (self.legs.swaps.rates + shift)[:, None]

    def variances(self, loadings: Floats, shift: float) -> Floats:
        """Of ln(S + shift) at expiry."""
        elasticities, variances = self.elasticities(shift), np.zeros(len(self.expiries))
        for i in range(self.expiries.max()):
            alive = self.expiries > i
            variances[alive] += np.square(elasticities[alive] @ loadings[i]).sum(axis=1)
        return variances * self.grid.period
