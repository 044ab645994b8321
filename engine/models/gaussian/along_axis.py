"""An option on a coupon bond that one standard normal y drives: Σ w_k exp(-β_k y - β_k²/2), struck at 1.

Between two roots of "bond = 1" each term integrates to a difference of normal probabilities (Jamshidian's argument).
`side` is 1 for the payer, (1 - bond)⁺, and -1 for the receiver.
"""

import math

from engine.numerics.arrays import Floats
from engine.numerics.compiled import subroutine
from engine.numerics.vanilla import normal_cdf

FAR = 40.0  # a normal probability underflows beyond this
_NEGLIGIBLE = 12.0
_SCAN_STEP = 0.25


@subroutine
def gap(w: Floats, beta: Floats, y: float) -> tuple[float, float]:
    """ln(what the bond pays / what it is set against) and its slope in y. It has the sign of bond - 1, and is
    almost linear, so Newton's method needs few steps. Negative coupons are set against it, with the strike."""
    top = 0.0
    if abs(beta[-1] * y) > 300:
        for k in range(len(w)):
            top = max(top, -beta[k] * (y + 0.5 * beta[k]))
    paid, owed, paid_slope, owed_slope = 1e-300, math.exp(-top) if top else 1.0, 0.0, 0.0
    for k in range(len(w)):
        term = w[k] * math.exp(-beta[k] * (y + 0.5 * beta[k]) - top)
        if term > 0:
            paid, paid_slope = paid + term, paid_slope - beta[k] * term
        else:
            owed, owed_slope = owed - term, owed_slope + beta[k] * term
    return math.log(paid / owed), paid_slope / paid - owed_slope / owed


@subroutine
def falling_root(w: Floats, beta: Floats, guess: float, low: float, high: float, direction: float) -> float:
    """The one root in [low, high] of `direction` times the gap, which falls through it; or the end it lies beyond.

    The payoff is 0 at a root, so an error δ in it moves the price by δ² only.
    """
    y = min(max(guess, low), high)
    for _ in range(100):
        value, slope = gap(w, beta, y)
        if direction * value > 0:
            low = y
        else:
            high = y
        step = -value / slope
        if direction * slope < 0 and low <= y + step <= high:
            y += step
            if abs(step) < 3e-4:
                break
        else:
            y = 0.5 * (low + high)
            if high - low < 1e-9:
                break
    return y


@subroutine
def tail_value(w: Floats, beta: Floats, root: float, side: float) -> float:
    """∫ (1 - bond) φ from `root` upward for side 1, and ∫ (bond - 1) φ from `root` downward for side -1."""
    total = normal_cdf(-side * root)
    for k in range(len(w)):
        total -= w[k] * normal_cdf(-side * (root + beta[k]))
    return side * total


@subroutine
def has_one_root(w: Floats, beta: Floats) -> bool:
    """By Descartes' rule there are no more roots than changes of sign among the terms in order of β."""
    holds = beta[-1] > 0
    for k in range(len(w) - 1):
        holds &= beta[k] >= 0 if w[0] >= 0 else beta[k] <= beta[-1]
    return bool(holds)


@subroutine
def option_value(w: Floats, beta: Floats, guess: float, side: float) -> float:
    """`guess` is near the root, if there is just one."""
    least, most = beta[-1], beta[-1]
    for k in range(len(w)):
        least, most = min(least, beta[k]), max(most, beta[k])
    low, high = -FAR - max(most, 0.0), FAR - min(least, 0.0)
    single = has_one_root(w, beta)
    if not single and w[0] >= 0:
        # The bond is convex in y, so if it is still under 1 far to the right, a second root carries no probability.
        far_right = abs(guess) + _NEGLIGIBLE - least
        if gap(w, beta, far_right)[0] < 0:
            single, high = True, far_right
    if single:
        return tail_value(w, beta, falling_root(w, beta, guess, low, high, 1.0), side)
    reach = _NEGLIGIBLE + abs(guess)
    return _value_over_all_roots(w, beta, max(low, -reach - most), min(high, reach - least), side)


@subroutine
def _value_over_all_roots(w: Floats, beta: Floats, low: float, high: float, side: float) -> float:
    """Scan for roots, stopping at each turning point so that a close pair is not missed."""
    y = low
    value, slope = gap(w, beta, y)
    total = tail_value(w, beta, low, side) if side > 0 and value <= 0 else 0.0
    while y < high:
        ahead = y + _SCAN_STEP
        next_value, next_slope = gap(w, beta, ahead)
        if slope * next_slope < 0:
            left = y
            for _ in range(30):
                middle = 0.5 * (left + ahead)
                left, ahead = (middle, ahead) if gap(w, beta, middle)[1] * slope > 0 else (left, middle)
            next_value = gap(w, beta, ahead)[0]
        if (value > 0) != (next_value > 0):
            direction = 1.0 if value > 0 else -1.0
            total += direction * tail_value(
                w, beta, falling_root(w, beta, 0.5 * (y + ahead), y, ahead, direction), side
            )
        y, value, slope = ahead, next_value, next_slope
    return total + tail_value(w, beta, y, side) if side < 0 and value > 0 else total
