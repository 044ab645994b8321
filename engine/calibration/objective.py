"""What a calibration minimises."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.calibration.fit import Fit
from engine.errors import InputError, suggestion
from engine.market.quotes import SwaptionMarket
from engine.market.volatility import NORMAL
from engine.numerics.arrays import Floats
from engine.numerics.vanilla import time_values

ERRORS = ("vol", "price", "vol-bp")
LOSSES = ("squared", "absolute")
_WORST_VOL_ERROR = 100.0  # stands in for a price that no Black vol reaches


@dataclass(frozen=True, eq=False)
class Objective:
    """The weighted mean `loss` of one kind of `error`. Residuals are scaled so that their losses sum to it."""

    market: SwaptionMarket
    error: str = "vol"
    loss: str = "squared"

    def __post_init__(self) -> None:
        for word, known in ((self.error, ERRORS), (self.loss, LOSSES)):
            if word not in known:
                raise InputError(f'"{word}" is not known. {suggestion(word, known)}', "options")
        if not self.market.weights.any():
            raise InputError("every selected quote has a weight of 0.", "vols")

    @cached_property
    def shares(self) -> Floats:
        """The quotes' weights, which sum to 1."""
        return np.asarray(self.market.weights / self.market.weights.sum(), float)

    @cached_property
    def _scales(self) -> Floats:
        shares = self.shares
        # Basis points are brought to the size of relative errors, so that one set of tolerances serves.
        return (np.sqrt(shares) if self.loss == "squared" else shares) * (0.01 if self.error == "vol-bp" else 1.0)

    def residuals(self, values: Floats) -> Floats:
        """From a model's time values, shaped (models, quotes)."""
        fit = Fit(self.market, values)
        if self.error == "price":
            return fit.price_errors * self._scales
        errors = np.minimum(fit.vol_errors, _WORST_VOL_ERROR) if self.error == "vol" else fit.normal_vol_errors_bp
        return errors * self._scales

    def approximate_residuals(self, normal_vols: Floats) -> Floats:
        """From a model's normal vols, without inverting a price: exact to first order about the market's vols."""
        swaptions = self.market.swaptions
        if self.error == "price" and (swaptions.strikes != swaptions.swaps.rates).any():
            deviations = normal_vols * np.sqrt(swaptions.swaps.expiries)
            return self.residuals(
                np.array([time_values(swaptions.swaps.rates, swaptions.strikes, row, False) for row in deviations])
            )
        return (normal_vols - self.market.normal_vols) * self.slopes

    @cached_property
    def line(self) -> Floats:
        """`approximate_residuals` for a kernel: the rows target, weight and distance, a column per quote.

        A residual is weight (x - target). x is the model's normal vol or, where the distance is not 0, Bachelier's
        time value for that vol and distance from the money, over one year.
        """
        market, swaps = self.market, self.market.swaptions.swaps
        roots = np.sqrt(swaps.expiries)
        distances = np.abs(market.swaptions.strikes - swaps.rates) / roots * (self.error == "price")
        priced = (market.time_values / roots, self._scales * roots * swaps.annuities / market.prices)
        return np.vstack([np.where(distances > 0, priced, (market.normal_vols, self.slopes)), distances])

    @cached_property
    def slopes(self) -> Floats:
        """Of each residual in the model's normal vol, at the market's."""
        step = 1e-6 * self.market.normal_vols
        bumped = NORMAL.time_values(self.market.swaptions, self.market.normal_vols - step)
        slopes: Floats = -self.residuals(bumped[None])[0] / step
        return slopes
