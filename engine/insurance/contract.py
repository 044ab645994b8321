"""A segregated-fund policy with a guaranteed minimum maturity benefit (Ibrahim, 2020, section 4.3)."""

from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.mortality import MAX_AGE, LifeTable
from engine.numerics.arrays import Floats

MAX_AMOUNT = 1e15
MAX_STEPS = 10_000


@dataclass(frozen=True)
class Lapse:
    """The annual lapse rate: lowest + slope (account/guarantee - moneyness), held between lowest and highest."""

    lowest: float = 0.02
    highest: float = 0.10
    moneyness: float = 0.4434
    slope: float = 0.0616

    def __post_init__(self) -> None:
        require_between("lapse_min", self.lowest, 0, 1, DECIMAL_RATES)
        require_between("lapse_max", self.highest, 0, 1, DECIMAL_RATES)
        if self.highest < self.lowest:
            raise InputError(f"lapse_max ({self.highest:g}) is below lapse_min ({self.lowest:g}).", item="lapse_max")
        require_between("lapse_moneyness", self.moneyness, 0, 10, "It is a ratio of account to guarantee.")
        require_between("lapse_slope", self.slope, 0, 100)

    @classmethod
    def constant(cls, rate: float) -> "Lapse":
        require_between("lapse", rate, 0, 1, DECIMAL_RATES)
        return cls(rate, rate, 0.0, 0.0)


@dataclass(frozen=True)
class Contract:
    """A single premium in a fund that keeps rolling into zero-coupon bonds of `fund_duration` years."""

    premium: float
    guarantee: float
    term: float
    annual_fee: float
    fund_duration: float
    lapse: Lapse
    age: float | None = None
    periods_per_year: int = 4
    surrender_charge: float = 0.0
    surrender_charge_step: float = 0.0

    def __post_init__(self) -> None:
        require_between("premium", self.premium, 1e-9, MAX_AMOUNT)
        require_between("guarantee", self.guarantee, 0, MAX_AMOUNT)
        require_between("periods_per_year", self.periods_per_year, 1, 365)
        period = 1 / self.periods_per_year
        require_between("term", self.term, period - 1e-6, min(MAX_AGE, MAX_STEPS * period))
        if abs(self.term * self.periods_per_year - self.steps) > 1e-4:
            cause = f"a term of {self.term:g} years is no whole number of periods at {self.periods_per_year} a year."
            raise InputError(f"{cause} Change term or periods_per_year.", item="term")
        require_between("annual_fee", self.annual_fee, 0, 0.25, DECIMAL_RATES)
        require_between("fund_duration", self.fund_duration, 0, 100)
        if self.fund_duration < period - 1e-6:
            cause = f"fund_duration must be at least one period, {period:g} years: the fund holds its bond that long."
            raise InputError(cause, item="fund_duration")
        require_between("surrender_charge", self.surrender_charge, 0, 1, DECIMAL_RATES)
        require_between("surrender_charge_step", self.surrender_charge_step, 0, 0.5, DECIMAL_RATES)
        if self.age is not None:
            require_between("age", self.age, 0, MAX_AGE)

    @property
    def steps(self) -> int:
        return round(self.term * self.periods_per_year)

    @property
    def horizon(self) -> float:
        """When the last bond that the fund buys matures."""
        return self.term - 1 / self.periods_per_year + self.fund_duration

    @property
    def times(self) -> Floats:
        return np.arange(self.steps + 1) / self.periods_per_year

    @property
    def surrender_charges(self) -> Floats:
        """For each period, by the policy year that it lies in."""
        completed_years = np.arange(self.steps) // self.periods_per_year
        return np.maximum(self.surrender_charge - self.surrender_charge_step * completed_years, 0.0).astype(float)

    def period_survival(self, mortality: LifeTable | None) -> Floats:
        if mortality is None:
            return np.ones(self.steps)
        if self.age is None:
            raise InputError('a mortality table needs the policyholder\'s age. Add a row "age".', "contract")
        return mortality.period_survival(self.age, self.times)
