"""Black's and Bachelier's models: one volatility for every swap rate."""

from dataclasses import dataclass

from engine.errors import require_between
from engine.market.swaps import Swaps, Swaptions
from engine.market.volatility import NORMAL, VolConvention
from engine.models.fourier_pricing import fourier_time_values
from engine.models.labels import Parameters, numbers
from engine.models.protocols import require_method
from engine.numerics.arrays import Floats
from engine.numerics.heston.law import HestonLaws


@dataclass(frozen=True)
class FlatVol:
    vol: float
    convention: VolConvention = NORMAL

    methods = ("exact", "cos", "quadrature")

    def __post_init__(self) -> None:
        if self.convention.lognormal:
            require_between("vol", self.vol, 0, 5, "A Black vol is a decimal: write 0.3 or 30%.")
        else:
            require_between("vol", self.vol, 0, 0.1, "A normal vol is a decimal: write 0.0078 or 78bp.")

    @classmethod
    def bachelier(cls, parameters: Parameters) -> "FlatVol":
        return cls(numbers(parameters, ["vol"])[0])

    @classmethod
    def black(cls, parameters: Parameters) -> "FlatVol":
        vol, shift = numbers({"shift": 0.0, **parameters}, ["vol", "shift"])
        return cls(vol, VolConvention(True, shift))

    @property
    def name(self) -> str:
        return "Black" if self.convention.lognormal else "Bachelier"

    def parameters(self) -> dict[str, float | str]:
        return {"vol": self.vol, "shift": self.convention.shift} if self.convention.lognormal else {"vol": self.vol}

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        require_method(self, method)
        if method not in (None, "exact"):
            return fourier_time_values(self, swaptions, method)
        return self.convention.time_values(swaptions, self.vol)

    def swap_rate_laws(self, swaps: Swaps) -> HestonLaws:
        return HestonLaws.constant(swaps.expiries, self.vol, self.convention.lognormal, self.convention.shift)
