"""A segregated-fund policy and its guarantees. With a maturity benefit alone, that of Ibrahim (2020, section 4.3)."""

from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.mortality import MAX_AGE, LifeTable
from engine.numerics.arrays import Floats
from engine.scenarios.economy import MAX_STEPS
from engine.scenarios.funds import Fund

MAX_AMOUNT = 1e15
MAX_FEE = 0.25
_ROUNDED_PERIOD = 0.05  # of a period: 41 months may be typed as 3.42 years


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
    """A single premium in a fund. Amounts and the age are today's; `term` and anniversaries count from issue.

    `guarantee` is the least paid at maturity and `death_guarantee` the least paid on death. Both grow by `rollup` a
    year and rise to the account every `ratchet` years. `withdrawal` is paid each year until maturity, even from an
    empty account. For each of them, 0 means that the policy has none.
    """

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
    equity_share: float = 0.0
    death_guarantee: float = 0.0
    rollup: float = 0.0
    ratchet: float = 0.0
    withdrawal: float = 0.0
    account: float | None = None
    elapsed: float = 0.0

    def __post_init__(self) -> None:
        require_between("premium", self.premium, 1e-9, MAX_AMOUNT)
        require_between("guarantee", self.guarantee, 0, MAX_AMOUNT)
        require_between("periods_per_year", self.periods_per_year, 1, 365)
        period = 1 / self.periods_per_year
        require_between("term", self.term, period - 1e-6, min(MAX_AGE, MAX_STEPS * period))
        if abs(self.term * self.periods_per_year - self.periods(self.term)) > 1e-4:
            cause = f"a term of {self.term:g} years is no whole number of periods at {self.periods_per_year} a year."
            raise InputError(f"{cause} Change term or periods_per_year.", item="term")
        require_between("annual_fee", self.annual_fee, 0, MAX_FEE, DECIMAL_RATES)
        Fund(self.fund_duration, self.equity_share).require_valid(period)
        require_between("surrender_charge", self.surrender_charge, 0, 1, DECIMAL_RATES)
        require_between("surrender_charge_step", self.surrender_charge_step, 0, 0.5, DECIMAL_RATES)
        if self.age is not None:
            require_between("age", self.age, 0, MAX_AGE)
        self._check_benefits()
        self._check_history()

    def _check_benefits(self) -> None:
        require_between("death_guarantee", self.death_guarantee, 0, MAX_AMOUNT)
        require_between("withdrawal", self.withdrawal, 0, MAX_AMOUNT)
        for label, amount, share in (
            ("death_guarantee", self.death_guarantee, 2),
            ("withdrawal", self.withdrawal, 0.25),
        ):
            if self._looks_like_share(amount, share):
                cause = f"{label} is an amount, not a share, and {amount:g} is next to nothing on this premium."
                raise InputError(f"{cause} Did you mean {amount * self.premium:.12g}? For none, write 0.", item=label)
        require_between("rollup", self.rollup, 0, 0.25, DECIMAL_RATES)
        if self.ratchet:
            self._require_whole_periods("ratchet", self.ratchet, 1)
        if (self.rollup or self.ratchet) and not (self.guarantee or self.death_guarantee):
            label = "rollup" if self.rollup else "ratchet"
            raise InputError(f"{label} has nothing to raise: guarantee and death_guarantee are both 0.", item=label)

    def _looks_like_share(self, amount: float, most: float) -> bool:
        """A share typed for an amount would pass for a worthless guarantee. No likely share is above `most`."""
        return 0 < amount <= most * min(1, max(self.premium, self.account_today) / 50)

    @property
    def guarantee_looks_like_share(self) -> bool:
        """It is flagged and not refused, since saved workbooks may hold such an amount."""
        return self._looks_like_share(self.guarantee, 2)

    def _check_history(self) -> None:
        if self.account is not None:
            require_between("account", self.account, 0, MAX_AMOUNT)
        if self.elapsed:
            self._require_whole_periods("elapsed", self.elapsed, 0)
            if self.steps < 1:
                cause = f"after {self.elapsed:g} years a term of {self.term:g} has run out. The term counts from issue."
                raise InputError(cause, item="elapsed")
            if self.account is None:
                raise InputError("a policy in force needs its account today. Give account.", item="elapsed")

    def _require_whole_periods(self, label: str, years: float, fewest: int) -> None:
        require_between(label, years, 0, MAX_AGE)
        nearest = max(self.periods(years), fewest)
        if abs(years * self.periods_per_year - nearest) > _ROUNDED_PERIOD:
            cause = f"{label} is {years:g} years, no whole number of periods at {self.periods_per_year} a year."
            cure = f"Round it to {nearest / self.periods_per_year:.6g}, or change periods_per_year."
            raise InputError(f"{cause} {cure}", item=label)

    def periods(self, years: float) -> int:
        return round(years * self.periods_per_year)

    @property
    def account_today(self) -> float:
        return self.premium if self.account is None else self.account

    @property
    def steps(self) -> int:
        """The periods that are left."""
        return self.periods(self.term) - self.periods(self.elapsed)

    @property
    def horizon(self) -> float:
        """When the last bond that the fund buys matures."""
        last_purchase = (self.steps - 1) / self.periods_per_year
        return last_purchase + (self.fund_duration if self.equity_share < 1 else 1 / self.periods_per_year)

    @property
    def times(self) -> Floats:
        return np.arange(self.steps + 1) / self.periods_per_year

    def require_life(self, mortality: LifeTable | None) -> None:
        if mortality is None and self.death_guarantee:
            raise InputError("a death_guarantee needs a mortality table: without one nobody dies.", "mortality")
        if mortality is not None and self.age is None:
            raise InputError('a mortality table needs the policyholder\'s age. Give "age".', "contract")

    def period_survival(self, mortality: LifeTable | None) -> Floats:
        """The life was selected at issue."""
        self.require_life(mortality)
        if mortality is None or self.age is None:
            return np.ones(self.steps)
        return mortality.period_survival(self.age, self.times, self.periods(self.elapsed) / self.periods_per_year)
