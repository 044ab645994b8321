"""The swap rate's Heston coefficients, with weights frozen at time 0 (Mehalla and Morice, 2023, eq. 2)."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaps
from engine.models.svlmm.loadings import Loadings
from engine.models.tenor.grid import SAME_DATE, TenorGrid
from engine.models.tenor.weights import FrozenWeights
from engine.numerics.arrays import Flags, Floats, Indices
from engine.numerics.compiled import kernel
from engine.numerics.heston.law import COVARIANCE, LENGTH, REVERSION, VARIANCE


def on_tenor_dates(swaps: Swaps) -> Flags:
    """Which swaps start on a whole year. Between two, the nearest forward has fixed, and a vol would lack its part."""
    return np.asarray(np.abs(swaps.expiries - np.rint(swaps.expiries)) <= SAME_DATE)


@dataclass(frozen=True, eq=False)
class FrozenSwaps:
    """All that freezing takes from the curve. Swap s depends on forwards firsts[s] up to but not including ends[s]."""

    grid: TenorGrid
    rates: Floats
    firsts: Indices
    ends: Indices
    offsets: Indices
    sensitivities: Floats
    annuity_shares: Floats

    @classmethod
    def of(cls, swaps: Swaps) -> "FrozenSwaps":
        """Kept for as long as `swaps` is, since a calibration prices the same ones under every model it tries."""
        if (known := _KNOWN.get(swaps)) is not None:
            return known
        for i in np.flatnonzero(~on_tenor_dates(swaps)):
            cause = "the DD-SV-LMM has annual forwards, so it prices expiries of whole years only"
            raise InputError(f"{cause}, not {swaps.name(int(i))}.", "model")
        maturities, firsts = swaps.expiries + swaps.tenors, np.rint(swaps.expiries).astype(np.int64)
        grid = TenorGrid.reaching(swaps.curve, 1.0, maturities.max())
        weights, ends, offsets = FrozenWeights.of(grid, swaps), grid.periods_of(maturities) + 1, np.cumsum([0, *firsts])
        shares = np.ascontiguousarray(weights.annuity_shares)
        known = _KNOWN[swaps] = cls(grid, swaps.rates, firsts, ends, offsets, weights.sensitivities, shares)
        return known

    def periods(
        self, loadings: Loadings, kappa: float, epsilon: float, rho: float, shift: float, lognormal: bool
    ) -> Floats:
        """The `periods` of `HestonLaws`."""
        self.grid.require_above(shift)
        forwards = self.grid.forwards
        return _periods(
            (self.firsts, self.ends, self.offsets),
            (self.sensitivities, self.annuity_shares),
            (forwards, (forwards + shift) * loadings.by_maturity, loadings.by_time),
            loadings.by_term,
            1 / (self.rates + shift) if lognormal else np.ones(len(self.rates)),
            (float(kappa), float(epsilon), rho / math.sqrt(2)),
        )


_KNOWN: WeakKeyDictionary[Swaps, FrozenSwaps] = WeakKeyDictionary()


@kernel
def _periods(
    schedule: tuple[Indices, Indices, Indices],
    weights: tuple[Floats, Floats],
    by_year: tuple[Floats, Floats, Floats],
    by_term: Floats,
    units: Floats,
    scalars: tuple[float, float, float],
) -> Floats:
    (firsts, ends, offsets), (sensitivities, shares) = schedule, weights
    (forwards, levels, by_time), (kappa, epsilon, correlation) = by_year, scalars
    periods, exposures = np.empty((offsets[-1], 4)), np.empty(len(forwards))
    moves, drifts, earlier = np.empty(len(forwards)), np.empty(len(forwards)), np.empty(len(forwards))
    for j in range(len(forwards)):
        exposures[j] = levels[j] / (1 + forwards[j])
    for s in range(len(firsts)):
        first, end = firsts[s], ends[s]
        if s == 0 or first != firsts[s - 1]:
            # The live forwards before the swap discount its whole annuity, so swaps of one expiry share their part.
            for i in range(first):
                earlier[i] = 0.0
                for j in range(i + 1, first):
                    earlier[i] += exposures[j] * (by_term[j - i, 0] + by_term[j - i, 1])
        for j in range(first, end):
            moves[j], drifts[j] = units[s] * sensitivities[s, j] * levels[j], shares[s, j] * exposures[j]
        for i in range(first):
            along, across, tilt = 0.0, 0.0, earlier[i]
            for j in range(first, end):
                along += moves[j] * by_term[j - i, 0]
                across += moves[j] * by_term[j - i, 1]
                tilt += drifts[j] * (by_term[j - i, 0] + by_term[j - i, 1])
            row, scale = offsets[s] + i, by_time[i]
            periods[row, LENGTH] = 1.0
            periods[row, VARIANCE] = scale * scale * (along * along + across * across)
            periods[row, COVARIANCE] = correlation * scale * (along + across)
            periods[row, REVERSION] = kappa + epsilon * correlation * scale * tilt  # κ ξ
    return periods
