"""Life tables: aggregate or select, with or without improvement."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError, require_between
from engine.numerics.arrays import Floats, Indices

MAX_AGE = 150
MAX_IMPROVEMENT = 0.2
_INSTANT = 1e-9


@dataclass(frozen=True, eq=False)
class SelectRates:
    """rates[i, k] is q[x]+k for a life selected at age x = first_age + i. It is NaN where the table has none."""

    first_age: int
    rates: Floats


@dataclass(frozen=True, eq=False)
class Improvement:
    """q(x, y) = q(x, y - 1) (1 - rates[x - first_age, y - first_year]), from the table's own rates in `base_year`.

    The first year of a projection is `start_year`. The last year's rates go on for ever, and ages beyond the scale
    take those of its nearest age.
    """

    first_age: int
    first_year: int
    rates: Floats
    base_year: int
    start_year: int

    def __post_init__(self) -> None:
        require_between("base_year", self.base_year, 1800, 2300)
        require_between("start_year", self.start_year, self.base_year, 2300, "It cannot be before base_year.")
        if self.first_year > self.base_year + 1:
            cause = f"the improvement scale starts in {self.first_year}, but is needed from {self.base_year + 1}."
            raise InputError(f"{cause} Extend it, or check base_year.", item="base_year")

    def factors(self, ages: Indices, years: Indices) -> Floats:
        """What the base rate at each age is multiplied by, in each year of the projection, counted from 0."""
        rates = self.rates[np.clip(ages - self.first_age, 0, len(self.rates) - 1)]
        calendar, now = self.first_year + np.arange(rates.shape[1]), self.start_year + years
        applied = ((calendar > self.base_year) & (calendar <= now[:, None])).astype(float)
        applied[:, -1] = np.maximum(now - max(self.base_year, calendar[-1] - 1), 0)
        factors: Floats = np.prod((1 - rates) ** applied, axis=1)
        return factors


@dataclass(frozen=True, eq=False)
class LifeTable:
    """One-year death probabilities from `first_age` on; the ultimate ones, if the table is select.

    The force of mortality is constant within a year of age, of selection and of the calendar.
    """

    first_age: int
    death_rates: Floats
    select: SelectRates | None = None
    improvement: Improvement | None = None
    multiplier: float = 1.0

    @classmethod
    def from_rates(cls, ages: ArrayLike, rates: ArrayLike) -> "LifeTable":
        """From consecutive whole ages, in any order, and their qx."""
        first_age, order = consecutive_ages(ages)
        return cls(first_age, probabilities(rates)[order])

    @classmethod
    def from_survivors(cls, ages: ArrayLike, survivors: ArrayLike) -> "LifeTable":
        """From lx. The last age only gives the survivors of the one before it; an lx of 0 closes the table."""
        first_age, order = consecutive_ages(ages)
        lives = np.asarray(survivors, float)[order]
        for k in np.flatnonzero(~(lives >= 0) | (np.diff(lives, prepend=np.inf) > 0)):
            cause = f"lx counts survivors, so it cannot rise with age or be negative, but here it is {lives[k]:g}."
            raise InputError(cause, item=int(order[k]))
        lives = lives[: np.count_nonzero(lives) + 1]
        if len(lives) < 2:
            raise InputError("lx needs two ages at least, and survivors at the first.", item=int(order[0]))
        return cls(first_age, -np.diff(lives) / lives[:-1] + 0.0)

    def scaled(self, factor: float) -> "LifeTable":
        """With every qx multiplied by `factor`, up to 1. A qx of 1 stays."""
        return replace(self, multiplier=self.multiplier * factor)

    def period_survival(self, age: float, times: Floats, since_selection: float = 0.0) -> Floats:
        """For a life aged `age` at time 0 and alive at times[k], the chance of reaching times[k + 1].

        The life was selected `since_selection` years before time 0, which matters to a select table only.
        """
        if len(times) < 2:
            return np.empty(0)
        whole_years = np.arange(np.ceil(times[-1]) + 1)
        steps = np.concatenate([whole_years, whole_years - age % 1, whole_years - since_selection % 1])
        edges = np.sort(np.concatenate([times, steps[(steps > times[0]) & (steps < times[-1])]]))
        lengths = np.diff(edges)
        lived = np.flatnonzero(lengths > _INSTANT)
        middles = edges[lived] + lengths[lived] / 2
        survival = np.ones(len(times) - 1)
        chances = (1 - self._rates(age, middles, since_selection, times[-1])) ** lengths[lived]
        np.multiply.at(survival, np.searchsorted(times, middles) - 1, chances)
        return survival

    def _rates(self, age: float, times: Floats, since_selection: float, end: float) -> Floats:
        """The qx in force at each of these rising times."""
        ages = np.floor(age + times).astype(np.int64)
        rates = np.concatenate([[np.nan], self.death_rates, [np.nan]])
        rates = rates[np.clip(ages - self.first_age + 1, 0, len(rates) - 1)]
        if self.select is not None:
            durations = np.floor(since_selection + times).astype(np.int64)
            within = durations < self.select.rates.shape[1]
            if within.any() and (row := self._select_row(self.select, age - since_selection)) is not None:
                rates[within] = row[durations[within]]
        dead = np.maximum.accumulate(rates == 1)
        for k in np.flatnonzero(np.isnan(rates) & ~dead):
            raise InputError(self._gap(int(ages[k]), age, end), "mortality")
        if self.improvement is not None:
            rates *= self.improvement.factors(ages, np.floor(times).astype(np.int64))
        return np.where(dead, 1.0, np.minimum(rates * self.multiplier, 1.0))

    @staticmethod
    def _select_row(select: SelectRates, selected_at: float) -> Floats | None:
        """None for a life selected above the last select age, who has ultimate rates from the start."""
        index = int(np.floor(selected_at + _INSTANT)) - select.first_age
        if index < 0:
            cause = f"the select rates start at age {select.first_age}, but this life was selected at {selected_at:g}."
            raise InputError(f"{cause} Extend them, or use the ultimate rates alone.", "mortality")
        return select.rates[index] if index < len(select.rates) else None

    def _gap(self, missing: int, age: float, end: float) -> str:
        last_age = self.first_age + len(self.death_rates) - 1
        if missing > last_age:
            cause = f"the table ends at age {last_age}, too soon: the contract runs to age {age + end:g}."
            return f"{cause} Extend it, or close it with a qx of 1."
        if missing < self.first_age:
            return f"the table starts at age {self.first_age}, after the age of {max(age, missing):g}. Extend it."
        return f"the table has no select rate for this life at age {missing}. Fill it in."


def consecutive_ages(ages: ArrayLike) -> tuple[int, Indices]:
    """The first age, and the order that sorts the ages, which must be whole and have no gap."""
    years = np.asarray(ages, float)
    if not len(years):
        raise InputError("the table has no ages.")
    for i in np.flatnonzero(~((years >= 0) & (years <= MAX_AGE) & (years == np.round(years)))):
        raise InputError(f"an age must be a whole number from 0 to {MAX_AGE}, not {years[i]:g}.", item=int(i))
    order = np.argsort(years, kind="stable")
    for k in np.flatnonzero(np.diff(years[order]) != 1):
        before, age = years[order[k]], years[order[k + 1]]
        cause = f"age {age:g} appears twice." if age == before else f"age {before + 1:g} is missing."
        raise InputError(f"{cause} The table needs each age once.", item=int(order[k + 1]))
    return int(years[order[0]]), order


def probabilities(rates: ArrayLike) -> Floats:
    qx = np.asarray(rates, float)
    for i in np.flatnonzero(~((qx >= 0) & (qx <= 1))):
        advice = ' If it is per thousand, head it "qx per mille".' if 1 < qx[i] <= 1000 else ""
        raise InputError(f"qx is a probability, between 0 and 1, and cannot be {qx[i]:g}.{advice}", item=int(i))
    return qx
