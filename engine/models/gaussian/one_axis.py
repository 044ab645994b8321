"""The usual case of the exact price, in which the bond hardly varies across its gradient.

Write the bond as G(y) + ε, where G is its mean given the axis y. The option on G is closed-form, and ε adds
φ(y*) Var(ε | y*) / (2 |G'(y*)|) at the root y*. What that leaves out is estimated, and if it could matter the caller
integrates across the axis instead.
"""

import math

from engine.models.gaussian.along_axis import has_one_root, tail_value
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined


@inlined
def quick_value(
    b: Floats, w: Floats, beta: Floats, terms: Floats, axis: Floats, side: float, tolerance: float
) -> float:
    """The forward price for loadings b[factor, coupon] and weights `w`, or NaN. The other arrays are scratch."""
    n, count = len(b), len(w)
    squares = 0.0
    for j in range(n):
        component = 0.0
        for k in range(count):
            component += w[k] * b[j, k]
        axis[j], squares = component, squares + component * component
    length, bond, curvature, largest = math.sqrt(squares), 0.0, 0.0, 0.0
    for j in range(n):
        axis[j] /= length
    for k in range(count):
        along = 0.0
        for j in range(n):
            along += axis[j] * b[j, k]
        beta[k], bond, curvature = along, bond + w[k], curvature + w[k] * along * along
        largest = max(largest, abs(along))
    if not (bond > 0 and has_one_root(w, beta)):
        return math.nan
    # Start from the root of the bond's expansion in its first two cumulants of β, then use Newton's method on ln G.
    mean = length / bond
    y = math.log(bond) / mean - 0.5 * mean
    y += 0.5 * (curvature / bond - mean * mean) * (y * y + 2 * mean * y - 1) / mean
    slope = step = math.nan
    for _ in range(4):
        bond = slope = 0.0
        for k in range(count):
            terms[k] = w[k] * math.exp(-beta[k] * (y + 0.5 * beta[k]))
            bond, slope = bond + terms[k], slope + terms[k] * beta[k]
        step = math.log(bond) * bond / slope
        y += step
        if abs(step) < 1e-4:
            break
    if not (abs(step) < 1e-4 and slope > 0 and abs(y) < 8):
        return math.nan
    # With r the part of a coupon's loading across the axis: Var ε = |Σ e r|² + |Σ e r rᵀ|²/2 + …
    tilt = twist = bend = spread = 0.0
    for i in range(n):
        first = mixed = 0.0
        for k in range(count):
            r = b[i, k] - beta[k] * axis[i]
            first, mixed, spread = first + terms[k] * r, mixed + terms[k] * r * beta[k], max(spread, n * r * r)
        tilt, twist = tilt + (first - step * mixed) ** 2, twist + mixed * mixed
        for j in range(i + 1):
            second = 0.0
            for k in range(count):
                second += terms[k] * (b[i, k] - beta[k] * axis[i]) * (b[j, k] - beta[k] * axis[j])
            bend += second * second * (1 if i == j else 2)
    tilt, twist, bend, reach = tilt / slope**2, twist / slope**2, bend / slope**2, 1 + abs(y)
    correction = tilt + 0.5 * bend
    smallness = spread + reach * math.sqrt(bend) + reach**2 * (tilt + twist) + 1e-4 * largest
    if not reach**2 * (correction * smallness + math.sqrt(tilt * twist * bend)) + spread**3 * 1e-3 < tolerance:
        return math.nan
    density = math.exp(-0.5 * y * y) / math.sqrt(2 * math.pi)
    return tail_value(w, beta, y, side) + 0.5 * slope * correction * density
