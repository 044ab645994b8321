"""What the forward equation needs from a cloud of paths: E[v | y], E[x_d | y] and E[x_f | y].

Each is taken under the forward measure of its own date.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from engine.models.fx.black import sides
from engine.models.fx.paths import J_D, X_D, X_F, V, Y, advance
from engine.models.fx.stepping import Stepping
from engine.models.fx.surface import Slice
from engine.numerics.arrays import Floats
from engine.numerics.compiled import subroutine
from engine.numerics.elementary import exp
from engine.numerics.random import BLOCK_PAIRS, normal_block

_KNOTS, _BINS = 19, 1024
_IN_EACH_TAIL = 40.5  # paths beyond the last quantile; at a whole number rounding would choose between two paths
_ONWARD = np.array([1, 2])  # further knots, in multiples of the last gap
# Penalties on steps and on bends between knots, weighted as so many paths. They matter only in the thin tails.
_STEPS, _BENDS = np.diff(np.eye(_KNOTS), axis=0), np.diff(np.eye(_KNOTS), 2, axis=0)
_VARIANCE_PENALTY, _RATE_PENALTY = 10 * _STEPS.T @ _STEPS, 200 * _BENDS.T @ _BENDS
_OWN_BLOCKS = 2**32  # so that no price reuses the calibration's draws


@dataclass(frozen=True, eq=False)
class Cloud:
    """The paths after `step` steps, and their three conditional `means` on the `grid` of y."""

    stepping: Stepping
    seed: int
    grid: Floats
    step: int
    state: Floats
    means: Floats

    @classmethod
    def today(cls, stepping: Stepping, paths: int, seed: int, grid: Floats) -> "Cloud":
        state = stepping.start(-(-paths // (2 * BLOCK_PAIRS)) * 2 * BLOCK_PAIRS)
        return cls(stepping, seed, grid, 0, state, np.outer([state[V, 0], 0.0, 0.0], np.ones(len(grid))))

    def through(self, vols: Slice) -> tuple["Cloud", Floats]:
        """The cloud at the slice's expiry, and the means in the middle of each step, shaped (steps, 3, grid)."""
        stepping, state, means = self.stepping, self.state.copy(), [self.means]
        end, pairs = int(stepping.steps_to(np.array(vols.expiry))), state.shape[1] // 2
        table, first, no_history = vols.table()[None], np.zeros(1, np.int64), np.empty((0, 0, 0))
        for k in range(self.step, end):
            draws = normal_block(self.seed, _OWN_BLOCKS + k, stepping.draws, pairs // BLOCK_PAIRS)
            shocks = _matched(draws.reshape(stepping.draws, pairs), state)[None]
            advance(state, shocks, stepping.root, stepping.coefficients[k : k + 1], table, first, no_history)
            means.append(_conditional_means(state, self.grid))
        stack = np.array(means)
        return Cloud(stepping, self.seed, self.grid, end, state, means[-1]), 0.5 * (stack[1:] + stack[:-1])

    @property
    def effective_paths(self) -> float:
        """How many equal paths the weighted ones are worth, under the worse of the two forward measures."""
        weights = np.exp([-self.state[J_D], self.state[Y] - self.state[J_D]]) + 1e-100
        return float((weights.sum(axis=1) ** 2 / np.square(weights).sum(axis=1)).min())

    def time_values(self, y: Floats) -> tuple[Floats, Floats]:
        """The paths' own prices out of the money, and standard errors that treat them as independent."""
        spots, weights = np.exp(self.state[Y]), np.exp(-self.state[J_D])
        strikes = np.exp(y)
        payoffs = (
            weights * np.maximum(side * (spots - k), 0.0) for k, side in zip(strikes, sides(strikes), strict=True)
        )
        means, deviations = np.array([(paid.mean(), paid.std()) for paid in payoffs]).T
        return means, deviations / math.sqrt(len(spots))


def _matched(shocks: Floats, state: Floats) -> Floats:
    """The shocks, with the sample moments that they should have: unit covariance, and none with the paths so far."""
    pairs = shocks.shape[1]
    past = state[:V, :pairs] - state[:V, pairs:]
    gram = past @ past.T
    gram += np.diag(1e-6 * gram.diagonal() + 1e-30)  # x_d and J_d start collinear, and a rate may have no volatility
    fresh = shocks - np.linalg.solve(gram, past @ shocks.T).T @ past
    matched: Floats = np.linalg.inv(np.linalg.cholesky(fresh @ fresh.T / pairs)) @ fresh
    return matched


def _conditional_means(state: Floats, grid: Floats) -> Floats:
    """Each is a regression on a broken line with knots at quantiles of y, so there is no bandwidth to choose."""
    paths, normal = state.shape[1], NormalDist()
    y, width = np.linspace(state[Y].min() - 1e-9, state[Y].max() + 1e-9, _BINS, retstep=True)
    sums = np.zeros((_BINS, 5))
    _bin(state, y[0], width, sums)
    counts, mass, variance, rates = sums[:, 0], sums[:, 1], sums[:, 2], sums[:, 3:]
    reach = normal.inv_cdf(1 - _IN_EACH_TAIL / paths)
    ranks = [paths * normal.cdf(z) for z in np.linspace(-reach, reach, _KNOTS - 2 * len(_ONWARD))]
    inner = np.interp(ranks, np.cumsum(counts), y + width / 2)
    lower, upper = inner[0] - (inner[1] - inner[0]) * _ONWARD[::-1], inner[-1] + (inner[-1] - inner[-2]) * _ONWARD
    knots = np.concatenate([lower, inner, upper])
    basis = hats(y, knots)
    gram = basis.T @ (mass[:, None] * basis)
    variances = np.maximum(np.linalg.solve(gram + _VARIANCE_PENALTY, basis.T @ variance), 0.01 * variance.sum() / paths)
    levels = (variances, *np.linalg.solve(gram + _RATE_PENALTY, basis.T @ rates).T)
    return np.array([np.interp(grid, knots, level) for level in levels])


def hats(y: Floats, knots: Floats) -> Floats:
    """The matrix that takes values at the knots to values at y: linear between the knots, flat beyond."""
    position = np.interp(y, knots, np.arange(len(knots)))
    weights: Floats = np.maximum(1 - np.abs(position[:, None] - np.arange(len(knots))), 0.0)
    return weights


@subroutine
def _bin(state: Floats, lowest: float, width: float, sums: Floats) -> None:
    """Sum 1, w, w v, w x_d and w x_f, with w the forward measure's weight. A path is shared by two bins."""
    for p in range(state.shape[1]):
        position = min(max((state[Y, p] - lowest) / width, 0.0), len(sums) - 1.000000001)
        i = int(position)
        weight = exp(-state[J_D, p])
        for row, share in ((i, i + 1 - position), (i + 1, position - i)):
            sums[row, 0] += share
            sums[row, 1] += share * weight
            sums[row, 2] += share * weight * state[V, p]
            sums[row, 3] += share * weight * state[X_D, p]
            sums[row, 4] += share * weight * state[X_F, p]
