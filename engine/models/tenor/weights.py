"""How swap rates depend on the forwards of a tenor grid, with everything frozen at time 0."""

from dataclasses import dataclass

import numpy as np

from engine.market.swaps import Swaps
from engine.models.tenor.grid import TenorGrid
from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class FrozenWeights:
    """Each swap's legs as holdings of the grid's bonds: a row per swap, a column per tenor date.

    Any expiry, tenor and fixed frequency has such holdings, by the grid's rule for bonds between its dates. The
    weights have a column per forward.
    """

    grid: TenorGrid
    swaps: Swaps
    floating: Floats
    annuity: Floats

    @classmethod
    def of(cls, grid: TenorGrid, swaps: Swaps) -> "FrozenWeights":
        """The grid must reach the end of the last swap."""
        rows = np.arange(len(swaps))
        payer = np.repeat(rows, np.diff(swaps.offsets))
        place = np.arange(len(payer)) - swaps.offsets[payer]
        dates = (swaps.expiries + swaps.first_accruals)[payer] + place / swaps.frequency
        accruals = np.where(place == 0, swaps.first_accruals[payer], 1 / swaps.frequency)
        floating, annuity = np.zeros((2, len(swaps), grid.size + 1))
        for holdings, owners, maturities, amounts in (
            (floating, rows, swaps.expiries, 1.0),
            (floating, rows, swaps.expiries + swaps.tenors, -1.0),
            (annuity, payer, dates, accruals),
        ):
            j, earlier, later = grid.mix(maturities)
            np.add.at(holdings, (owners, j), amounts * earlier)
            np.add.at(holdings, (owners, j + 1), amounts * later)
        return cls(grid, swaps, floating, annuity)

    @property
    def averaging(self) -> Floats:
        """The w of S = Σ w_j F_j, which Rebonato's formula freezes."""
        grid, swaps = self.grid, self.swaps
        running = np.arange(grid.size) <= grid.periods_of(swaps.expiries + swaps.tenors)[:, None]
        notionals = np.cumsum(self.floating[:, :-1], axis=1) * running
        weights: Floats = notionals * grid.period * grid.discounts[1:] / swaps.annuities[:, None]
        return weights

    @property
    def sensitivities(self) -> Floats:
        """∂S/∂F_j, which Hull and White's formula freezes."""
        grid, swaps = self.grid, self.swaps
        started = np.arange(grid.size) >= np.argmax(self.floating != 0, axis=1)[:, None]
        swap = self._later_share(self.floating - swaps.rates[:, None] * self.annuity)
        weights: Floats = -swap * started * grid.period / (1 + grid.period * grid.forwards)
        return weights

    @property
    def annuity_shares(self) -> Floats:
        """The part of the annuity's value that forward j discounts. It sets the drift under the swap's measure."""
        return self._later_share(self.annuity)

    def _later_share(self, holdings: Floats) -> Floats:
        values = holdings[:, 1:] * self.grid.discounts[1:] / self.swaps.annuities[:, None]
        return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
