"""What quoted smiles say without a model: the rate's density, and its local volatility.

Both follow from the total variance w = vol² × expiry as a function of moneyness y, which is K - F for normal vols and
ln((K + shift) / (F + shift)) for Black's. It is a cubic spline in y, linear in time, and never extrapolated.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.market.quotes import SwaptionMarket
from engine.market.swaps import Swaptions, years_label
from engine.market.volatility import VolConvention
from engine.numerics.arrays import Flags, Floats

FEWEST_STRIKES = 3
_SAME_TIME, _SAME_STRIKE = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class SmilePoints:
    """`densities` are per unit of rate, and `local_variances` in the quotes' convention. NaN is outside the quotes."""

    densities: Floats
    local_variances: Floats
    butterfly_arbitrage: Flags


def smile_points(market: SwaptionMarket, wanted: Swaptions) -> SmilePoints:
    """Breeden and Litzenberger's (1978) density and Dupire's (1994) local variance at each wanted strike.

    At a quoted expiry the local variance is that of the interval which ends there.
    """
    swaps, convention = wanted.swaps, market.convention
    if not swaps.expiries.all():
        raise InputError("today's rate is known, so it has no density. Give an expiry above 0.", "expiry")
    y = _moneyness(wanted, convention)
    parts = np.empty((4, len(y)))
    for tenor in np.unique(swaps.tenors):
        chosen = swaps.tenors == tenor
        parts[:, chosen] = _total_variance(_splines(market, tenor), swaps.expiries[chosen], y[chosen])
    w, slope, curvature, growth = parts
    vanished = w <= 0
    w = np.where(vanished, np.nan, w)
    lognormal = float(convention.lognormal)
    # The density's ratio to that of a flat smile at the strike's own vol (Gatheral, 2006).
    ratio = np.square(1 - y * slope / (2 * w)) - slope * slope * (1 / w + lognormal / 4) / 4 + curvature / 2
    flat = np.exp(-np.square(y + lognormal * w / 2) / (2 * w)) / np.sqrt(2 * math.pi * w)
    densities = ratio * flat / (wanted.strikes + convention.shift if lognormal else 1.0)
    return SmilePoints(densities, growth / np.where(ratio > 0, ratio, np.nan), vanished | (ratio <= 0))


def _moneyness(swaptions: Swaptions, convention: VolConvention) -> Floats:
    rates, strikes = swaptions.swaps.rates, swaptions.strikes
    if not convention.lognormal:
        return strikes - rates
    convention.require_positive(rates, "forward rate", swaptions, "curve")
    shifted = strikes + convention.shift
    return np.log(np.where(shifted > 0, shifted, np.nan) / (rates + convention.shift))


def _splines(market: SwaptionMarket, tenor: float) -> dict[float, Any]:
    """w(y) at each expiry that has a smile on this tenor."""
    from scipy.interpolate import CubicSpline

    swaps, y = market.swaptions.swaps, _moneyness(market.swaptions, market.convention)
    on_tenor, splines = np.abs(swaps.tenors - tenor) < _SAME_TIME, {}
    for expiry in np.unique(swaps.expiries[on_tenor]).tolist():
        quotes = np.flatnonzero(on_tenor & (swaps.expiries == expiry))
        if len(quotes) >= FEWEST_STRIKES:
            quotes = quotes[np.argsort(y[quotes])]
            splines[expiry] = CubicSpline(y[quotes], expiry * np.square(market.vols[quotes]))
    if not splines:
        distinct, positions = swaps.distinct
        others = ", ".join(map(years_label, np.unique(distinct.tenors[np.bincount(positions) >= FEWEST_STRIKES])))
        advice = f"These tenors do: {others}." if others else "Give a list with a column Strike or Strike offset (bp)."
        cause = (
            f"a smile needs {FEWEST_STRIKES} strikes, and the tenor {years_label(tenor)} has that many at no expiry."
        )
        raise InputError(f"{cause} {advice}", "vols")
    return splines


def _total_variance(splines: dict[float, Any], times: Floats, y: Floats) -> Floats:
    """Rows of w, ∂w/∂y, ∂²w/∂y² and ∂w/∂t."""
    expiries = np.array([0.0, *splines])
    slices = np.zeros((len(expiries), 3, len(y)))
    for k, spline in enumerate(splines.values(), 1):
        inside = (y >= spline.x[0] - _SAME_STRIKE) & (y <= spline.x[-1] + _SAME_STRIKE)
        slices[k] = np.where(inside, [spline(y, order) for order in range(3)], np.nan)
    after = np.clip(np.searchsorted(expiries, times - _SAME_TIME), 1, len(splines))
    early, late = (slices[k, :, np.arange(len(y))].T for k in (after - 1, after))
    lengths, left = expiries[after] - expiries[after - 1], expiries[after] - times
    values = np.where(left < _SAME_TIME, late, late + (early - late) * left / lengths)
    return np.where(left < -_SAME_TIME, np.nan, np.vstack([values, (late[0] - early[0]) / lengths]))
