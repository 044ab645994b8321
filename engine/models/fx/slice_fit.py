"""One expiry's local vols or leverages: least squares in the forward equation, inside passes of the paths."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from engine.models.fx import black
from engine.models.fx.forward_equation import ForwardEquation
from engine.models.fx.particles import Cloud, hats
from engine.models.fx.surface import HIGHEST_VOL, LOWEST_VOL, Slice
from engine.numerics.arrays import Floats

_HIGHEST_MULTIPLE = 10  # of the highest quote
_SMOOTHING = 3e-4  # the error in a Black vol that is worth a step of one vol's size between neighbouring nodes
_SETTLED = 1e-4  # in Black vol
_MOST_PASSES, _MEMORY = 15, 3
_OfVols: TypeAlias = Callable[[Floats], Floats]


class SliceFit:
    """The fit to one expiry's quotes, from the probabilities and the paths at the expiry before."""

    def __init__(self, equation: ForwardEquation, masses: Floats, cloud: Cloud, quoted: Slice) -> None:
        self.equation, self.masses, self.cloud, self.quoted = equation, masses, cloud, quoted
        self.unit = 1.0  # the size of L that gives a vol of 1
        if law := cloud.stepping.variance:
            self.unit /= math.sqrt(law.theta + (law.v0 - law.theta) * math.exp(-law.kappa * quoted.expiry))
        vegas = black.vegas(*quoted)
        self.payoffs = equation.payoffs(quoted.nodes) / vegas[:, None]
        self.targets = black.time_values(*quoted) / vegas
        self.basis = self.unit * hats(equation.grid, quoted.nodes)
        self.bounds = (LOWEST_VOL, min(_HIGHEST_MULTIPLE * quoted.values.max(), HIGHEST_VOL))
        self.roughness = _SMOOTHING / quoted.values.mean() * np.diff(np.eye(len(vegas)), axis=0)

    def settle(self, before: Slice | None) -> tuple[Slice, Cloud, Floats, bool]:
        """The slice, the paths and the probabilities at its expiry, and whether the passes came to rest.

        If they did not, it is the best of them.
        """
        expiry, nodes, vols = self.quoted
        if before:
            vols = np.clip(before.at(nodes * math.sqrt(before.expiry / expiry)) / self.unit, vols / 2, 2 * vols)
        tried: list[Floats] = []
        proposed: list[Floats] = []
        outcomes = []
        for _ in range(_MOST_PASSES):
            vols = np.clip(vols, *self.bounds)
            cloud, means = self.cloud.through(Slice(expiry, nodes, self.unit * vols))
            better, solution, errors = self._fitted(vols, cloud.stepping.times[self.cloud.step : cloud.step + 1], means)
            if np.abs(errors(better) - errors(vols)).max() < _SETTLED:
                return Slice(expiry, nodes, self.unit * better), cloud, solution(better)[:, 0], True
            outcomes.append((np.linalg.norm(errors(vols)), vols, cloud, solution(vols)[:, 0]))
            outcomes = [min(outcomes, key=lambda outcome: outcome[0])]
            tried, proposed = [*tried[-_MEMORY:], vols], [*proposed[-_MEMORY:], better]
            vols = _mixed(np.array(tried), np.array(proposed))
        _, vols, cloud, masses = outcomes[0]
        return Slice(expiry, nodes, self.unit * vols), cloud, masses, False

    def _fitted(self, start: Floats, times: Floats, means: Floats) -> tuple[Floats, _OfVols, _OfVols]:
        """The best vols for these means; and, for any vols, the equation's solution and the errors in Black vol."""
        from scipy.optimize import least_squares

        solved: dict[bytes, Floats] = {}

        def solution(vols: Floats) -> Floats:
            if (key := vols.tobytes()) not in solved:
                solved[key] = self.equation.solve(self.masses, times, means, vols, self.basis)
            return solved[key]

        def errors(vols: Floats) -> Floats:
            return np.concatenate([self.payoffs @ solution(vols)[:, 0] - self.targets, self.roughness @ vols])

        def slopes(vols: Floats) -> Floats:
            return np.vstack([self.payoffs @ solution(vols)[:, 1:], self.roughness])

        tolerances = {"xtol": 1e-5, "ftol": 1e-5, "gtol": 1e-15, "max_nfev": 40}
        return least_squares(errors, start, slopes, self.bounds, x_scale=start.mean(), **tolerances).x, solution, errors


def _mixed(tried: Floats, proposed: Floats) -> Floats:
    """The next trial, by Anderson's (1965) mixing. Over a long gap between expiries plain passes crawl or oscillate."""
    moves = proposed - tried
    changes = np.diff(moves, axis=0)
    gram = changes @ changes.T
    weights = np.linalg.solve(gram + (1e-6 * gram.trace() + 1e-30) * np.eye(len(gram)), changes @ moves[-1])
    trial: Floats = np.clip(proposed[-1] - weights @ np.diff(proposed, axis=0), proposed[-1] / 2, 2 * proposed[-1])
    return trial
