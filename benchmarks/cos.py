"""COS beside a plain compiled loop."""

import cmath
import math
from collections.abc import Iterator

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


def standard_set() -> Iterator[Line]:
    name, curve = ("EUR", market("eur-2024-06-10")[0]) if SHARED.exists() else ("flat-curve", FLAT)
    expiries, tenors, offsets = np.array(STANDARD_SET, float).T.copy()
    swaps = Swaps(read_curve(curve), expiries, tenors)
    swaptions, (distinct, positions) = Swaptions(swaps, swaps.rates + offsets * BASIS_POINT), swaps.distinct
    parameters = dict(SVLMM[1:])

    def model() -> StochasticVolLmm:
        return StochasticVolLmm(**parameters | {"a": parameters["a"] * nudge()})

    # The peer is given its coefficients and its range, 12 deviations each side, for nothing.
    laws = model().swap_rate_laws(distinct)
    halves = np.array(
        [12 * math.sqrt(expected_variance(laws.periods_of(i), laws.shared)) for i in range(len(distinct))]
    )

    def peer() -> Floats:
        return scalar_cos(
            laws.offsets, laws.periods, laws.drift, laws.epsilon, halves, offsets * BASIS_POINT, positions
        )

    def in_engine() -> Floats:
        return cos_time_values(model(), swaptions)

    cells = (expiries.tolist(), tenors.tolist(), [f"ATM{offset:+g}" for offset in offsets])

    def in_sheet() -> object:
        return COS_PRICE(curve, block(SVLMM, a=parameters["a"] * nudge()), *cells)

    exact = NORMAL.implied_vols(swaptions, quadrature_time_values(model(), swaptions))
    ours, theirs = (abs(NORMAL.implied_vols(swaptions, job()) - exact).max() / BASIS_POINT for job in (in_engine, peer))
    accuracy = f"largest vol error against the quadrature: ours {ours:.1g} bp, the peer {theirs:.1g} bp"
    work, loop = f"COS, {name} standard set", f"scalar compiled loop, {_TERMS} terms"
    yield speedup(f"{work}, engine", loop, side_by_side(in_engine, peer), 4, accuracy)
    yield speedup(f"{work}, COS_PRICE", loop, side_by_side(in_sheet, peer), 4)


BENCHMARKS = (standard_set,)
