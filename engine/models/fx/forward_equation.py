"""The law of k = e^y = spot / today's forward, under the forward measure of each date.

With d and f the means of the two short rates given k, each less today's forward rate, its density p obeys

    ∂p/∂t = ∂²(L² E[v | k] k² p)/∂k² / 2 - ∂((d - f) k p)/∂k - d p.

Integrated against a call's payoff this is the extended Dupire formula.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.models.fx.black import sides
from engine.numerics.arrays import Floats

_POINTS = 401
_WIDEST = 25.0
# Crank-Nicolson smooths a point mass only if its steps start short and grow slowly.
_FIRST_STEP = np.diff(np.geomspace(1e-4, 1, 28), prepend=0.0)


@dataclass(frozen=True, eq=False)
class ForwardEquation:
    """A Markov chain on a `grid` of y, whose ends absorb.

    `diffusion` gives k²/2 ∂²/∂k² and `drift` k ∂/∂k, from a point's lower neighbour, itself and its upper one.
    Both are exact for a linear function, so the forward is kept.
    """

    grid: Floats
    diffusion: Floats
    drift: Floats

    @classmethod
    def spanning(cls, least: float, most: float) -> "ForwardEquation":
        """For laws of y whose standard deviations run from `least` to `most`: dense at the money, wide far from it."""
        reach = math.asinh(min(8 * most + most * most / 2, _WIDEST) / least)
        grid = least * np.sinh(np.linspace(-reach, reach, _POINTS))
        below, above = -np.expm1(-np.diff(grid)[:-1]), np.expm1(np.diff(grid)[1:])
        diffusion, drift = np.zeros((2, 3, _POINTS))
        diffusion[:, 1:-1] = 1 / (below * (below + above)), -1 / (below * above), 1 / (above * (below + above))
        drift[:, 1:-1] = diffusion[:, 1:-1] * (-above, below - above, below)
        return cls(grid, diffusion, drift)

    def today(self) -> Floats:
        return np.where(np.arange(_POINTS) == _POINTS // 2, 1.0, 0.0)

    def solve(self, masses: Floats, times: Floats, means: Floats, vols: Floats, basis: Floats) -> Floats:
        """From `masses` at times[0] to times[-1], with L = `basis` `vols` and the `means` of `Cloud.through`.

        Column 0 of the result holds the probabilities, and the others their derivatives in each of `vols`.
        """
        from scipy.linalg.lapack import dgttrf, dgttrs

        steps = list(zip(np.diff(times), means, strict=True))
        if times[0] == 0:
            steps[:1] = [(share * times[1], means[0] * [[1], [0], [0]]) for share in _FIRST_STEP]
        local, slopes = basis @ vols, np.zeros(basis.shape)
        units = np.array([np.ones(_POINTS), np.exp(self.grid)])  # the two bonds, whose values must stay 1
        for length, (variance, *factors) in steps:
            # A rate is its factor less the factor's mean, plus what takes its bond back to 1 within the step.
            bonds = units @ masses
            centred = factors - ((units * factors) @ masses / bonds)[:, None]
            domestic, foreign = centred + (np.log(bonds) / length)[:, None]
            rate_slopes = (units * (1 / length - centred)) @ slopes / bonds[:, None]
            generator = local * local * variance * self.diffusion + (domestic - foreign) * self.drift
            generator[1] -= domestic
            lower, centre, upper = -0.5 * length * generator
            *solver, _ = dgttrf(upper[:-1], 1 + centre, lower[1:])
            middle = dgttrs(*solver, masses)[0]  # the mean of the step's two ends
            carried = _transposed(self.drift, middle[:, None])
            source = _transposed(self.diffusion, (2 * local * variance * middle)[:, None] * basis)
            source += (carried - middle[:, None]) * rate_slopes[0] - carried * rate_slopes[1]
            masses, slopes = 2 * middle - masses, 2 * dgttrs(*solver, slopes + 0.5 * length * source)[0] - slopes
        return np.column_stack([masses, slopes])

    def payoffs(self, y: Floats) -> Floats:
        """The matrix that takes probabilities to the time values at y. Between grid points they are cubic in k."""
        strikes, rows = np.exp(self.grid), np.zeros((len(y), _POINTS))
        for row, at, side in zip(rows, y, sides(np.exp(y)), strict=True):
            first = min(max(int(np.searchsorted(self.grid, at)) - 2, 0), _POINTS - 4)
            gaps = np.expm1(self.grid[first : first + 4] - at)
            for j in range(4):
                others = np.delete(gaps, j)
                payoff = np.maximum((strikes - strikes[first + j]) * side, 0.0)
                row += np.prod(others / (others - gaps[j])) * payoff
        return rows


def _transposed(stencil: Floats, columns: Floats) -> Floats:
    result: Floats = stencil[1, :, None] * columns
    result[:-1] += stencil[0, 1:, None] * columns[1:]
    result[1:] += stencil[2, :-1, None] * columns[:-1]
    return result
