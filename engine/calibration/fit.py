"""How well a model's prices match the market's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.market.quotes import SwaptionMarket
from engine.market.volatility import BASIS_POINT, NORMAL
from engine.models.priceable import priceable, time_values_where_priceable
from engine.models.protocols import Model
from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """Errors are model less market, a value per quote; `time_values` may have leading axes. Means are unweighted."""

    market: SwaptionMarket
    time_values: Floats

    @classmethod
    def of(cls, model: Model, market: SwaptionMarket, method: str | None = None) -> "Fit":
        return cls(market, model.time_values(market.swaptions, method))

    @classmethod
    def where_priceable(cls, model: Model, market: SwaptionMarket, method: str | None = None) -> "Fit":
        """With NaN for the quotes that are not `priceable`. If none is, the model's own refusal says why."""
        if not priceable(model, market.swaptions.swaps).any():
            return cls.of(model, market, method)
        return cls(market, time_values_where_priceable(model, market.swaptions, method))

    @cached_property
    def vols(self) -> Floats:
        """In the market's convention; infinite where no Black vol reaches the model's price."""
        return self.market.convention.implied_vols(self.market.swaptions, self.time_values)

    @property
    def prices(self) -> Floats:
        return self.market.swaptions.prices(self.time_values)

    @property
    def price_errors(self) -> Floats:
        """Relative, on payers."""
        return (self.time_values - self.market.time_values) * self.market.swaptions.swaps.annuities / self.market.prices

    @property
    def vol_errors(self) -> Floats:
        """Relative, in the market's convention."""
        return self.vols / self.market.vols - 1

    @property
    def normal_vol_errors_bp(self) -> Floats:
        lognormal = self.market.convention.lognormal
        vols = NORMAL.implied_vols(self.market.swaptions, self.time_values) if lognormal else self.vols
        return (vols - self.market.normal_vols) / BASIS_POINT

    @property
    def rmse_price(self) -> float:
        return math.sqrt(np.mean(np.square(self.price_errors)))

    @property
    def mae_vol(self) -> float:
        return float(np.mean(np.abs(self.vol_errors)))

    @property
    def rmse_vol_bp(self) -> float:
        return math.sqrt(np.mean(np.square(self.normal_vol_errors_bp)))
