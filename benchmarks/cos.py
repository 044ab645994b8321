"""COS beside a plain compiled loop."""

import cmath
import math
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

from benchmarks.measure import Line, nudge, side_by_side, speedup
from engine.market.swaps import Swaps, Swaptions
from engine.market.volatility import BASIS_POINT, NORMAL
from engine.models.fourier_pricing import cos_time_values, quadrature_time_values
from engine.models.svlmm.model import StochasticVolLmm
from engine.numerics.arrays import Floats, Indices
from engine.numerics.heston.closed_form import expected_variance
from tests.support.markets import FLAT, SHARED, STANDARD_SET, SVLMM, block, market
from xladdin.cells.curves import read_curve
from xladdin.udfs import COS_PRICE

_TERMS = 64
PEER = f"scalar compiled loop, {_TERMS} terms"
_PARAMETERS = dict(SVLMM[1:])


@numba.njit
def scalar_cos(
    offsets: Indices, periods: Floats, drift: float, epsilon: float, halves: Floats, strikes: Floats, laws: Indices
) -> Floats:
    """The textbook loop: a complex root, exponential and logarithm per year and term, shared between strikes."""
    values, coefficients, h = np.empty(len(strikes)), np.empty(_TERMS), epsilon * epsilon / 2
    for law in range(len(offsets) - 1):
        low, span = -halves[law], 2 * halves[law]
        for k in range(1, _TERMS):
            z, a, b = 1j * k * math.pi / span, 0j, 0j
            for row in range(offsets[law + 1] - 1, offsets[law] - 1, -1):
                p = epsilon * periods[row, 2] * z - periods[row, 3]
                d = cmath.sqrt(p * p - 2 * h * periods[row, 1] * z * z)
                root, decay = (-p - d) / (2 * h), cmath.exp(-d)
                denominator = 1 - h * (b - root) * (1 - decay) / d
                a += drift * (root - cmath.log(denominator) / h)
                b = root + (b - root) * decay / denominator
            coefficients[k] = 2 / span * cmath.exp(a + b - z * low).real
        for i in range(len(strikes)):
            if laws[i] == law:
                put = (strikes[i] - low) ** 2 / (2 * span)
                for k in range(1, _TERMS):
                    u = k * math.pi / span
                    put += coefficients[k] * (1 - math.cos(u * (strikes[i] - low))) / (u * u)
                values[i] = put - max(strikes[i], 0.0)
    return values


class StandardSet:
    """The standard set's swaptions, on the EUR curve if that is at hand, and the scalar loop's way to price them."""

    def __init__(self) -> None:
        self.name, self.curve = ("EUR", market("eur-2024-06-10")[0]) if SHARED.exists() else ("flat-curve", FLAT)
        expiries, tenors, offsets = np.array(STANDARD_SET, float).T.copy()
        swaps = Swaps(read_curve(self.curve), expiries, tenors)
        self.swaptions, (distinct, positions) = Swaptions(swaps, swaps.rates + offsets * BASIS_POINT), swaps.distinct
        self.cells = (expiries.tolist(), tenors.tolist(), [f"ATM{offset:+g}" for offset in offsets])
        # The peer is given its coefficients and its range, 12 deviations each side, for nothing.
        laws = self.model().swap_rate_laws(distinct)
        halves = 12 * np.sqrt([expected_variance(laws.periods_of(i), laws.shared) for i in range(len(distinct))])
        self.peer = partial(
            scalar_cos, laws.offsets, laws.periods, laws.drift, laws.epsilon, halves, offsets * BASIS_POINT, positions
        )
        self._exact = NORMAL.implied_vols(self.swaptions, quadrature_time_values(self.model(), self.swaptions))

    @staticmethod
    def model() -> StochasticVolLmm:
        return StochasticVolLmm(**_PARAMETERS | {"a": _PARAMETERS["a"] * nudge()})

    def block(self) -> list[list[object]]:
        return block(SVLMM, a=_PARAMETERS["a"] * nudge())

    def errors_bp(self, time_values: Floats) -> Floats:
        """In normal vol, against the quadrature."""
        return np.abs(NORMAL.implied_vols(self.swaptions, time_values) - self._exact) / BASIS_POINT


def standard_set() -> Iterator[Line]:
    standard = StandardSet()

    def in_engine() -> Floats:
        return cos_time_values(standard.model(), standard.swaptions)

    def in_sheet() -> object:
        return COS_PRICE(standard.curve, standard.block(), *standard.cells)

    ours, theirs = (standard.errors_bp(job()).max() for job in (in_engine, standard.peer))
    accuracy = f"largest vol error against the quadrature: ours {ours:.1g} bp, the peer {theirs:.1g} bp"
    work = f"COS, {standard.name} standard set"
    yield speedup(f"{work}, engine", PEER, side_by_side(in_engine, standard.peer), 8, accuracy)
    yield speedup(f"{work}, COS_PRICE", PEER, side_by_side(in_sheet, standard.peer), 8)


BENCHMARKS = (standard_set,)
