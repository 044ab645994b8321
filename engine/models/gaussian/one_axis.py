"""The usual case of the exact price, in which the bond hardly varies across its gradient: eight options at a time.

Write the bond as G(y) + ε, where G is its mean given the axis y. The option on G is closed-form, and ε adds
φ(y*) Var(ε | y*) / (2 |G'(y*)|) at the root y*. What that leaves out is estimated, and if it could matter the caller
integrates across the axis instead.

With G's terms t_k = w_k exp(-β_k y - β_k²/2) and Mills's ratio M(x) = Φ(-x)/φ(x), the payer's closed form is
φ(y) (M(y) - Σ t_k M(y + β_k)). One Taylor series of M serves all the payments.
"""

import math

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, subroutine
from engine.numerics.elementary import polynomial
from engine.numerics.lanes import WIDTH, Lanes, any_less, expm1, if_less, load, store
from engine.numerics.vanilla import normal_cdf

_MOST_TERMS = 60
_CENTRE = tuple(1 / math.prod(range(1, 2 * k + 2, 2)) for k in range(15, -1, -1))  # (Φ(x) - 1/2) / (x φ(x)), in x²
# The rows of the scratch: a few of one number, Mills's series, and the axis; then those of `first_row`.
SIDE, COUNT, VALUE, _SERIES = range(4)
_AXIS = _SERIES + _MOST_TERMS


@subroutine
def first_row(n: int, longest: int, table: int) -> int:
    """Where a table with a row per payment starts. Table j < n holds the loadings on normal j, table n the weights
    w, and two more are scratch."""
    return _AXIS + n + table * longest


@subroutine
def quick_values(rows: Floats, n: int, longest: int, tolerance: float) -> None:
    """Write forward prices to row VALUE, or NaN where this method cannot vouch for them.

    SIDE is 1 for a payer and -1 for a receiver. Beyond an option's COUNT of payments, weights and loadings are 0.
    """
    b, w = first_row(n, longest, 0), first_row(n, longest, n)
    betas, terms = w + longest, w + 2 * longest
    side, count = load(rows, SIDE), load(rows, COUNT)
    squares = 0.0
    for j in range(n):
        component = 0.0
        for k in range(longest):
            component += load(rows, w + k) * load(rows, b + j * longest + k)
        store(rows, _AXIS + j, component)
        squares += component * component
    length = math.sqrt(squares)
    for j in range(n):
        store(rows, _AXIS + j, load(rows, _AXIS + j) / length)
    excess, curvature, last, most, negative = -1.0, 0.0, 0.0, 0.0, 0.0
    for k in range(longest):
        beta, weight = 0.0, load(rows, w + k)
        for j in range(n):
            beta += load(rows, _AXIS + j) * load(rows, b + j * longest + k)
        store(rows, betas + k, beta)
        excess, curvature = excess + weight, curvature + weight * beta * beta
        last, most, negative = if_less(k, count, beta, last), max(most, beta), max(negative, -beta)
    largest = max(most, negative)
    # Start from the root of the bond's expansion in its first two cumulants of β, then use Newton's method on ln G.
    ratio, mean = excess / (excess + 2), length / (1 + excess)
    square = ratio * ratio
    y = 2 * ratio * (1 + square * (1 / 3 + square * (1 / 5 + square / 7))) / mean - 0.5 * mean
    y += 0.5 * (curvature / length - mean) * (y * y + 2 * mean * y - 1)
    # By Descartes' rule the root is single if no β is negative or, under negative coupons, the last is the largest.
    doubt = if_less(load(rows, w), 0.0, most - last, negative)
    y = if_less(0.0, doubt, math.nan, if_less(0.0, last, if_less(-1.0, excess, y, math.nan), math.nan))
    over = slope = step = 0.0
    for attempt in range(5):
        y = if_less(largest * (1 + abs(y) + 0.5 * largest), 7.0, if_less(abs(y), 8.0, y, math.nan), math.nan)
        over, slope = excess, 0.0
        for k in range(longest):
            beta, weight = load(rows, betas + k), load(rows, w + k)
            change = weight * expm1(-beta * (y + 0.5 * beta))
            store(rows, terms + k, weight + change)
            over, slope = over + change, slope + (weight + change) * beta
        step = over / slope
        if attempt == 4 or not any_less(5e-5, abs(step) * (1 + abs(y))):
            break
        # A lane that has arrived stays, so that no price depends on its neighbours.
        y = if_less(5e-5, abs(step) * (1 + abs(y)), y + step * (1 + over) / (1 + 0.5 * over), y)
    reach = 1 + abs(y)
    # With r the part of a coupon's loading across the axis: Var ε = |Σ t r|² + |Σ t r rᵀ|²/2 + …
    tilt = twist = bend = spread = 0.0
    for i in range(n):
        axis, first, mixed, second = load(rows, _AXIS + i), 0.0, 0.0, 0.0
        for k in range(longest):
            beta = load(rows, betas + k)
            r = load(rows, b + i * longest + k) - beta * axis
            part = load(rows, terms + k) * r
            store(rows, b + i * longest + k, r)
            first, mixed, second, spread = first + part, mixed + part * beta, second + part * r, max(spread, r * r)
        first -= step * mixed
        tilt, twist, bend = tilt + first * first, twist + mixed * mixed, bend + second * second
        for j in range(i):
            second = 0.0
            for k in range(longest):
                second += load(rows, terms + k) * load(rows, b + i * longest + k) * load(rows, b + j * longest + k)
            bend += 2 * second * second
    unit = 1 / (slope * slope)
    tilt, twist, bend, spread = tilt * unit, twist * unit, bend * unit, n * spread
    correction = tilt + 0.5 * bend
    smallness = spread + reach * math.sqrt(bend) + reach * reach * (tilt + twist) + 1e-4 * largest
    miss = reach * reach * (correction * smallness + math.sqrt(tilt * twist * bend)) + spread * spread * spread * 1e-3
    x = if_less(miss, tolerance, if_less(5e-5, abs(step) * reach, math.nan, side * y), math.nan)
    probability, density = _tail_and_density(x, rows)
    # The coefficients of φ(x) M(x + u) in u, from M' = x M - 1.
    earlier, coefficient = probability, x * probability - density
    degree, negligible, growth = 1, 1e-16 * abs(coefficient), 1 / largest
    store(rows, _SERIES + 1, coefficient)
    while degree < _MOST_TERMS - 1 and any_less(negligible, abs(coefficient)):
        degree += 1
        following = if_less(negligible, abs(coefficient), (x * coefficient + earlier) * (1 / degree), 0.0)
        earlier, coefficient, negligible = coefficient, following, negligible * growth
        store(rows, _SERIES + degree, coefficient)
    total = probability * over
    for k in range(longest):
        u, series = side * load(rows, betas + k), 0.0
        for power in range(degree, 0, -1):
            series = series * u + load(rows, _SERIES + power)
        total += load(rows, terms + k) * series * u
    # The root is a `step` away, which moves the density there and adds the step's square.
    value = 0.5 * slope * density * (correction * (1 - y * step) + step * step) - side * total
    store(rows, VALUE, if_less(0.0, slope, if_less(negligible, abs(coefficient), math.nan, value), math.nan))


@inlined
def _tail_and_density(x: Lanes, rows: Floats) -> tuple[Lanes, Lanes]:
    """Φ(-x) and φ(x): by series within a deviation of the money, and one by one beyond. Two rows are scratch."""
    density = (1 + expm1(-0.5 * x * x)) * (1 / math.sqrt(2 * math.pi))
    tail = 0.5 - density * x * polynomial(_CENTRE, x * x)
    if not any_less(1.0, abs(x)):
        return tail, density
    store(rows, VALUE, x)
    for lane in range(WIDTH):
        rows[_SERIES, lane] = normal_cdf(-rows[VALUE, lane])
        rows[VALUE, lane] = math.exp(-0.5 * rows[VALUE, lane] ** 2) / math.sqrt(2 * math.pi)
    return if_less(1.0, abs(x), load(rows, _SERIES), tail), if_less(1.0, abs(x), load(rows, VALUE), density)
