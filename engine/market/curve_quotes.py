"""What a curve is quoted as, and the curve that gives those quotes back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import DECIMAL_RATES, InputError
from engine.market.curve import (
    HIGHEST_RATE,
    LOWEST_RATE,
    Curve,
    Interpolation,
    plausible_rates,
    sorted_nodes,
    spline_curve,
)
from engine.market.swaps import Swaps
from engine.numerics.arrays import Floats, Indices

MAX_PAR_SWAPS = 1_000
CONTINUOUS = 0


@dataclass(frozen=True)
class Quoting:
    """`discount` factors; `zero` rates compounded `frequency` times a year; or `par` swaps paying that often."""

    kind: str
    frequency: int = CONTINUOUS


@dataclass(frozen=True, eq=False)
class CurveQuotes:
    """In order of maturity. `positions` says where each stood as given, which is the item of any error about it."""

    times: Floats
    values: Floats
    quoting: Quoting
    positions: Indices

    @classmethod
    def of(cls, maturities: ArrayLike, values: ArrayLike, quoting: Quoting) -> "CurveQuotes":
        """A discount factor of 1 at time 0 says nothing and is left out."""
        given = np.asarray(maturities, float)
        times, quotes = sorted_nodes(
            given, np.asarray(values, float) if quoting.kind == "discount" else plausible_rates(values)
        )
        order = np.argsort(given, kind="stable")
        if quoting.kind == "par" and times[0] == 0:
            raise InputError("a par swap cannot mature at time 0.", item=int(order[0]))
        if quoting.kind != "discount":
            return cls(times, quotes, quoting, order)
        for i in np.flatnonzero(
            ~((quotes >= np.exp(-HIGHEST_RATE * times)) & (quotes <= np.exp(-LOWEST_RATE * times)))
        ):
            raise InputError(
                f"{quotes[i]:g} cannot be the discount factor at {times[i]:g} years. A factor is the price of 1 paid "
                f"then, and must imply a rate between {LOWEST_RATE:.0%} and {HIGHEST_RATE:.0%}.",
                item=int(order[i]),
            )
        return cls(times[times > 0], quotes[times > 0], quoting, order[times > 0])

    def zero_rates(self, interpolate: Interpolation = spline_curve) -> Floats:
        """Continuous, at the maturities. Those of par swaps depend on the curve between the maturities."""
        if self.quoting.kind == "discount":
            return -np.log(self.values) / self.times
        zeros = continuous(self.values, self.quoting.frequency)
        return self._repricing(interpolate, zeros) if self.quoting.kind == "par" else zeros

    def curve(self, interpolate: Interpolation = spline_curve) -> Curve:
        curve = interpolate(self.times, self.zero_rates(interpolate))
        self.refuse_stray_percentage()
        return curve

    def refuse_stray_percentage(self) -> None:
        """Where rates are low, 0.25 typed for 0.25% lies within the limits. Its neighbours give it away."""
        if self.quoting.kind != "discount" and len(self.values) >= 5:
            sizes = np.pad(np.abs(self.values), 1)
            for i in np.flatnonzero((sizes[1:-1] > 0.1) & (sizes[1:-1] > 10 * np.maximum(sizes[:-2], sizes[2:]))):
                cause = (
                    f"{self.values[i]:g} would be a rate of {self.values[i] * 100:g}%, over ten times its neighbours."
                )
                raise InputError(f"{cause} {DECIMAL_RATES}", item=int(self.positions[i]))

    def _repricing(self, interpolate: Interpolation, guess: Floats) -> Floats:
        """A spline ties every node to every other, so they are found together and not one after another."""
        from scipy.optimize import root  # slow to import

        times = self.times
        if len(times) > MAX_PAR_SWAPS:
            raise InputError(f"a par curve may have {MAX_PAR_SWAPS:,} swaps at most, and this one has {len(times):,}.")

        def errors(zeros: Floats) -> Floats:
            curve = interpolate(times, np.clip(zeros, 2 * LOWEST_RATE, 2 * HIGHEST_RATE))
            return Swaps(curve, np.zeros_like(times), times, self.quoting.frequency).rates - self.values

        zeros: Floats = root(errors, guess, tol=1e-14).x
        misses = np.abs(errors(zeros))
        if not misses.max() < 1e-12:
            worst = int(self.positions[np.argmax(misses)])
            raise InputError("no curve reprices all these par rates. Check this one and its neighbours.", item=worst)
        return zeros


def continuous(rates: Floats, frequency: int) -> Floats:
    return frequency * np.log1p(rates / frequency) if frequency else rates


def compounded(rates: Floats, frequency: int) -> Floats:
    """The inverse of `continuous`."""
    return frequency * np.expm1(rates / frequency) if frequency else rates
