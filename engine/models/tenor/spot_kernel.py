"""The compiled steps of `SpotSimulation`. The state is x_j = τ (F_j + shift), so that 1 + τ F_j = floor + x_j."""

import numpy as np

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel, subroutine
from engine.numerics.elementary import exp, log

# Lognormal rates can explode under the spot measure. Holding one at a million per cent a period keeps the arithmetic
# finite, and adds to a later bond on that path at most 1e-4 of the bond before it.
_LOWEST, _HIGHEST = 1e-100, 1e4


@kernel
def evolve(
    start: Floats,
    floor: float,
    loadings: Floats,
    timeline: tuple[Indices, Indices],
    increments: tuple[Floats, Floats],
    mixes: tuple[Indices, Floats, Floats],
    order: Indices,
) -> Floats:
    """The logarithms of the deflator, then of each bond, shaped (1 + terms, times, paths)."""
    periods, reached = timeline
    moves, variances = increments
    within, earlier, later = mixes
    paths = moves.shape[2]
    x, w = np.empty((len(start), paths)), np.empty((len(start), paths))
    for j in range(len(start)):
        x[j], w[j] = start[j], start[j] / (floor + start[j])
    logs = np.empty((len(order), len(reached), paths))
    pushed, scratch, log_account = np.empty(moves.shape[1:]), np.empty(paths), np.zeros(paths)
    rolled = 0
    for k in range(len(reached)):
        for s in range(reached[max(k - 1, 0)], reached[k]):
            for f in range(len(pushed)):
                for p in range(paths):
                    pushed[f, p] = moves[s, f, p]
            for j in range(periods[s] + 1, len(start)):
                _advance(x[j], w[j], floor, loadings[periods[s], j], pushed, variances[s], scratch)
        for j in range(rolled, within[k, 0]):
            for p in range(paths):
                log_account[p] += log(floor + x[j, p])
        rolled = within[k, 0]
        # `scratch` holds the bond that matures at T_j, per unit of the one that matured at the period's start.
        scratch[:] = 1.0
        j = rolled
        for m in order:
            while j < within[k, m]:
                for p in range(paths):
                    scratch[p] /= floor + x[j, p]
                j += 1
            a, b, row, rate = earlier[k, m], later[k, m], logs[m, k], x[j]
            for p in range(paths):
                row[p] = log(scratch[p] * (a + b / (floor + rate[p])))
        deflators = logs[0, k]
        for m in range(1, len(order)):
            row = logs[m, k]
            for p in range(paths):
                row[p] -= deflators[p]
        for p in range(paths):
            deflators[p] -= log_account[p]
    return logs


@subroutine
def _advance(x: Floats, w: Floats, floor: float, gamma: Floats, pushed: Floats, variance: Floats, work: Floats) -> None:
    """One forward over one sub-step, with the drift averaged over its two ends (Hunter, Jäckel and Joshi, 2001).

    `pushed` is the noise plus the drift that the earlier forwards cause; this one adds its own for the next. Those
    have moved already, so only the forward's own term needs predicting.
    """
    square = 0.0
    work[:] = 0.0
    for f in range(len(gamma)):
        g = gamma[f]
        square += g * g
        for p in range(len(x)):
            work[p] += g * pushed[f, p]
    for p in range(len(x)):
        spread, before = square * variance[p], w[p]
        predicted = min(x[p] * exp(work[p] + spread * (before - 0.5)), _HIGHEST) + _LOWEST
        after = predicted / (floor + predicted)
        correction = 0.5 * spread * (after - before)
        x[p] = predicted * (1 + correction * (1 + 0.5 * correction))
        w[p] = after
        work[p] = 0.5 * (before + after) * variance[p]
    for f in range(len(gamma)):
        g = gamma[f]
        for p in range(len(x)):
            pushed[f, p] += g * work[p]
