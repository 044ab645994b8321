"""What a user should know of a fitted DD-SV-LMM that its errors do not show."""

import math
from collections.abc import Iterator

import numpy as np

from engine.calibration.svlmm.space import Space
from engine.errors import InputError
from engine.market.curve import Curve
from engine.market.quotes import SwaptionMarket
from engine.market.swaps import Swaps
from engine.market.volatility import BASIS_POINT
from engine.models.svlmm.model import StochasticVolLmm
from engine.models.swap_rate_distribution import EXPANSIONS, swap_rate_expansion
from engine.numerics.heston.closed_form import expected_variance
from engine.numerics.heston.law import REVERSION
from engine.numerics.random import normal_block

_YEARS, _BLOCKS, _SEED = 30, 8, 1
_EXPLODED_RATE, _EXPLODED_SHARE = 1.0, 0.005
_MOST_GAIN = 2.0  # from here on, frozen prices can be a fifth above simulated ones


def warnings_on(model: StochasticVolLmm, market: SwaptionMarket, method: str, space: Space) -> Iterator[str]:
    swaptions, swaps = market.swaptions, market.swaptions.swaps
    has_smile = np.abs(swaptions.strikes - swaps.rates)[market.weights > 0].max() > BASIS_POINT
    if not has_smile and not (space.bounds["epsilon"].fixed and (space.bounds["rho"].fixed or not model.epsilon)):
        yield "all quotes are at the money, so the smile that epsilon and rho give is not the market's"
    if floored := np.count_nonzero(swaptions.strikes <= -model.shift):
        yield f"no simulated rate goes below -shift, where {floored} of the strikes lie"
    if method in EXPANSIONS:
        distinct = swaps.distinct[0]
        expansion = swap_rate_expansion(model, distinct, method)
        if negative := sum(bool(expansion.negative_ranges(i)) for i in range(len(distinct))):
            yield f"the {method} density goes negative for {negative} of {len(distinct)} swaps"
    if _variance_gain(model, swaps) > _MOST_GAIN:
        yield "freezing overprices the long expiries: raise rho_min"
    try:
        share = _exploded_share(model, swaps.curve)
    except InputError:  # a forward beyond the quotes lies under -shift
        yield f"the shift is too small to simulate {_YEARS} years on this curve"
    else:
        if share >= _EXPLODED_SHARE:
            cure = "a lower epsilon_max or a larger shift" if space.specification.feller else "feller=yes"
            yield f"rates pass {_EXPLODED_RATE:.0%} within {_YEARS} years on {share:.1%} of paths: try {cure}"


def _variance_gain(model: StochasticVolLmm, swaps: Swaps) -> float:
    """The factor by which the annuity measure's frozen drift raises the variance of the last swap to expire.

    A negative rho slows the variance's reversion there, or reverses it. In the full model falling rates limit that.
    """
    laws = model.swap_rate_laws(swaps.take(np.lexsort((swaps.tenors, swaps.expiries))[-1:]))
    plain = laws.periods.copy()
    plain[:, REVERSION] = model.kappa
    return float(expected_variance(laws.periods, laws.shared) / max(expected_variance(plain, laws.shared), 1e-300))


def _exploded_share(model: StochasticVolLmm, curve: Curve) -> float:
    """Of a fixed set of paths, on which the one-year rate is ever above `_EXPLODED_RATE`."""
    simulation = model.simulation(curve, np.arange(_YEARS + 1.0), np.ones(1))
    blocks = (simulation.paths(normal_block(_SEED, k, _YEARS, simulation.dimensions)) for k in range(_BLOCKS))
    return float(np.mean([paths.log_bonds[0].min(axis=0) < -math.log1p(_EXPLODED_RATE) for paths in blocks]))
