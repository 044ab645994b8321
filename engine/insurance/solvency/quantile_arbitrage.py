"""Is there a zero-cost portfolio that gains in all but a tail of the scenarios?

The question is combinatorial. These two searches are quick, and each proves its answer when it has one.
"""

import numpy as np

from engine.insurance.solvency.measures import ROUNDING, Quantile
from engine.numerics.arrays import Floats

_CLEAR = 1e-8  # of a gain whose root mean square is 1
_SINGLE_STARTS, _MOST_ROUNDS = 3, 2_000


def is_arbitrage(measure: Quantile, gains: Floats, trades: Floats) -> bool:
    return measure.free_capital(gains @ trades) > _CLEAR * float(np.linalg.norm(trades))


def _directions(gains: Floats) -> Floats:
    """Only a gain's sign matters, so each scenario is scaled to length 1: a catastrophe then weighs no more."""
    lengths = np.linalg.norm(gains, axis=1, keepdims=True)
    return np.asarray(gains / np.where(lengths > _CLEAR, lengths, np.inf))


def arbitrage_excluded(measure: Quantile, gains: Floats) -> bool:
    """True if the scenarios hold more disjoint risk-neutral sets than the tail can break.

    No trade gains in every scenario of a set that carries a risk-neutral probability, so the tail must take one from
    each. A scenario may serve several sets, each with a share of its probability.
    """
    from scipy.optimize import nnls

    rows = np.vstack([np.ones(len(gains)), _directions(gains).T])
    left, needed = measure.probabilities.copy(), 0.0
    for _ in range(_MOST_ROUNDS):
        free = np.flatnonzero(left > ROUNDING)
        # Any risk-neutral set will do, and a few of the scenarios mostly hold one.
        for pool in (free[:: max(1, len(free) // (12 * len(rows)))], free):
            weights, miss = nnls(rows[:, pool], np.eye(len(rows))[0], maxiter=30 * (len(pool) + len(rows)))
            if miss < _CLEAR / 100:
                break
        else:
            return False
        used = pool[weights > 0]
        share = left[used].min()
        left[used] -= share
        needed += share
        if needed > measure.tail + ROUNDING:
            return True
        if left.max() <= ROUNDING:
            break
    return False


def search_arbitrage(measure: Quantile, gains: Floats, singles: Floats) -> Floats | None:
    """Minimise a smoothed probability of loss, from the mean gain and from the likeliest of `singles` (rows)."""
    from scipy.optimize import minimize
    from scipy.special import expit

    directions, p = _directions(gains), measure.probabilities

    def loss(trades: Floats, sharpness: float) -> tuple[float, Floats]:
        length = np.linalg.norm(trades)
        losing = expit(-sharpness * (directions @ trades) / length)
        slope = -sharpness * (p * losing * (1 - losing)) @ directions
        return float(p @ losing), (slope - trades * (slope @ trades) / length**2) / length

    signed = np.vstack([singles, -singles])
    likeliest = signed[np.argsort(p @ (gains @ signed.T <= 0), kind="stable")[:_SINGLE_STARTS]]
    for trades in (*likeliest, p @ directions):
        if np.linalg.norm(trades) < _CLEAR:
            continue
        for sharpness in 4.0 ** np.arange(1, 7):
            if is_arbitrage(measure, gains, trades):
                break
            start = trades / np.linalg.norm(trades)
            trades = minimize(loss, start, (sharpness,), "L-BFGS-B", jac=True, options={"maxiter": 100}).x
        if is_arbitrage(measure, gains, trades):
            return np.asarray(trades)
    return None
