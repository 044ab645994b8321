"""The Lévy LMM's parameters (Eberlein and Özkan, 2005)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.swaps import Swaps, Swaptions
from engine.models.labels import Parameters, numbers
from engine.models.levy_lmm.pricing import METHODS, LevyPricer
from engine.models.protocols import require_method
from engine.models.tenor.dates import in_periods, on_grid, require_period
from engine.models.tenor.numbered import last_number, numbered
from engine.numerics.arrays import Flags, Floats
from engine.numerics.nig import Nig

MAX_FORWARDS = 120
_DEFAULTS = {"beta": 0.0, "period": 1.0, "shift": 0.0}
_SCALARS = ("alpha", "beta", "delta", "period", "shift")


@dataclass(frozen=True)
class LevyLmm:
    """d ln(L_j + shift) = b_j dt + vols[j] dH, for forwards that fix after 1, 2, … periods.

    H is `driver` under the measure of the bond that pays when the last forward ends. So that date is part of the
    model: adding a forward changes the jumps of all the others.
    """

    driver: Nig
    vols: tuple[float, ...]
    period: float = 1.0
    shift: float = 0.0

    LABELS: ClassVar = (*_SCALARS, *(f"lambda{j}" for j in range(1, MAX_FORWARDS + 1)))
    name = "Levy-LMM"
    methods = METHODS

    def __post_init__(self) -> None:
        require_period(self.period)
        require_between("shift", self.shift, 0, 0.5, DECIMAL_RATES)
        for j, vol in enumerate(self.vols, 1):
            require_between(f"lambda{j}", vol, 0, 5, "A vol is a decimal: write 0.2 or 20%.")
        if sum(self.vols) >= (most := self.driver.moment_range[1]):
            cause = f"the lambdas add up to {sum(self.vols):g}, but bond prices are finite only below alpha - beta"
            raise InputError(f"{cause}, {most:g}. Raise alpha, and delta with it to keep the variance.", item="alpha")

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "LevyLmm":
        alpha, beta, delta, period, shift = numbers({**_DEFAULTS, **parameters}, _SCALARS)
        count = max(last_number(parameters, ["lambda{}"], MAX_FORWARDS), 1)
        return cls(Nig(alpha, beta, delta), numbered(parameters, "lambda{}", count), period, shift)

    def parameters(self) -> dict[str, float | str]:
        scalars = (self.driver.alpha, self.driver.beta, self.driver.delta, self.period, self.shift)
        return dict(zip(self.LABELS, (*scalars, *self.vols), strict=False))

    def priceable(self, swaps: Swaps) -> Flags:
        ends = in_periods(swaps.expiries + swaps.tenors, self.period)
        return on_grid(swaps.expiries, self.period) & (ends <= len(self.vols) + 1)

    def pricer(self, swaptions: Swaptions) -> LevyPricer:
        return LevyPricer(self.driver, np.array(self.vols), self.period, self.shift, swaptions)

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        """The approximations break parity. These are their prices of the out-of-the-money side."""
        require_method(self, method)
        return self.pricer(swaptions).time_values(method or METHODS[0])
