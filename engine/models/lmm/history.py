"""The correlation of forward rates, estimated from a history of curves."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.curve import Curve
from engine.market.swaps import years_label
from engine.models.tenor.dates import require_period
from engine.models.tenor.grid import SAME_DATE
from engine.numerics.arrays import Floats
from engine.numerics.correlation import MAX_SIZE, Correlation

FEWEST_CHANGES = 5
_YEAR = 365.25
_SLACK = 0.01  # years: twelve calendar months are not always 365.25 days
_LARGEST_RATIO = 5.0  # one such move outweighs years of ordinary ones


@dataclass(frozen=True)
class Changes:
    """Which forwards to follow, and whether to take changes of ln(F + shift) or of F itself."""

    period: float = 1.0
    logs: bool = True
    shift: float = 0.0

    def __post_init__(self) -> None:
        require_period(self.period)
        require_between("shift", self.shift, 0, 1, DECIMAL_RATES)
        if self.shift and not self.logs:
            raise InputError("a shift makes no difference to absolute changes. Remove one of the two.", item="shift")


def estimate_correlation(
    dates: Sequence[dt.date], curves: Sequence[Curve], years: float, changes: Changes = Changes()
) -> Correlation:
    """Of the forwards that end within `years`. `dates` must rise.

    A market model's forward has a fixed maturity, while a quote has a fixed time to maturity. So each forward is
    followed as it ages, and once the first has fixed a new set starts. No change spans two sets.
    """
    period, count = changes.period, math.floor(years / changes.period + SAME_DATE) - 1
    if not 2 <= count <= MAX_SIZE:
        cause = f"{years:g} years hold {max(count, 0)} forwards of {years_label(period)} that have yet to fix"
        raise InputError(f"{cause}, but there must be 2 to {MAX_SIZE}. Change years or period.", "options")
    if len(dates) <= FEWEST_CHANGES:
        raise InputError(f"there are {len(dates)} dates to use, but a correlation needs over {FEWEST_CHANGES}.")
    maturities = period * np.arange(1.0, count + 2)
    ends, start = [], dates[0]
    for k in range(1, len(dates)):
        if (dates[k] - dates[k - 1]).days / _YEAR > period + _SLACK:
            cause = f"{dates[k - 1]} and {dates[k]} are more than a period apart, so the first forward fixes between."
            raise InputError(f"{cause} Fill the gap, or leave it out with the options start and end.")
        if (dates[k] - start).days / _YEAR > period + _SLACK:
            start = dates[k - 1]
        ages = [min((dates[i] - start).days / _YEAR, period) for i in (k - 1, k)]
        ends.append([curves[i].log_discount(maturities - age) for i, age in zip((k - 1, k), ages, strict=True)])
    forwards = np.expm1(-np.diff(ends, axis=2)) / period
    levels = _logs(forwards, changes.shift, dates, maturities) if changes.logs else forwards
    covariance = np.cov(levels[:, 1] - levels[:, 0], rowvar=False)
    for j in np.flatnonzero(np.diag(covariance) < 1e-24):
        raise InputError(f"the forward from {years_label(maturities[j])} never moves, so it has no correlation.")
    return Correlation.of_covariance(maturities[:-1], covariance)


def _logs(forwards: Floats, shift: float, dates: Sequence[dt.date], maturities: Floats) -> Floats:
    """`forwards` is shaped (changes, 2, forwards): before and after."""
    enough = max(math.ceil((0.01 - forwards.min()) * 100) / 100, shift + 0.01)
    advice = f'Give the model\'s shift, such as "shift={enough:g}", or "changes=absolute".'
    if forwards.min() + shift <= 0:
        k, side, j = np.argwhere(forwards == forwards.min())[0]
        cause = f"on {dates[k + side]} the forward from {years_label(maturities[j])} is {forwards.min():.4%}"
        raise InputError(f"{cause}, and a negative forward has no logarithm. {advice}")
    logs: Floats = np.log(forwards + shift)
    for k, j in np.argwhere(np.abs(logs[:, 1] - logs[:, 0]) > math.log(_LARGEST_RATIO)):
        before, after = forwards[k, :, j]
        cause = f"on {dates[k + 1]} the forward from {years_label(maturities[j])} goes from {before:.4%} to {after:.4%}"
        raise InputError(f"{cause}, and in logarithms that one move would outweigh the rest. {advice}")
    return logs
