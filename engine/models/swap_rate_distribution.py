"""Moments, densities and expansions of the swap rate at expiry, under the annuity measure."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaps, Swaptions
from engine.models.fourier_pricing import FourierModel, accurate_time_values
from engine.numerics.arrays import Floats
from engine.numerics.expansions import Expansion, Moments, NegativeRange
from engine.numerics.fourier import fourier_density
from engine.numerics.heston.closed_form import expected_variance, log_moments
from engine.numerics.heston.cumulants import normal_cumulants
from engine.numerics.heston.law import HestonLaws
from engine.numerics.vanilla import time_values

EXPANSIONS = ("edgeworth", "gram-charlier")
EXPANSION_METHODS = (*EXPANSIONS, *(f"{name}-smile" for name in EXPANSIONS))


def swap_rate_moments(model: FourierModel, swaps: Swaps) -> Moments:
    """The mean is the forward rate. Under a lognormal law a moment that does not exist is infinite."""
    distinct, positions = swaps.distinct
    laws = model.swap_rate_laws(distinct)
    moments = _lognormal_moments(laws, distinct.rates + laws.shift) if laws.lognormal else _normal_moments(laws)
    return moments.take(positions)


def swap_rate_expansion(model: FourierModel, swaps: Swaps, method: str) -> Expansion:
    """With a law for each swap."""
    distinct, positions = swaps.distinct
    laws = model.swap_rate_laws(distinct)
    if laws.lognormal:
        cause = f"{method} corrects a normal law, and this model's swap rate is lognormal."
        raise InputError(f"{cause} Use another method, or normal dynamics.", "options")
    return Expansion(_normal_moments(laws).take(positions), method.startswith("edgeworth"))


def expansion_time_values(model: FourierModel, swaptions: Swaptions, method: str) -> Floats:
    """By one of `EXPANSION_METHODS`. Where the formula gives less than the intrinsic value, the time value is 0."""
    swaps, expansion = swaptions.swaps, swap_rate_expansion(model, swaptions.swaps, method)
    for i in np.flatnonzero(expansion.smile(np.zeros(len(swaps))) < 0):
        kurtosis = f"an excess kurtosis of {expansion.moments.excess_kurtosis[i]:.0f}"
        cause = f"{method} gives {swaps.name(int(i))} a negative price even at the money, because its rate has"
        raise InputError(f'{cause} {kurtosis}. Use "method=cos".', "options")
    distances = swaptions.strikes - swaps.rates
    if method.endswith("smile"):
        return time_values(swaps.rates, swaptions.strikes, expansion.smile(distances), False)
    return np.maximum(expansion.time_values(distances), 0.0)


def swap_rate_densities(model: FourierModel, points: Swaptions, method: str) -> Floats:
    """At the strikes of `points`, by `quadrature` or one of `EXPANSIONS`."""
    swaps, (distinct, positions) = points.swaps, points.swaps.distinct
    laws = model.swap_rate_laws(distinct)
    scales = np.sqrt([expected_variance(laws.periods_of(i), laws.shared) for i in range(len(distinct))])
    for still in np.flatnonzero(scales < 1e-12):
        raise InputError(f"the rate of {distinct.name(int(still))} has no variance, and so no density.", "model")
    if method in EXPANSIONS:
        return swap_rate_expansion(model, swaps, method).densities(points.strikes - swaps.rates)
    densities = np.zeros(len(swaps))
    for i, (law, forward, rate) in enumerate(zip(positions, swaps.rates, points.strikes, strict=True)):
        moments = partial(log_moments, laws.periods_of(law), laws.shared)
        if not laws.lognormal:
            densities[i] = fourier_density(moments, rate - forward, scales[law], False)
        elif (shifted := rate + laws.shift) > 0:
            densities[i] = fourier_density(moments, math.log(shifted / (forward + laws.shift)), scales[law], True)
            densities[i] /= shifted
    return densities


@dataclass(frozen=True, eq=False)
class ExpansionReport:
    """What an expansion's formulas give for each swaption, negative or not, beside the `accurate` time value."""

    swaptions: Swaptions
    time_values: Floats
    accurate: Floats
    smile_vols: Floats
    densities: Floats
    negative: list[list[NegativeRange]]

    @classmethod
    def of(cls, model: FourierModel, swaptions: Swaptions, method: str) -> "ExpansionReport":
        swaps, (distinct, positions) = swaptions.swaps, swaptions.swaps.distinct
        densities = swap_rate_densities(model, swaptions, method)
        by_swap, expansion = (swap_rate_expansion(model, each, method) for each in (distinct, swaps))
        distances, ranges = swaptions.strikes - swaps.rates, list(map(by_swap.negative_ranges, range(len(distinct))))
        return cls(
            swaptions,
            expansion.time_values(distances),
            accurate_time_values(model, swaptions),
            expansion.smile(distances) / np.sqrt(swaps.expiries),
            densities,
            [ranges[i] for i in positions],
        )


def _normal_moments(laws: HestonLaws) -> Moments:
    return Moments.from_cumulants(normal_cumulants(laws.offsets, laws.periods, laws.shared))


def _lognormal_moments(laws: HestonLaws, forwards: Floats) -> Moments:
    """From E[(S / forward)^n] - 1 for n = 2, 3 and 4, which the moment generating function gives directly."""
    orders = np.array([2, 3, 4], complex)
    logs = np.array([log_moments(laws.periods_of(i), laws.shared, orders).real for i in range(len(forwards))])
    with np.errstate(all="ignore"):
        m2, m3, m4 = raw = np.expm1(logs.T)
        relative = Moments.from_cumulants(np.array([m2, m3 - 3 * m2, m4 - 4 * m3 + 6 * m2 - 3 * m2 * m2]))
    finite = np.where(np.isfinite(raw), [relative.deviations, relative.skewness, relative.excess_kurtosis], np.inf)
    return Moments(forwards * finite[0], finite[1], finite[2])
