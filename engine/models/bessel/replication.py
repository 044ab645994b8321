"""The optimal strategy, traded at equal intervals along real-world paths."""

import math

import numpy as np

from engine.models.bessel.claim import BesselClaim
from engine.numerics.arrays import Floats
from engine.numerics.hedge_errors import HedgeError, hedge_errors
from engine.numerics.monte_carlo import Sampling


def replicate(claim: BesselClaim, rebalances: int, sampling: Sampling) -> HedgeError:
    """From the hedging price, with the holding set `rebalances` times, the first of them today.

    The paths are exact: R is the distance from the origin of a Brownian motion in three dimensions.
    """
    step = claim.maturity / rebalances
    times = step * np.arange(rebalances, dtype=np.float64)[:, None]

    def errors(shocks: Floats) -> Floats:
        positions = np.cumsum(claim.vol * math.sqrt(step) * shocks, axis=0)
        positions[:, 0] += 1
        radii = np.vstack([np.ones(shocks.shape[2]), np.linalg.norm(positions, axis=1)])
        stocks = claim.spot / radii if claim.bubble else claim.spot * radii
        prices, shares = claim.hedge(times, stocks[:-1])
        wealth: Floats = prices[:1] + (shares * np.diff(stocks, axis=0)).sum(axis=0)
        return wealth - claim.paid(stocks[-1])

    return hedge_errors(errors, rebalances, 3, sampling)[0]
