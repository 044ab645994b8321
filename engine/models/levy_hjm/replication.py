"""The hedges, traded at equal intervals along paths of the expiry's forward measure."""

import math

import numpy as np

from engine.models.levy_hjm.hedging import Hedged
from engine.numerics.arrays import Floats
from engine.numerics.hedge_errors import HedgeError, hedge_errors
from engine.numerics.monte_carlo import Sampling

_POINTS = 201
_LONGEST_FADING = 0.05  # of mean reversion × time, over which a shock's weight is held level
_FEWEST_STEPS = 32


class _Shocks:
    """Steps of x. Each is an exact NIG increment, tilted as in the step's middle, with the step's exact mean."""

    def __init__(self, hedged: Hedged, rebalances: int) -> None:
        model, expiry = hedged.model, hedged.expiry
        self.each = math.ceil(max(_FEWEST_STEPS, model.a * expiry / _LONGEST_FADING) / rebalances)
        self.count = self.each * rebalances
        self._length = np.array([expiry / self.count])
        lags = np.linspace(expiry, 0, self.count + 1)
        self._laws = [hedged.factor.tilted(lag) for lag in (lags[1:] + lags[:-1]) / 2]
        self._means = -np.diff([model.factor(lag).moments()[0] for lag in lags])
        spread = math.sqrt(float(hedged.factor.loadings(2 * self._length[0])) / (2 * self._length[0]))
        self._weights = model.sigma * spread * np.exp(-model.a * lags[1:])

    def states(self, normals: Floats) -> Floats:
        """x today, at each later rebalancing and at expiry."""
        moves = np.vstack([law.increments(z[None], self._length) for law, z in zip(self._laws, normals, strict=True)])
        x = np.cumsum(self._means[:, None] + self._weights[:, None] * moves, axis=0)
        return np.vstack([np.zeros(x.shape[1]), x[self.each - 1 :: self.each]])


def replicate(hedged: Hedged, rebalances: int, sampling: Sampling) -> list[HedgeError]:
    """With no hedge, then with each strategy: from the price, to the wealth less the payoff at expiry.

    The delta hedge keeps the rest of its wealth in a deposit to the next rebalancing, and the others in the bond that
    matures at expiry.
    """
    model, shocks, b = hedged.model, _Shocks(hedged, rebalances), float(hedged.loading[0])
    times = np.linspace(0, hedged.expiry, rebalances + 1)
    tables = [_exposures(hedged, time) for time in times[:-1]]
    log_forwards = np.array([hedged.forward_bond(time) for time in times])[:, None]
    deposits = _deposits(hedged, times)
    price = float(hedged.position(0.0, np.zeros(1)).value[0])

    def errors(normals: Floats) -> Floats:
        x = shocks.states(normals)
        returns = np.expm1(np.diff(log_forwards + b * x, axis=0))
        interest = np.expm1(deposits[0][:, None] + deposits[1][:, None] * x[:-1] - deposits[2][:, None] * x[1:])
        wealth = np.full((4, x.shape[1]), price)
        for k, (grid, exposures) in enumerate(tables):
            held = np.array([np.interp(x[k], grid, row) for row in exposures])
            wealth[1] += (wealth[1] - held[0]) * interest[k]
            wealth[1:] += held * returns[k]
        wealth -= hedged.payoff(x[-1])
        return wealth

    return hedge_errors(errors, shocks.count, model.driver.DRAWS, sampling)


def _exposures(hedged: Hedged, time: float) -> tuple[Floats, Floats]:
    """On a grid of x that is dense where the option is at the money and reaches far into both tails."""
    if time == 0:
        return np.zeros(1), hedged.position(0.0, np.zeros(1)).exposures
    mean, deviation = hedged.model.factor(hedged.expiry - time).moments()
    known = hedged.model.factor(time)
    fading = math.exp(-known.reversion * (hedged.expiry - time))
    reach = fading * (10 * known.moments()[1] + 20 / min(-known.strip[0], known.strip[1]))
    reach = min(reach, 20 / hedged.bond.loadings[-1]) + abs(hedged.factor.moments()[0] - mean)
    centre, fine = hedged.root - mean, deviation / 4
    ends = np.arcsinh((np.array([-reach, reach]) - centre) / fine)
    grid = centre + fine * np.sinh(np.linspace(ends[0], ends[1], _POINTS))
    return grid, hedged.position(time, grid).exposures


def _deposits(hedged: Hedged, times: Floats) -> Floats:
    """Rows c, p and q: in units of the expiry's bond, deposit k grows by exp(c + p x[k] - q x[k + 1])."""
    model, step = hedged.model, float(times[1])
    left = hedged.expiry - times
    growth = np.exp(np.minimum(model.a * left, 600))  # the factor at a date is this times x
    to_expiry, to_next = hedged.factor.loadings(left), hedged.factor.loadings(step)
    convexities = np.array(
        [model.factor(time).cumulant(np.array([b, to_next])) for time, b in zip(times, to_expiry, strict=True)]
    )
    constants = np.diff(convexities[:, 0]) + convexities[:-1, 1]
    return np.array([constants, ((to_expiry - to_next) * growth)[:-1], (to_expiry * growth)[1:]])
