"""The terms of currency options and of PRDC coupons."""

from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.swaps import require_frequency
from engine.models.fx.surface import MAX_HORIZON
from engine.numerics.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Vanillas:
    """Options on one unit of foreign currency. A call's sign is 1, a put's -1."""

    expiries: Floats
    strikes: Floats
    signs: Floats


@dataclass(frozen=True, eq=False)
class Barriers:
    """Watched continuously, with no rebate. A side is 1 for a level above the spot and -1 for one below."""

    levels: Floats
    sides: Floats
    knock_in: Flags


@dataclass(frozen=True)
class Prdc:
    """Coupons at the annual rate foreign_coupon × S / reference_fx - domestic_coupon, between `floor` and `cap`."""

    maturity: float
    foreign_coupon: float
    domestic_coupon: float
    reference_fx: float
    floor: float = 0.0
    cap: float | None = None
    frequency: int = 1

    def __post_init__(self) -> None:
        require_between("maturity", self.maturity, 1 / 12, MAX_HORIZON)
        require_between("foreign_coupon", self.foreign_coupon, 1e-6, 1, DECIMAL_RATES)
        require_between("domestic_coupon", self.domestic_coupon, 0, 1, DECIMAL_RATES)
        require_between("reference_fx", self.reference_fx, 1e-9, 1e9)
        require_between("floor", self.floor, -1, 1, DECIMAL_RATES)
        if self.cap is not None:
            require_between("cap", self.cap, self.floor, 1, DECIMAL_RATES)
        periods = self.maturity * require_frequency(self.frequency)
        if abs(periods - round(periods)) > 1e-6:
            raise InputError(f"{self.maturity:g} years is no whole number of coupon periods.", item="maturity")

    @property
    def dates(self) -> Floats:
        return np.arange(1.0, round(self.maturity * self.frequency) + 1) / self.frequency
