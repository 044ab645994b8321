"""Contracts as rows of one array: compact enough for a million, and what the projection reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.insurance.contract import Contract
from engine.market.mortality import LifeTable
from engine.numerics.arrays import Floats, Indices
from engine.scenarios.economy import MAX_STEPS

MAX_POLICIES = 1_000_000

POLICY = np.dtype(
    [(name, np.int32) for name in ("periods_per_year", "steps", "periods_elapsed", "ratchet_periods")]
    + [
        (name, np.float64)
        for name in (
            *("count", "age", "account", "guarantee", "death_guarantee", "rollup", "withdrawal", "annual_fee"),
            *("fund_duration", "equity_share", "surrender_charge", "surrender_charge_step"),
            *("lapse_min", "lapse_max", "lapse_moneyness", "lapse_slope"),
        )
    ]
)
Policies: TypeAlias = NDArray[np.void]


def policy_row(contract: Contract, count: float = 1.0) -> tuple[float, ...]:
    """The fields of `POLICY`. An age that is not given is NaN."""
    c, lapse = contract, contract.lapse
    age = math.nan if c.age is None else c.age
    return (
        *(c.periods_per_year, c.steps, c.periods(c.elapsed), c.periods(c.ratchet)),
        *(count, age, c.account_today, c.guarantee, c.death_guarantee, c.rollup, c.withdrawal, c.annual_fee),
        *(c.fund_duration, c.equity_share, c.surrender_charge, c.surrender_charge_step),
        *(lapse.lowest, lapse.highest, lapse.moneyness, lapse.slope),
    )


def _lives(policies: Policies, table: LifeTable) -> tuple[Floats, Indices]:
    """The distinct columns of age, years since issue (if the table cares) and years left; and each policy's."""
    per_year = policies["periods_per_year"]
    since_issue = policies["periods_elapsed"] / per_year * (table.select is not None)
    starts, life = np.unique(policies["age"] + 1j * since_issue, return_inverse=True)
    ends = np.zeros(len(starts))
    np.maximum.at(ends, life, policies["steps"] / per_year)
    return np.array([starts.real, starts.imag, ends]), life


def survivals(policies: Policies, table: LifeTable | None) -> Floats:
    """The chance of living through each period, shaped (policies, steps). They share their periods a year."""
    steps = int(policies["steps"].max())
    if table is None:
        return np.ones((len(policies), steps))
    (ages, since_issue, ends), life = _lives(policies, table)
    return table.survivals(ages, np.arange(steps + 1) / policies["periods_per_year"][0], since_issue, ends)[life]


def uncovered(policies: Policies, table: LifeTable) -> Iterator[tuple[int, str]]:
    """Each policy whose life the table lacks a rate for, with the cause."""
    if len(policies):
        (ages, since_issue, ends), _ = _lives(policies, table)
        try:
            table.survivals(ages, np.array([0, ends.max()]), since_issue, ends)
        except InputError as error:
            if len(policies) == 1:
                yield 0, error.cause
                return
            size = -(-len(policies) // 16)
            for first in range(0, len(policies), size):
                yield from ((first + i, cause) for i, cause in uncovered(policies[first : first + size], table))


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Rows of `POLICY`, made from contracts whose lives the table covers."""

    policies: Policies
    mortality: LifeTable | None = None

    def __post_init__(self) -> None:
        if not 0 < len(self.policies) <= MAX_POLICIES:
            raise InputError(f"a portfolio has 1 to {MAX_POLICIES:,} policies, not {len(self.policies):,}.")
        if not self.policies["count"].any():
            raise InputError("every count is 0, so there is nothing to value.")
        if self.steps > MAX_STEPS:
            listed = ", ".join(map(str, np.unique(self.policies["periods_per_year"])))
            cause = f"periods_per_year of {listed} need common scenarios of {self.steps:,} steps."
            raise InputError(f"{cause} The limit is {MAX_STEPS:,}. Use numbers that divide one another.")

    @property
    def steps_per_year(self) -> int:
        """Of the one grid on which every policy's dates lie."""
        return math.lcm(*np.unique(self.policies["periods_per_year"]).tolist())

    @property
    def steps(self) -> int:
        return round(float(self.years_left.max()) * self.steps_per_year)

    @property
    def years_left(self) -> Floats:
        years: Floats = self.policies["steps"] / self.policies["periods_per_year"]
        return years

    @property
    def horizons(self) -> Floats:
        """When the last bond that each fund buys matures."""
        rows = self.policies
        overhang = rows["fund_duration"] - 1 / rows["periods_per_year"]
        return self.years_left + np.where(rows["equity_share"] < 1, overhang, 0.0)

    def changed(self, **fields: Floats | float) -> "Portfolio":
        policies = self.policies.copy()
        for name, values in fields.items():
            policies[name] = values
        return replace(self, policies=policies)
