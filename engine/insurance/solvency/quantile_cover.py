"""The cheapest portfolio that covers an obligation in all but a tail of the scenarios.

Given the scenarios to ignore it is a linear programme, whose price rests on a few scenarios. A cheaper portfolio must
ignore one of those too, so a search that branches on them misses nothing.
"""

from typing import NamedTuple

import numpy as np

from engine.insurance.solvency.measures import ROUNDING, Quantile, TailValueAtRisk
from engine.insurance.solvency.programmes import Valuation, as_capped, highest_mean, surest_gain
from engine.numerics.arrays import Flags, Floats

# The search is bounded by its work and not by a clock, so that every machine gives the same answer.
_MOST_PROGRAMMES, _MOST_WORK = 600, 6e6


class Cover(NamedTuple):
    """`trades` are an arbitrage if `unbounded`. `complete` says that no cheaper cover exists."""

    trades: Floats
    unbounded: bool
    complete: bool


class _Search:
    def __init__(self, measure: Quantile, obligation: Floats, gains: Floats) -> None:
        self.measure, self.obligation, self.gains = measure, obligation, gains
        self.trades = np.zeros(gains.shape[1])
        self.cost = -measure.free_capital(-obligation)
        self.slack = 1e-9 * float(np.abs(obligation).max())

    def offer(self, trades: Floats) -> None:
        cost = -self.measure.free_capital(self.gains @ trades - self.obligation)
        if cost < self.cost:
            self.cost, self.trades = cost, trades

    def cover(self, ignored: Flags) -> Valuation | None:
        """Solved on the scenarios likeliest to bind, with more added until the rest are covered too."""
        kept = np.flatnonzero(~ignored)
        shortfall, batch = self.obligation - self.gains @ self.trades, 10 * (self.gains.shape[1] + 1)
        pool = kept[np.argsort(-shortfall[kept], kind="stable")[:batch]]
        while True:
            found = highest_mean(self.obligation[pool], self.gains[pool], np.full(len(pool), np.inf))
            rest = np.setdiff1d(kept, pool)
            if found is None:
                if not len(rest):
                    return None
                pool = kept
                continue
            excess = self.obligation[rest] - self.gains[rest] @ found.trades - found.value
            if not (excess > self.slack).any():
                self.offer(found.trades)
                return found._replace(weights=np.bincount(pool, found.weights, len(ignored)).astype(float))
            pool = np.concatenate([pool, rest[np.argsort(-excess, kind="stable")[:batch]]])

    def arbitrage(self, ignored: Flags) -> Cover:
        return Cover(surest_gain(self.gains[~ignored], np.full((~ignored).sum(), np.inf)), True, True)


def cheapest_cover(measure: Quantile, obligation: Floats, gains: Floats) -> Cover:
    search, p = _Search(measure, obligation, gains), measure.probabilities
    # A tail mean over a little more than twice the tail is near the quantile, and its hedge is a good start.
    wider = TailValueAtRisk(p, max(0.01, 1 - 2.5 * measure.tail))
    if near := highest_mean(*as_capped(wider, obligation, gains)):
        search.offer(near.trades)
    ignored = measure.ignored(gains @ search.trades - obligation) | (p == 0)
    if search.cover(ignored) is None:
        return search.arbitrage(ignored)

    pending = [(p == 0, np.zeros(len(p), bool))]  # the scenarios ignored, and those that an earlier branch ignored
    for _ in range(min(_MOST_PROGRAMMES, int(_MOST_WORK / (gains.shape[1] + 10) ** 3))):
        if not pending:
            break
        ignored, settled = pending.pop()
        found = search.cover(ignored)
        if found is None:
            return search.arbitrage(ignored)
        room = measure.tail + ROUNDING - p[ignored].sum()
        binding = np.flatnonzero((found.weights > 0) & ~settled & (p <= room))
        branches = []
        for scenario in binding[np.argsort(-found.weights[binding], kind="stable")]:
            one = np.arange(len(p)) == scenario
            branches.append((ignored | one, settled))
            settled = settled | one
        pending += reversed(branches)
    return Cover(search.trades, False, not pending)
