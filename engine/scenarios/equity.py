"""An equity index that earns the short rate: dS/S = r dt + σ(t) dW, with dividends reinvested."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import MAX_YEARS
from engine.numerics.arrays import Floats

MAX_VOL = 1.5
MAX_TERMS = 100


@dataclass(frozen=True)
class Equity:
    """vols[k] is the root mean square of σ up to terms[k]; with no terms, the one vol holds for ever.

    σ is constant between terms, and goes on after the last as it ended. `correlation` is that of W with the Brownian
    motion that drives the short rate.
    """

    vols: tuple[float, ...]
    terms: tuple[float, ...] = ()
    correlation: float = 0.0

    def __post_init__(self) -> None:
        require_between("correlation", self.correlation, -1, 1)
        if len(self.vols) != (len(self.terms) or 1):
            raise InputError("each term needs one vol.")
        for k, vol in enumerate(self.vols, 1):
            require_between(f"vol{k if self.terms else ''}", vol, 0, MAX_VOL, "A vol is a decimal: write 0.2 or 20%.")
        for k, term in enumerate(self.terms, 1):
            require_between(f"term{k}", term, 1e-6, MAX_YEARS)
            if k > 1 and term <= self.terms[k - 2]:
                raise InputError(f"term{k} must be later than term{k - 1}.", item=f"term{k}")
            if k > 1 and self.vols[k - 1] ** 2 * term < self.vols[k - 2] ** 2 * self.terms[k - 2] * (1 - 1e-12):
                cause = f"vol{k} is so far below vol{k - 1} that the variance between their terms would be negative."
                raise InputError(f"{cause} Each vol is the average from today to its term.", item=f"vol{k}")

    def variance(self, times: Floats) -> Floats:
        """∫ σ² dt from 0 to each time."""
        knots = np.array([0.0, *(self.terms or (1.0,))])
        totals = np.maximum.accumulate(np.square([0.0, *self.vols]) * knots)
        last_rate = (totals[-1] - totals[-2]) / (knots[-1] - knots[-2])
        variance: Floats = np.interp(times, knots, totals) + last_rate * np.maximum(times - knots[-1], 0)
        return variance

    def loadings(self, times: Floats, rate_weights: Floats) -> Floats:
        """What each step of ln(deflated index) takes from the rates' shocks and, last, from one of its own."""
        shared = self.correlation * rate_weights
        own = np.sqrt(np.maximum(1 - np.square(shared).sum(axis=1), 0))
        deviations = np.sqrt(np.maximum(np.diff(self.variance(times)), 0))
        loadings: Floats = deviations[:, None] * np.column_stack([shared, own])
        return loadings
