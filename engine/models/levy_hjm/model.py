"""The Lévy HJM's parameters and prices."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.errors import require_between
from engine.market.swaps import Swaptions
from engine.models.labels import Parameters, numbers
from engine.models.levy_hjm.coupon_bond import CouponBond
from engine.models.levy_hjm.factor import Factor
from engine.models.protocols import require_method
from engine.numerics.arrays import Floats
from engine.numerics.nig import Nig


@dataclass(frozen=True)
class LevyHjm:
    """df(t, T) = drift dt - sigma e^(-a (T - t)) dL, where L is a centred NIG process. A rise of L lowers rates."""

    a: float
    sigma: float
    driver: Nig

    LABELS: ClassVar = ("a", "sigma", "alpha", "beta", "delta")
    name = "Levy-HJM"
    methods = ("quadrature",)

    def __post_init__(self) -> None:
        require_between("a", self.a, 0, 10)
        advice = "It is the short rate's normal vol, sigma × the driver's deviation, as a decimal such as 0.008."
        deviation = self.driver.variance**0.5
        require_between("sigma", self.sigma, 1e-8 / deviation, 0.1 / deviation, advice)

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "LevyHjm":
        a, sigma, *driver = numbers(parameters, cls.LABELS)
        return cls(a, sigma, Nig(*driver))

    def parameters(self) -> dict[str, float | str]:
        values = (self.a, self.sigma, self.driver.alpha, self.driver.beta, self.driver.delta)
        return dict(zip(self.LABELS, values, strict=True))

    def factor(self, horizon: float) -> Factor:
        return Factor(self.a, self.sigma, self.driver, horizon)

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        require_method(self, method)
        swaps, values = swaptions.swaps, np.zeros(len(swaptions.strikes))
        factors = {expiry: self.factor(expiry) for expiry in set(swaps.expiries.tolist())}
        for i in np.flatnonzero(swaps.expiries > 1e-12):
            bond = CouponBond(factors[swaps.expiries[i]], swaptions, int(i))
            payer = bool(swaptions.strikes[i] >= swaps.rates[i])
            values[i] = bond.option(payer) * swaps.start_discounts[i] / swaps.annuities[i]
        return values
