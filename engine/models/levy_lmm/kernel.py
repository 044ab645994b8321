"""The compiled steps of the Lévy LMM."""

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.elementary import exp


@kernel
def drift_corrections(
    forwards: tuple[Floats, Floats, Floats, Floats],
    rule: tuple[Floats, Floats],
    floor: float,
    driver: Floats,
    step: float,
    per_period: int,
    feedback: float,
) -> Floats:
    """∫ (b_j - its value today) dt up to each fixing that `driver` reaches, shaped (fixings, forwards, paths).

    `forwards` holds today's ln τ(L + shift), the vols, their cumulants and today's drifts; `driver` is H after each
    step. With a `feedback` of 1 the drift sees the corrected forwards, which is the full equation. With 0 it sees
    those of the frozen drift, which is the strong Taylor scheme. A drift depends on later forwards only, and those
    have moved already, so the trapezoid rule in time needs no predictor.
    """
    starts, vols, cumulants, today = forwards
    jumps, weighted = rule
    count, nodes, paths = len(starts), jumps.shape[1], driver.shape[1]
    found = np.zeros((len(driver) // per_period, count, paths))
    corrections, before = np.zeros((count, paths)), np.zeros((count, paths))
    excess, now, shares = np.zeros((nodes, paths)), np.zeros(paths), np.zeros(paths)
    for s in range(len(driver)):
        period, moved = s // per_period, driver[s]
        for q in range(nodes):
            for p in range(paths):
                excess[q, p] = 0.0  # the product over the later forwards, less 1
        for j in range(count - 1, period - 1, -1):
            for p in range(paths):
                now[p] = -cumulants[j] - today[j]
            for q in range(nodes):
                weight, row = weighted[j, q], excess[q]
                for p in range(paths):
                    now[p] -= weight * row[p]
            centre, vol = starts[j] + today[j] * step * (s + 1), vols[j]
            total, last, out = corrections[j], before[j], found[period, j]
            for p in range(paths):
                total[p] += 0.5 * step * (last[p] + now[p])
                last[p], out[p] = now[p], total[p]
            for p in range(paths):
                x = exp(centre + vol * moved[p] + feedback * total[p])
                shares[p] = x / (floor + x)
            for q in range(nodes):
                jump, row = jumps[j, q], excess[q]
                for p in range(paths):
                    row[p] += shares[p] * jump * (1 + row[p])
    return found
