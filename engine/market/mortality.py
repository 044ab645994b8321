"""Life tables."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.numerics.arrays import Floats

MAX_AGE = 150


@dataclass(frozen=True, eq=False)
class LifeTable:
    """One-year death probabilities from `first_age` on. The force of mortality is constant within a year of age."""

    first_age: int
    death_rates: Floats

    @classmethod
    def from_rates(cls, ages: ArrayLike, rates: ArrayLike) -> "LifeTable":
        """From consecutive whole ages, in any order, and their qx."""
        years, qx = np.asarray(ages, float), np.asarray(rates, float)
        if not len(years):
            raise InputError("the table has no ages.")
        for i in np.flatnonzero(~((years >= 0) & (years <= MAX_AGE) & (years == np.round(years)))):
            raise InputError(f"an age must be a whole number from 0 to {MAX_AGE}, not {years[i]:g}.", item=int(i))
        for i in np.flatnonzero(~((qx >= 0) & (qx <= 1))):
            raise InputError(f"qx is a probability, between 0 and 1, and cannot be {qx[i]:g}.", item=int(i))
        order = np.argsort(years, kind="stable")
        for k in np.flatnonzero(np.diff(years[order]) != 1):
            before, age = years[order[k]], years[order[k + 1]]
            cause = f"age {age:g} appears twice." if age == before else f"age {before + 1:g} is missing."
            raise InputError(f"{cause} The table needs each age once.", item=int(order[k + 1]))
        return cls(int(years[order[0]]), qx[order])

    def period_survival(self, age: float, times: Floats) -> Floats:
        """For a life aged `age` at time 0 and alive at times[k], the chance of reaching times[k + 1]."""
        ages = self.first_age + np.arange(len(self.death_rates))
        if age < self.first_age:
            raise InputError(f"the table starts at age {self.first_age}, after the age of {age:g}.", "mortality")
        closed = self.death_rates[-1] == 1 and age < ages[-1] + 1
        if age + times[-1] > ages[-1] + 1 + 1e-9 and not closed:
            cause = f"the table ends at age {ages[-1]}, too soon: the contract runs to age {age + times[-1]:g}."
            raise InputError(f"{cause} Extend it, or close it with a qx of 1.", "mortality")
        lived = np.clip(age + times[:, None] - ages, 0, 1).round(12)
        survival: Floats = np.prod((1 - self.death_rates) ** np.diff(lived, axis=0), axis=1)
        return survival
