"""The least capital that replicates a European claim, and the strategy that does it (Ruf, 2010, section 4)."""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import MAX_YEARS
from engine.numerics.arrays import Floats

PAYOFFS = ("cash", "stock", "call", "put")
PROCESSES = ("bessel", "inverse-bessel")
_DUAL = {"cash": "stock", "stock": "cash", "call": "put", "put": "call"}


@dataclass(frozen=True)
class BesselClaim:
    """A claim on a stock that is `spot` R, or `spot` / R, where dR = vol²/R dt + vol dW and R(0) = 1.

    Either way `vol` is the stock's proportional volatility today. Interest is zero. `cash` pays 1.
    """

    spot: float
    vol: float
    maturity: float
    payoff: str = "cash"
    strike: float | None = None
    process: str = "bessel"

    def __post_init__(self) -> None:
        require_between("spot", self.spot, 1e-9, 1e12)
        require_between("vol", self.vol, 1e-4, 5, "It is today's proportional volatility: write 0.3 or 30%.")
        require_between("maturity", self.maturity, 1e-6, MAX_YEARS)
        if self.payoff in ("call", "put"):
            if self.strike is None:
                raise InputError(f"a {self.payoff} needs a strike. Add a row for it.", item="payoff")
            require_between("strike", self.strike, 1e-6 * self.spot, 1e6 * self.spot)

    @property
    def bubble(self) -> bool:
        return self.process == "inverse-bessel"

    def paid(self, stocks: Floats) -> Floats:
        if self.payoff in ("cash", "stock"):
            return np.ones_like(stocks) if self.payoff == "cash" else stocks
        return np.maximum((stocks - (self.strike or 0.0)) * (1 if self.payoff == "call" else -1), 0.0)

    def hedge(self, times: Floats, stocks: Floats) -> tuple[Floats, Floats]:
        """The hedging price h(t, s) and the shares to hold, ∂h/∂s, at times before maturity."""
        deviations = self.vol * np.sqrt(self.maturity - times)
        if not self.bubble:
            return _absorbed(self.payoff, stocks, self.strike or 0.0, self.spot * deviations)
        # In units of the stock, cash is the Bessel process 1/S. A call on S is then `strike` puts on 1/S.
        strike = self.strike if self.strike and self.payoff in ("call", "put") else 1.0
        prices, deltas = _absorbed(_DUAL[self.payoff], 1 / stocks, 1 / strike, deviations / self.spot)
        return strike * stocks * prices, strike * (prices - deltas / stocks)


def _absorbed(payoff: str, s: Floats, strike: float, deviation: Floats) -> tuple[Floats, Floats]:
    """E[p(S) 1{S > 0}] and its slope in s, for a Brownian motion from s that stops at 0, by reflection."""
    from scipy.special import erf, ndtr

    def density(x: Floats) -> Floats:
        values: Floats = np.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)
        return values

    def excess(x: Floats) -> Floats:
        values: Floats = deviation * (density(x) + x * ndtr(x))
        return values

    x = s / deviation
    if payoff == "cash":
        return erf(x / math.sqrt(2)), 2 * density(x) / deviation
    if payoff == "stock":
        return s * np.ones_like(x), np.ones_like(x)
    above, mirrored = (s - strike) / deviation, (-s - strike) / deviation
    if payoff == "call":
        return np.maximum(excess(above) - excess(mirrored), 0.0), ndtr(above) + ndtr(mirrored)
    price = excess(-above) - excess(mirrored) - 2 * strike * ndtr(-x)
    return np.maximum(price, 0.0), ndtr(mirrored) - ndtr(-above) + 2 * strike * density(x) / deviation
