"""The kernel that moves paths, under the domestic risk-neutral measure.

With J = -ln(deflator / today's discount factor) in each currency, y = ln(S / today's forward) is the logarithm of a
martingale plus J_d - J_f, so no curve enters. A path's state is y, J_d, the Hull-White factors x and the variance v.
"""

import math

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import inlined, subroutine

Y, X_D, J_D, X_F, V = range(5)


@inlined
def _look_up(table: Floats, y: float) -> float:
    position = min(max((y - table[0]) * table[1], 0.0), len(table) - 4.0)
    i = int(position)
    return float(table[i + 2] + (position - i) * (table[i + 3] - table[i + 2]))


@inlined
def _variance_surprise(spread: float, z: float) -> float:
    """(v' - E v') / sd v' by the QE scheme of Andersen (2008), where `spread` is sd v' / E v'."""
    psi = spread * spread
    if psi <= 1.5:
        root = math.sqrt(2 - psi + math.sqrt(4 - 2 * psi))  # his b times `spread`, which stays finite as that nears 0
        return (2 * root * z + spread * (z * z - 1)) / (psi + root * root)
    alive, tail = 2 / (psi + 1), 0.5 * math.erfc(z * math.sqrt(0.5))
    return ((math.log(alive / tail) / alive if tail < alive else 0.0) - 1) / spread


@subroutine
def advance(
    state: Floats, shocks: Floats, root: Floats, steps: Floats, tables: Floats, slices: Indices, history: Floats
) -> None:
    """Move `state`, shaped (5, 2 pairs), by `shocks`, shaped (steps, 3 or 4, pairs), and by their negatives.

    `steps` has a row of coefficients a step (`stepping.Stepping`). If `history` has room it receives, for each step,
    y, J_d and the variance of y over the step.
    """
    pairs, stochastic = shocks.shape[2], shocks.shape[1] == 4
    for k in range(len(shocks)):
        c, table = steps[k], tables[slices[k]]
        h, rho_foreign = c[0], c[1]
        decay_d, loading_d, x_shock_d, j_shock_d, convexity_d = c[2], c[3], c[4], c[5], c[6]
        decay_f, loading_f, x_shock_f, j_shock_f, convexity_f = c[7], c[8], c[9], c[10], c[11]
        mean_0, mean_1, square_0, square_1, clock_0, clock_1, rho = c[12], c[13], c[14], c[15], c[16], c[17], c[18]
        for p in range(2 * pairs):
            j, sign = (p, 1.0) if p < pairs else (p - pairs, -1.0)
            z0, z1, z2 = sign * shocks[k, 0, j], sign * shocks[k, 1, j], sign * shocks[k, 2, j]
            z_spot = root[0, 0] * z0 + root[0, 1] * z1 + root[0, 2] * z2
            z_d = root[1, 0] * z0 + root[1, 1] * z1 + root[1, 2] * z2
            z_f = root[2, 0] * z0 + root[2, 1] * z1 + root[2, 2] * z2
            clock, along = h, 0.0  # ∫ v dt, and the part of ∫ √v dW that the variance's move reveals
            if stochastic:
                v = state[V, p]
                mean, deviation = mean_0 + mean_1 * v + 1e-30, math.sqrt(square_0 + square_1 * v)
                surprise = _variance_surprise(deviation / mean, sign * shocks[k, 3, j])
                expected = clock_0 + clock_1 * v
                clock = max(expected + 0.5 * h * deviation * surprise, 0.0)
                along = rho * math.sqrt(expected) * surprise
                state[V, p] = max(mean + deviation * surprise, 0.0)
            width = math.sqrt(clock)
            noise = along + width * z_spot
            carry_d, carry_f = loading_d * state[X_D, p] + convexity_d, loading_f * state[X_F, p] + convexity_f

            # The explicit weak second-order scheme of Kloeden and Platen (1992), with the drift that makes exp of
            # the move a martingale.
            y = state[Y, p] + 0.5 * (carry_d - carry_f)
            middle = _look_up(table, y)
            y -= 0.5 * middle * middle * clock
            up, down = _look_up(table, y + middle * width), _look_up(table, y - middle * width)
            bend = min(max(0.25 * (up - down) * width, -0.2), 0.2)
            vol = 0.25 * (up + down + 2 * middle) * (1 - bend)
            tilted = vol * width / (1 - 2 * bend)
            move = vol * noise + bend * (noise * noise / (clock + 1e-300) - 1)
            move -= 0.5 * vol * width * tilted + bend * bend * (1 + 4 / 3 * bend)

            z_f -= rho_foreign * tilted  # the quanto drift
            carry_d += j_shock_d * z_d
            carry_f += j_shock_f * z_f
            state[Y, p] += move + carry_d - carry_f
            state[J_D, p] += carry_d
            state[X_D, p] = decay_d * state[X_D, p] + x_shock_d * z_d
            state[X_F, p] = decay_f * state[X_F, p] + x_shock_f * z_f
            if len(history):
                history[k, 0, p], history[k, 1, p], history[k, 2, p] = state[Y, p], state[J_D, p], vol * vol * clock
