"""Forward-starting swaps on one curve, and European options on them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError
from engine.market.curve import MAX_YEARS, Curve, log_discount_at
from engine.numerics.arrays import Flags, Floats, Indices
from engine.numerics.compiled import kernel

FREQUENCIES = (1, 2, 4, 12)
MAX_PAYMENTS = 20_000_000
_SAME_DATE = 1e-7


class Swaps:
    """Swaps that start at `expiries` and run for `tenors`, in years, with `frequency` fixed payments a year.

    Payments are counted back from the end, so a tenor that is no whole number of periods has a short first one.
    Swap i owns entries offsets[i] to offsets[i + 1] of `discounts`, which are its payment dates' discount factors.
    """

    def __init__(self, curve: Curve, expiries: Floats, tenors: Floats, frequency: int = 1) -> None:
        require_frequency(frequency)
        self.curve, self.expiries, self.tenors, self.frequency = curve, expiries, tenors, frequency
        self.offsets, faulty = _schedule(expiries, tenors, frequency)
        if faulty >= 0:
            self._refuse(faulty)
        if self.offsets[-1] > MAX_PAYMENTS:
            raise InputError(f"these swaps have over {MAX_PAYMENTS:,} payments in all. Ask for fewer at once.", "tenor")
        self.first_accruals, self.start_discounts, self.discounts, self.annuities, self.rates = _value(
            curve.starts, curve.pieces, expiries, tenors, frequency, self.offsets
        )

    def _refuse(self, i: int) -> None:
        if not 0 <= self.expiries[i] <= MAX_YEARS:
            raise InputError(
                f"an expiry of {self.expiries[i]:g} years is outside 0 to {MAX_YEARS:g}.", "expiry", item=i
            )
        cause = f"a tenor must be above 0 and at most {MAX_YEARS:g} years, not {self.tenors[i]:g}."
        raise InputError(cause, "tenor", item=i)

    def __len__(self) -> int:
        return len(self.expiries)

    def take(self, chosen: Indices | Flags) -> "Swaps":
        return Swaps(self.curve, self.expiries[chosen], self.tenors[chosen], self.frequency)

    @cached_property
    def distinct(self) -> tuple["Swaps", Indices]:
        """Each swap once, and where every swap of this set stands among those."""
        _, first, position = np.unique(self.expiries + 1j * self.tenors, return_index=True, return_inverse=True)
        return self.take(first), position

    def name(self, i: int) -> str:
        return f"{years_label(self.expiries[i])} x {years_label(self.tenors[i])}"


@dataclass(frozen=True, eq=False)
class Swaptions:
    """One strike for each swap. Models give time values, which a payer and a receiver share."""

    swaps: Swaps
    strikes: Floats

    def take(self, chosen: Indices | Flags) -> "Swaptions":
        return Swaptions(self.swaps.take(chosen), self.strikes[chosen])

    def prices(self, time_values: Floats, signs: Floats | float = 1.0) -> Floats:
        """Prices per unit notional from time values per unit of annuity. A payer's sign is 1, a receiver's -1."""
        return self.swaps.annuities * (time_values + np.maximum(signs * (self.swaps.rates - self.strikes), 0.0))

    def name(self, i: int) -> str:
        return f"{self.swaps.name(i)} at a strike of {self.strikes[i]:.4%}"


def require_frequency(frequency: int) -> int:
    if frequency not in FREQUENCIES:
        known = ", ".join(map(str, FREQUENCIES))
        raise InputError(f"frequency counts fixed payments a year: one of {known}, not {frequency}.")
    return frequency


def years_label(years: float) -> str:
    """`10Y` or `18M`."""
    months = years * 12
    if abs(months - round(months)) < 1e-9 and round(months) % 12:
        return f"{round(months)}M"
    return f"{years:g}Y"


@kernel
def _schedule(expiries: Floats, tenors: Floats, frequency: int) -> tuple[Indices, int]:
    """Where each swap's payments start, and the first impossible swap or -1."""
    offsets = np.zeros(len(tenors) + 1, np.int64)
    for i in range(len(tenors)):
        if not (0 <= expiries[i] <= MAX_YEARS and _SAME_DATE < tenors[i] <= MAX_YEARS):
            return offsets, i
        offsets[i + 1] = offsets[i] + math.ceil((tenors[i] - _SAME_DATE) * frequency)
    return offsets, -1


@kernel
def _value(
    starts: Floats, pieces: Floats, expiries: Floats, tenors: Floats, frequency: int, offsets: Indices
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    count = len(expiries)
    first_accruals, start_discounts = np.empty(count), np.empty(count)
    annuities, rates, discounts = np.zeros(count), np.empty(count), np.empty(offsets[-1])
    for i in range(count):
        payments = offsets[i + 1] - offsets[i]
        first_accruals[i] = tenors[i] - (payments - 1) / frequency
        at_start = at_payment = log_discount_at(starts, pieces, expiries[i])
        for k in range(payments):
            at_payment = log_discount_at(starts, pieces, expiries[i] + first_accruals[i] + k / frequency)
            discounts[offsets[i] + k] = math.exp(at_payment)
            annuities[i] += discounts[offsets[i] + k] * (1 / frequency if k else first_accruals[i])
        start_discounts[i] = math.exp(at_start)
        rates[i] = start_discounts[i] * (0.0 - math.expm1(at_payment - at_start)) / annuities[i]
    return first_accruals, start_discounts, discounts, annuities, rates
