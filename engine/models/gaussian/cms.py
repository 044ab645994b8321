"""Strips of options on an index under Gn++, by the methods of Hanton and Henrard (2010)."""

import math
from collections.abc import Callable

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.market.fixings import Strip
from engine.models.gaussian.fixing import Fixing
from engine.models.gaussian.integration import integrated_payoff
from engine.models.gaussian.model import Gaussian
from engine.models.protocols import Model


def strip_price(model: Model, curve: Curve, strip: Strip, method: str | None = None) -> float:
    """By integration, unless `method` names another of `METHODS`. Only an index of swap rates takes those."""
    if not isinstance(model, Gaussian):
        cause = f'this has formulas for Gn++ only, not {model.name}. A model that simulates takes "method=monte-carlo".'
        raise InputError(cause, "model")
    payoff, factors = METHODS[method or "integration"], model.factors
    fixings = (Fixing.of(factors, curve, strip.index, float(expiry), strip.delay) for expiry in strip.expiries)
    return float(strip.weights(curve) @ [payoff(fixing, strip.strike, strip.side) for fixing in fixings])


def _approximated_equation(fixing: Fixing, strike: float, side: float) -> float:
    """Section 4: a swap rate is a sum of forward rates. With its weights and their coefficients frozen it is normal.

    Forward k has the loading (b_k - b_(k-1)) P_(k-1)/(δ_k P_k) and the weight δ_k P_k over the annuity. It has no
    drift under the measure of its own payment date, where z has the mean -b_k.
    """
    index, forwards, b = fixing.index, fixing.forwards, fixing.b
    mean, gradient = float(index.values(forwards[:, None])[0]), np.zeros(b.shape[1])
    for numerator, accruals in zip(index.numerators, index.denominators, strict=True):
        ends = np.flatnonzero(accruals)
        starts = np.append(0, ends[:-1])
        parts = (numerator[0] * forwards[starts] / (accruals @ forwards))[:, None] * (b[ends] - b[starts])
        mean += float((parts * (b[ends] + fixing.mean)).sum())
        gradient += parts.sum(axis=0)
    return _normal_payoff(mean, mean, float(np.linalg.norm(gradient)), 0.0, 0.0, strike, side)


def _first_order(fixing: Fixing, strike: float, side: float) -> float:
    value, gradient, _ = fixing.expansion(0 * fixing.mean)
    mean = value + float(gradient @ fixing.mean)
    return _normal_payoff(mean, mean, float(np.linalg.norm(gradient)), 0.0, 0.0, strike, side)


def _second_order(fixing: Fixing, strike: float, side: float) -> float:
    """Theorem 5.2, in which the term eᵀce/2 is printed with the wrong sign."""
    e = fixing.mean
    value, gradient, c = fixing.expansion(0 * e)
    linear, slope = value + float(gradient @ e), float(np.linalg.norm(gradient))
    axis = gradient / (slope or 1.0)
    mean = linear + 0.5 * float(e @ c @ e + c.trace())
    return _normal_payoff(mean, linear, slope, float(axis @ c @ e), float(axis @ c @ axis), strike, side)


def _normal_payoff(
    mean: float, linear: float, slope: float, twist: float, bend: float, strike: float, side: float
) -> float:
    """The index is mean + (slope + twist) y + bend (y² - 1)/2, and exercise follows linear + slope y."""
    if not side:
        return mean
    if slope < 1e-100:
        return max(side * (mean - strike), 0.0)
    kappa = (strike - linear) / slope
    density, exercised = math.exp(-0.5 * kappa * kappa) / math.sqrt(2 * math.pi), math.erfc(side * kappa / 2**0.5) / 2
    return max((slope + twist + 0.5 * bend * kappa) * density + side * (mean - strike) * exercised, 0.0)


METHODS: dict[str, Callable[[Fixing, float, float], float]] = {
    "integration": integrated_payoff,
    "second-order": _second_order,
    "first-order": _first_order,
    "approximated-equation": _approximated_equation,
}
