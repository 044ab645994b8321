"""Quoting conventions: what a volatility means."""

from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.swaps import Swaptions
from engine.numerics.arrays import Floats
from engine.numerics.vanilla import implied_deviations, time_values

BASIS_POINT = 1e-4


@dataclass(frozen=True)
class VolConvention:
    """Bachelier's normal vol, or Black's vol of the swap rate plus `shift`."""

    lognormal: bool = False
    shift: float = 0.0

    def __post_init__(self) -> None:
        require_between("shift", self.shift, 0, 1, DECIMAL_RATES)

    @property
    def name(self) -> str:
        if not self.lognormal:
            return "Normal vol"
        return f"Black vol (shift {self.shift * 100:g}%)" if self.shift else "Black vol"

    def require_positive(self, rates: Floats, what: str, swaptions: Swaptions, argument: str = "") -> None:
        """Refuse forwards or strikes to which a lognormal law cannot apply."""
        if self.lognormal and (rates <= -self.shift).any():
            i = int(np.argmax(rates <= -self.shift))
            shifted = f" plus the shift of {self.shift:.2%}" if self.shift else ""
            raise InputError(
                f"the {what} of {swaptions.swaps.name(i)} is {rates[i]:.4%}. A Black vol needs the {what}{shifted} to "
                f"be positive, not negative or zero: use normal vols, or a shift above {abs(rates[i]):.4%}.",
                argument,
                item=i,
            )

    def time_values(self, swaptions: Swaptions, vols: Floats | float) -> Floats:
        """Per unit of annuity."""
        swaps = swaptions.swaps
        self.require_positive(swaps.rates, "forward rate", swaptions, "model")
        deviations = vols * np.sqrt(swaps.expiries)
        return time_values(swaps.rates + self.shift, swaptions.strikes + self.shift, deviations, self.lognormal)

    def implied_vols(self, swaptions: Swaptions, values: Floats) -> Floats:
        """The vols that give these time values, at positive expiries; infinite where no Black vol is high enough.

        `values` may have leading axes.
        """
        swaps = swaptions.swaps
        forwards, strikes = swaps.rates + self.shift, swaptions.strikes + self.shift
        rows = [implied_deviations(forwards, strikes, row, self.lognormal) for row in values.reshape(-1, len(swaps))]
        return np.reshape(rows, values.shape) / np.sqrt(swaps.expiries)


NORMAL = VolConvention()
