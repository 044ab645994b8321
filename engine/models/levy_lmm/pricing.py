"""Swaptions under the Lévy LMM by the full equation, the strong Taylor scheme and the frozen drift.

With the drift frozen, every forward at expiry is a function of H then, so the price is one integral over its density.
Only the other two methods' gaps to that price are simulated, all on the same paths, which leaves little noise.

The full equation's gap is always the receiver's, and its payer follows by parity. A payer's payoff grows without limit
under the terminal measure, and with the drift frozen most of its mean can lie where no path goes.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.market.swaps import Swaptions, years_label
from engine.models.levy_lmm.drift import Drift
from engine.models.levy_lmm.kernel import drift_corrections
from engine.models.lmm.simulated import FEWEST_EXERCISES
from engine.models.tenor.dates import expiry_periods, in_periods
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.weights import FrozenWeights
from engine.numerics.arrays import Flags, Floats
from engine.numerics.monte_carlo import Sampling, estimate_means
from engine.numerics.nig import Nig

METHODS = ("full", "strong-taylor", "frozen-drift")
MAX_SWAPTIONS = 5_000
DEFAULT_STEP, SHORTEST_STEP = 0.125, 0.01
_POINTS = 16_001
_ROUGHEST = 0.02  # the standard error that a bare price may have, as a share of its time value
_NEGLIGIBLE = 1e-6  # a hundredth of a basis point
_ROUNDING = 1e-14
CLEAR = 4.0  # a time value under this many standard errors may be noise alone


@dataclass(frozen=True, eq=False)
class Comparison:
    """Prices per unit of annuity. The strong Taylor scheme's error is that of its gap to the full equation.

    The frozen drift's is NaN where it has exploded, beyond the most that any such option can be worth.
    """

    full: Floats
    full_errors: Floats
    taylor: Floats
    taylor_errors: Floats
    frozen: Floats
    exercises: Floats


class LevyPricer:
    """Entry j of an array of forwards is the one that fixes after j + 1 periods."""

    def __init__(self, driver: Nig, vols: Floats, period: float, shift: float, swaptions: Swaptions) -> None:
        swaps = swaptions.swaps
        if len(swaps) > MAX_SWAPTIONS:
            raise InputError(f"{len(swaps):,} swaptions are too many for one call. The most is {MAX_SWAPTIONS:,}.")
        grid = TenorGrid(swaps.curve, period, len(vols) + 1)
        self.expiries = expiry_periods(swaps, period)
        for i in np.flatnonzero((ends := in_periods(swaps.expiries + swaps.tenors, period)) > grid.size):
            cause = f"its last forward ends at {years_label(grid.dates[-1])}, before {swaps.name(int(i))} does."
            raise InputError(f"{cause} That needs the rows up to lambda{ends[i] - 1}.", "model")
        grid.require_above(shift)
        self.driver, self.vols, self.period, self.floor = driver, vols, period, 1 - period * shift
        self.swaptions, self.drift = swaptions, Drift.of(driver, vols)
        x = period * (grid.forwards[1:] + shift)
        self.starts, self.today = np.log(x), self.drift.at(x / (self.floor + x))
        legs = FrozenWeights.of(grid, swaps)
        # The payer swap, as holdings of bonds that are measured in the terminal one.
        self.holdings = (legs.floating - swaptions.strikes[:, None] * legs.annuity) * grid.discounts[-1]
        self.holdings /= swaps.annuities[:, None]
        # No option is worth more than its two legs without their signs.
        self.ceilings = np.abs(self.holdings) @ grid.discounts / grid.discounts[-1]
        self.outside = np.where(swaptions.strikes >= swaps.rates, 1.0, -1.0)

    def time_values(self, method: str) -> Floats:
        """A negligible value that the paths do not determine is 0, so that no vol is implied from it."""
        if method == "frozen-drift":
            values = self._frozen(self.outside)
            for i in np.flatnonzero(np.isnan(values)):
                cause = f"with the drift frozen, the price of {self.swaptions.name(int(i))} explodes."
                raise InputError(f'{cause} Use "method=full".', "options")
            return values
        found = self.compare(self.outside, Sampling())
        values = found.full if method == "full" else found.taylor
        errors = found.full_errors + (method != "full") * found.taylor_errors
        for i in np.flatnonzero(~(errors <= _ROUGHEST * np.abs(values) + _NEGLIGIBLE)):
            cause = (
                f"simulation gives the time value of {self.swaptions.name(int(i))} to no better than {_ROUGHEST:.0%}."
            )
            raise InputError(f"{cause} LEVY_SWAPTIONS takes more paths and shows the standard error.", "model")
        least = np.maximum(CLEAR * errors, np.where(found.exercises < FEWEST_EXERCISES, _NEGLIGIBLE, _ROUNDING))
        return np.where(values > least, values, 0.0)

    def compare(self, signs: Floats, sampling: Sampling, step: float = DEFAULT_STEP) -> Comparison:
        """Of payers where `signs` is 1 and receivers where it is -1. The approximations do not keep parity."""
        require_between("step", step, SHORTEST_STEP, 1)
        per_period = math.ceil(self.period / step - 1e-9)
        steps, step = per_period * max(int(self.expiries.max()), 1), self.period / per_period
        forwards = (self.starts, self.vols, self.drift.cumulants, self.today)
        rule = (self.drift.jumps, self.drift.weighted)

        def outcomes(shocks: Floats) -> Floats:
            driver = np.cumsum(self.driver.increments(np.dstack([shocks, -shocks]), np.full(steps, step)), axis=0)
            corrections = [
                drift_corrections(forwards, rule, self.floor, driver, step, per_period, f) for f in (1.0, 0.0)
            ]
            full, taylor, frozen = swaps = np.zeros((3, len(signs), driver.shape[1]))
            for expiry, chosen in self._by_expiry():
                logs = self._frozen_logs(expiry, driver[expiry * per_period - 1])
                corrected = [logs + correction[expiry - 1, expiry - 1 :] for correction in corrections]
                for values, method_logs in zip(swaps, [*corrected, logs], strict=True):
                    values[chosen] = self.holdings[chosen, expiry:] @ self._bonds(method_logs, 0.0)
            out, asked = self.outside[:, None], signs[:, None]
            gaps = np.maximum(-full, 0) - np.maximum(-frozen, 0)
            return np.vstack([gaps, np.maximum(asked * taylor, 0) - np.maximum(asked * full, 0), out * full > 0])

        estimates = estimate_means(outcomes, steps, Nig.DRAWS, sampling)
        means, errors = np.array([(e.value, e.standard_error) for e in estimates]).T.reshape(2, 3, -1)
        receivers = -np.ones(len(signs))
        full = self._frozen(receivers) + means[0] - self._intrinsic(receivers) + self._intrinsic(signs)
        return Comparison(full, errors[0], full + means[1], errors[1], self._frozen(signs), means[2] * sampling.paths)

    def _intrinsic(self, signs: Floats) -> Floats:
        return np.maximum(signs * (self.swaptions.swaps.rates - self.swaptions.strikes), 0)

    def _by_expiry(self) -> list[tuple[int, Flags]]:
        return [(expiry, self.expiries == expiry) for expiry in np.unique(self.expiries).tolist() if expiry]

    def _frozen_logs(self, expiry: int, driver: Floats) -> Floats:
        """ln τ(L + shift) of the forwards that have not fixed before `expiry`, for each value of H."""
        centres = self.starts + self.today * expiry * self.period
        logs: Floats = centres[expiry - 1 :, None] + self.vols[expiry - 1 :, None] * driver
        return logs

    def _bonds(self, logs: Floats, log_weights: Floats | float) -> Floats:
        """The bonds from the expiry's to the terminal one, in units of that, each times exp(`log_weights`)."""
        growths = np.maximum(np.log(self.floor + np.exp(np.minimum(logs, 50))), logs)
        totals = np.cumsum(np.vstack([np.zeros(logs.shape[1]), growths[::-1]]), axis=0)[::-1]
        return np.asarray(np.exp(np.minimum(totals + log_weights, 300)), float)

    def _frozen(self, signs: Floats) -> Floats:
        """By the trapezoid rule in asinh H, which is fine at the density's peak and reaches far into its tails."""
        values = self._intrinsic(signs)
        lowest, highest = self.driver.moment_range
        total = self.vols.sum()
        for expiry, chosen in self._by_expiry():
            time = expiry * self.period
            variance = self.driver.variance * time
            peak, body = min(math.sqrt(variance), self.driver.delta * time), 12 * math.sqrt(variance) + total * variance
            left, right = 40 / lowest - body, body + 40 / max(highest - total, 1e-4 * highest)
            angles, spacing = np.linspace(math.asinh(left / peak), math.asinh(right / peak), _POINTS, retstep=True)
            driver = peak * np.sinh(angles)
            log_weights = self.driver.log_density(driver, time) + np.log(peak * spacing * np.cosh(angles))
            bonds = self._bonds(self._frozen_logs(expiry, driver), log_weights)
            for i in np.flatnonzero(chosen):
                values[i] = np.maximum(signs[i] * self.holdings[i, expiry:] @ bonds, 0).sum()
        return np.where(values <= self.ceilings, values, np.nan)
