"""The arrival process that makes observed claim counts likeliest."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.insurance.catbond.arrivals import Arrivals, season_integral
from engine.insurance.catbond.likelihood import ClaimCounts
from engine.numerics.arrays import Flags, Floats

LABELS = ("delta", "beta", "gamma", "a", "sigma")
LEAST_REVERSION, MOST_REVERSION = 0.05, 50.0
# The search is over ln δ, β/δ, γ, ln a, and the noise's stationary deviation over δ.
_BOUNDS = np.array([(-25, 16), (0, 1), (-2, 2), (math.log(LEAST_REVERSION), math.log(MOST_REVERSION)), (0, 1)])
_SEASON, _PHASE, _REVERSION, _NOISE = 1, 2, 3, 4
_NO_GAIN = 1e-4
_MOST_DRIFT = 0.05  # of ln δ, from its estimate without noise
_HELD = "delta held at the observed rate: the counts are too seasonal or too uneven for this model"


@dataclass(frozen=True)
class ArrivalFit:
    """A parameter that was fixed, or stopped at a bound, has no standard error."""

    arrivals: Arrivals
    standard_errors: dict[str, float]
    log_likelihood: float
    last_noise: float
    converged: bool
    notes: tuple[str, ...]


def _natural(x: Floats) -> Floats:
    delta, a = math.exp(x[0]), math.exp(x[_REVERSION])
    return np.array([delta, x[_SEASON] * delta, x[_PHASE], a, x[_NOISE] * delta * math.sqrt(2 * a)])


def _start(counts: ClaimCounts, seasonal: bool) -> tuple[Floats, bool]:
    """By least squares, and whether the periods can show a season."""
    spans = counts.spans
    waves = [season_integral(gamma, counts.starts, spans) for gamma in (0.0, -0.25)]
    design = np.column_stack([spans, *waves])
    (_, cosine, sine), _, rank, _ = np.linalg.lstsq(design, counts.claims, rcond=2e-3)
    if seasonal and rank == 2:
        cause = "these periods cannot tell the season's size from its timing."
        raise InputError(f"{cause} Give three or more periods a year, or the option seasonal=no.")
    seasonal, delta = bool(seasonal and rank == 3), counts.claims.sum() / spans.sum()
    season = (min(0.9, math.hypot(cosine, sine) / delta), -math.atan2(sine, cosine) / (2 * math.pi))
    return np.array([math.log(delta), *(season if seasonal else (0, 0)), 0, 0]), seasonal


def _descend(cost: Callable[[Floats], float], start: Floats, free: Flags) -> Floats:
    from scipy.optimize import minimize

    def placed(values: Floats) -> Floats:
        x = start.copy()
        x[free] = values
        return x

    settings = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 300}
    found = minimize(
        lambda v: cost(placed(v)), start[free], (), "L-BFGS-B", "3-point", bounds=_BOUNDS[free], options=settings
    )
    return placed(found.x)


def _polished(cost: Callable[[Floats], float], x: Floats, free: Flags) -> tuple[Floats, Floats | None]:
    """Newton's steps, and the covariance of the free coordinates; None unless they end at a strict minimum."""
    sizes = 1e-3 * np.array([0.1, 0.1, 0.1, 3, x[_NOISE]])
    steps, sizes = np.diag(sizes)[free], sizes[free]
    for _ in range(6):
        slope = np.array([cost(x + u) - cost(x - u) for u in steps]) / (2 * sizes)
        cross = [[cost(x + u + v) - cost(x + u - v) - cost(x - u + v) + cost(x - u - v) for u in steps] for v in steps]
        hessian = np.array(cross) / (4 * np.outer(sizes, sizes))
        if not np.linalg.eigvalsh(hessian).min() > 0:
            break
        step, moved = np.linalg.solve(hessian, slope), x.copy()
        moved[free] -= step
        if (moved != moved.clip(*_BOUNDS.T)).any() or cost(moved) > cost(x) + _NO_GAIN:
            break
        x = moved
        if step @ slope < 1e-8:
            return x, np.linalg.inv(hessian)
    return x, None


def fit_arrivals(counts: ClaimCounts, seasonal: bool, stochastic: bool, a: float | None) -> ArrivalFit:
    """b is 0: counts cannot tell it from δ.

    A season sharper than a cosine is likeliest with a δ several times too high, and a noise that stays so far below 0
    that the floor cuts the quiet months off. That would price far more claims than were ever seen, so δ is then held.
    """
    start, has_season = _start(counts, seasonal)
    start[_REVERSION] = math.log(a or 1.0)
    free = np.array([True, has_season, has_season, False, False])
    if len(counts.claims) < (least := 2 * (free.sum() + stochastic * (1 + (a is None)))):
        raise InputError(f"there are {len(counts.claims)} periods, but this fit needs {least} or more.")

    def cost(x: Floats) -> float:
        return -counts.filtered(*_natural(x))[0]

    best, held = _descend(cost, start, free), False
    if stochastic:
        noisy = free | [False, False, False, a is None, True]
        starts = [
            np.r_[best[0], 0.95 * best[1], best[2], math.log(guess), 0.2] for guess in ([a] if a else (0.3, 2, 12))
        ]
        found = min((_descend(cost, x, noisy) for x in starts), key=cost)
        if held := abs(found[0] - best[0]) > _MOST_DRIFT:
            noisy[0] = False
            found = min((_descend(cost, x, noisy) for x in starts), key=cost)
        if cost(found) < cost(best) - _NO_GAIN:
            best, free = found, noisy
    bound = free & (np.abs(best[:, None] - _BOUNDS).min(axis=1) < 1e-6)
    inside = free & ~bound
    inside[_PHASE] &= best[_SEASON] > 1e-6
    best, covariance = _polished(cost, best, inside)
    errors = {}
    if covariance is not None:
        change = np.array([_natural(best + u) - _natural(best - u) for u in 1e-5 * np.eye(len(best))[inside]]) / 2e-5
        deviations = np.sqrt(np.diag(change.T @ covariance @ change)).tolist()
        errors = {label: error for label, error, has in zip(LABELS, deviations, inside, strict=True) if has}
    delta, beta, gamma, reversion, sigma = values = _natural(best).tolist()
    notes = [f"{label} at a bound" for label, stopped in zip(LABELS, bound, strict=True) if stopped]
    notes += ["the periods show no season"] * (seasonal and not has_season)
    notes += [_HELD] * bool(held)
    notes += ["no noise found"] * (stochastic and not sigma)
    arrivals = Arrivals(delta, beta, gamma % 1, a or reversion, 0.0, sigma)
    return ArrivalFit(arrivals, errors, *counts.filtered(*values), covariance is not None, tuple(notes))
