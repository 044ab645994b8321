"""Cairns's (1997) curve: a constant and four decaying terms, linear in its five coefficients."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats

DECAYS = (0.1, 0.2, 0.4, 0.8)
_MOST_MAGNIFICATION = 25  # of an error in the quotes, in a rate that fills a gap


def basis(maturities: Floats, decays: Sequence[float]) -> Floats:
    """Eq. 1, shaped (maturities, coefficients)."""
    x = np.outer(maturities, decays)
    return np.column_stack([np.ones(len(x)), -np.expm1(-x) / x])


@dataclass(frozen=True, eq=False)
class CairnsCurves:
    """A row of `coefficients` and a root mean square error for each date."""

    maturities: Floats
    decays: tuple[float, ...]
    coefficients: Floats
    errors: Floats

    @classmethod
    def fit(
        cls, dates: Sequence[dt.date], maturities: Floats, rates: Floats, decays: tuple[float, ...]
    ) -> "CairnsCurves":
        """By least squares on each date's rates. NaN is a gap."""
        terms = basis(maturities, decays)
        coefficients, errors = np.empty((len(rates), terms.shape[1])), np.empty(len(rates))
        patterns, which = np.unique(np.isfinite(rates), axis=0, return_inverse=True)
        for i, quoted in enumerate(patterns):
            rows = np.flatnonzero(which.ravel() == i)
            if quoted.sum() < terms.shape[1]:
                raise InputError(f"{dates[rows[0]]} has {quoted.sum()} rates, but the curve needs {terms.shape[1]}.")
            solver = np.linalg.pinv(terms[quoted])
            if (gains := np.linalg.norm(terms @ solver, axis=1)).max() > _MOST_MAGNIFICATION:
                cause = f"the rates of {dates[rows[0]]} say too little about {maturities[gains.argmax()]:g} years."
                raise InputError(f"{cause} Leave that maturity out, or fill its gap.")
            coefficients[rows] = rates[rows][:, quoted] @ solver.T
            misses = coefficients[rows] @ terms[quoted].T - rates[rows][:, quoted]
            errors[rows] = np.sqrt(np.mean(misses**2, axis=1))
        return cls(maturities, decays, coefficients, errors)

    def rates(self, maturities: Floats) -> Floats:
        """Shaped (dates, maturities)."""
        return self.coefficients @ basis(maturities, self.decays).T

    def part(self, rows: slice) -> "CairnsCurves":
        return CairnsCurves(self.maturities, self.decays, self.coefficients[rows], self.errors[rows])
