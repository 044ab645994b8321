"""The LMM's parameters, prices and scenarios (Brace, Gatarek and Musiela, 1997)."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from engine.errors import DECIMAL_RATES, require_between
from engine.market.curve import Curve
from engine.market.swaps import Swaps, Swaptions
from engine.market.volatility import VolConvention
from engine.models.labels import Parameters, numbers
from engine.models.lmm.directions import Directions, Tabulated, Turning, directions_from
from engine.models.lmm.freezing import METHODS, FrozenSwaps
from engine.models.lmm.volatility import (
    DECIMAL_VOLS,
    MAX_VOL,
    PIECE_LABELS,
    Piece,
    abcd,
    pieces_from,
    require_pieces,
)
from engine.models.protocols import require_method
from engine.models.tenor.dates import on_grid, require_period
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.simulation import Brownian, SpotSimulation
from engine.numerics.arrays import Flags, Floats

RANGES = {
    **dict.fromkeys("ab", (-MAX_VOL, MAX_VOL)),
    "c": (0.0, 50.0),
    "d": (-MAX_VOL, MAX_VOL),
    "shift": (0.0, 1.0),
}
_ADVICE = {"c": "", "shift": DECIMAL_RATES}


@dataclass(frozen=True, eq=False)
class Lmm:
    """Forwards F of length `period`, each with d(F + shift) = (F + shift) γ·dZ under its own measure.

    γ is constant within a period. It is a vol times a unit vector, both read at the time from the period's start to
    the forward's fixing.
    """

    a: float
    b: float
    c: float
    d: float
    shift: float = 0.0
    period: float = 1.0
    directions: Directions = field(default_factory=Turning)
    pieces: tuple[Piece, ...] = ()

    LABELS: ClassVar = (*RANGES, "period", *Turning.LABELS, *Tabulated.LABELS, *PIECE_LABELS)
    name = "LMM"
    methods = METHODS

    def __post_init__(self) -> None:
        for label, (lowest, highest) in RANGES.items():
            require_between(label, getattr(self, label), lowest, highest, _ADVICE.get(label, DECIMAL_VOLS))
        require_pieces(self.pieces, require_period(self.period))

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "Lmm":
        a, b, c, d, shift, period = numbers({"shift": 0.0, "period": 1.0, **parameters}, [*RANGES, "period"])
        return cls(a, b, c, d, shift, period, directions_from(parameters), pieces_from(parameters))

    def parameters(self) -> dict[str, float | str]:
        """All the expiries come first, so that a range that is too short for the block is no valid model."""
        pieces = {
            f"{name}{k}": getattr(piece, name) for name in Piece._fields for k, piece in enumerate(self.pieces, 1)
        }
        scalars = {label: getattr(self, label) for label in (*RANGES, "period")}
        return {**scalars, **self.directions.parameters(), **pieces}

    def vols(self, periods: int, forwards: int) -> Floats:
        """Of forward j during period i, at [i, j]. It is 0 once the forward has fixed."""
        ahead = np.arange(forwards) - np.arange(periods)[:, None]
        vols = abcd((self.a, self.b, self.c, self.d), self.period * np.maximum(ahead, 0)) * (ahead > 0)
        for piece in reversed(self.pieces):
            vols[piece.cells(self.period)] = piece.sigma
        return vols

    def unit_vectors(self, periods: int, forwards: int) -> Floats:
        """Shaped (periods, forwards, factors)."""
        ahead = np.arange(forwards) - np.arange(periods)[:, None]
        by_term = self.directions.at(self.period * np.arange(forwards, dtype=np.float64))
        return np.asarray(by_term[np.maximum(ahead, 0)], float)

    def loadings(self, periods: int, forwards: int) -> Floats:
        """γ, shaped (periods, forwards, factors)."""
        return self.vols(periods, forwards)[:, :, None] * self.unit_vectors(periods, forwards)

    def priceable(self, swaps: Swaps) -> Flags:
        return on_grid(swaps.expiries, self.period)

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        require_method(self, method)
        convention = VolConvention(True, self.shift)
        swaps, positions = swaptions.swaps.distinct
        frozen = FrozenSwaps.of(swaps, self.period, method or METHODS[0])
        frozen.grid.require_above(self.shift)
        convention.require_positive(swaptions.swaps.rates, "forward rate", swaptions, "model")
        variances = frozen.variances(self.loadings(int(frozen.expiries.max()), frozen.grid.size), self.shift)
        vols = np.sqrt(variances / np.maximum(swaps.expiries, self.period))
        return convention.time_values(swaptions, vols[positions])

    @property
    def short_term(self) -> float:
        return self.period

    def simulation(self, curve: Curve, times: Floats, terms: Floats) -> SpotSimulation:
        grid = TenorGrid.for_scenarios(curve, self.period, times, terms)
        loadings = self.loadings(int(grid.periods_of(times[-1:])[0]) + 1, grid.size)
        return SpotSimulation.of(grid, loadings, self.shift, Brownian(loadings.shape[2]), times, terms)
