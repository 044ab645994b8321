"""Life tables: aggregate or select, with or without improvement."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError, require_between
from engine.numerics.arrays import Flags, Floats, Indices

MAX_AGE = 150
MAX_IMPROVEMENT = 0.2
_INSTANT = 1e-9
_MOST_SPELLS = 500_000  # worked on at once


@dataclass(frozen=True, eq=False)
class SelectRates:
    """rates[i, k] is q[x]+k for a life selected at age x = first_age + i. It is NaN where the table has none."""

    first_age: int
    rates: Floats

    def apply(self, rates: Floats, selected_at: Floats, durations: Indices) -> None:
        """Overwrite each life's row of ultimate `rates`. A life selected above the last select age keeps them."""
        rows = np.broadcast_to(np.floor(selected_at + _INSTANT).astype(np.int64)[:, None] - self.first_age, rates.shape)
        within = (rows < len(self.rates)) & (durations < self.rates.shape[1])
        rates[within] = np.where(rows[within] < 0, np.nan, self.rates[np.maximum(rows[within], 0), durations[within]])


@dataclass(frozen=True, eq=False)
class Improvement:
    """q(x, y) = q(x, y - 1) (1 - rates[x - first_age, y - first_year]), from the table's own rates in `base_year`.

    The first year of a projection is `start_year`. The last year's rates go on for ever. A scale whose last age has
    no improvement covers the older ages too.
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

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.rates) - 1

    def factors(self, ages: Indices, years: Indices) -> Floats:
        """What the base rate at each age is multiplied by in each year of the projection, from 0; NaN off the scale."""
        calendar = self.first_year + np.arange(self.rates.shape[1])
        now = self.start_year + np.arange(years.max() + 1)
        applied = ((calendar > self.base_year) & (calendar <= now[:, None])).astype(float)
        applied[:, -1] = np.maximum(now - max(self.base_year, calendar[-1] - 1), 0)
        inside = np.exp(np.log1p(-self.rates) @ applied.T)
        outside = np.full(len(now), np.nan)
        table = np.vstack([outside, inside, outside if self.rates[-1].any() else inside[-1]])
        factors: Floats = table[np.clip(ages - self.first_age + 1, 0, len(table) - 1), years]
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
        return self.survivals(np.array([age]), times, np.array([since_selection])).ravel()

    def survivals(self, ages: Floats, times: Floats, since_selection: Floats, ends: Floats | None = None) -> Floats:
        """`period_survival` with a row for each life. After its time in `ends` a life needs no rate and survives.

        An error's item is the life.
        """
        survival = np.ones((len(ages), max(len(times) - 1, 0)))
        ends = np.minimum(np.full(len(ages), np.inf) if ends is None else ends, times[-1])
        batch = _MOST_SPELLS // (3 * (len(times) + int(times[-1])))
        for first in range(0, len(ages) if survival.size else 0, batch or 1):
            lives = slice(first, first + (batch or 1))
            try:
                survival[lives] = self._survivals(ages[lives], times, since_selection[lives], ends[lives])
            except InputError as error:
                error.item = first + int(error.item or 0)
                raise
        return survival

    def _survivals(self, ages: Floats, times: Floats, since_selection: Floats, ends: Floats) -> Floats:
        # A life's birthday and its anniversary of selection cut each year into three spells, each with one rate.
        turns = np.sort([np.zeros_like(ages), -ages % 1, -since_selection % 1, np.ones_like(ages)], axis=0).T
        years = np.arange(np.ceil(times[-1]))
        cuts = np.clip(years[:, None] + turns[:, None], times[0], np.maximum(ends, times[0])[:, None, None])
        starts, stops = cuts[..., :-1].reshape(len(ages), -1), cuts[..., 1:].reshape(len(ages), -1)
        rates = self._rates(ages, (starts + stops) / 2, stops - starts > _INSTANT, since_selection, ends)
        forces = -np.log1p(-np.where(rates < 1, rates, 0)).reshape(len(ages), -1, 3)
        year = np.minimum(times, years[-1]).astype(np.int64)
        whole = np.einsum("lys,lys->ly", forces, np.diff(cuts))
        spent = np.diff(np.minimum(cuts[:, year], times[:, None]))
        hazard = (np.cumsum(whole, axis=1) - whole)[:, year] + np.einsum("lts,lts->lt", forces[:, year], spent)
        certain_death = np.where(rates == 1, starts, np.inf).min(axis=1)
        return np.where(times[1:] > certain_death[:, None] + _INSTANT, 0.0, np.exp(-np.maximum(np.diff(hazard), 0)))

    def _rates(self, ages: Floats, times: Floats, needed: Flags, since_selection: Floats, ends: Floats) -> Floats:
        """The qx in force for each life at each of its rising `times`; 0 where it is not `needed`."""
        attained = (ages[:, None] + times).astype(np.int64)
        rates = np.concatenate([[np.nan], self.death_rates, [np.nan]])
        rates = rates[np.clip(attained - self.first_age + 1, 0, len(rates) - 1)]
        if self.select is not None:
            self.select.apply(rates, ages - since_selection, (since_selection[:, None] + times).astype(np.int64))
        dead = np.maximum.accumulate(needed & (rates == 1), axis=1)
        for life, k in np.argwhere(np.isnan(rates) & needed & ~dead)[:1]:
            cause = self._gap(int(attained[life, k]), ages[life], ages[life] - since_selection[life], ends[life])
            raise InputError(cause, "mortality", item=int(life))
        if (scale := self.improvement) is not None:
            rates *= scale.factors(attained, times.astype(np.int64))
            for life, k in np.argwhere(np.isnan(rates) & needed & ~dead)[:1]:
                cause = f"the improvement scale has ages {scale.first_age} to {scale.last_age}"
                raise InputError(f"{cause}, but is needed at {attained[life, k]}.", "mortality", item=int(life))
        return np.where(needed, np.where(dead, 1.0, np.minimum(rates * self.multiplier, 1.0)), 0.0)

    def _gap(self, missing: int, age: float, selected_at: float, end: float) -> str:
        last_age = self.first_age + len(self.death_rates) - 1
        if missing > last_age:
            cause = f"the table ends at age {last_age}, too soon: the contract runs to age {age + end:g}."
            return f"{cause} Extend it, or close it with a qx of 1."
        if self.select is not None:
            return f"the table has no rate at age {missing} for a life selected at {selected_at:g}. Extend it."
        return f"the table starts at age {self.first_age}, after the age of {max(age, missing):g}. Extend it."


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
