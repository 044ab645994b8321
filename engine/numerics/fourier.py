"""An option's time value, or a density, as one Fourier integral, by adaptive Gauss-Legendre quadrature.

With M(z) = E[exp(zX)], the integral of M(z) e^(-zk) / z² along a vertical line is the call on X for a line right of 0,
and the put for one left of it. For an option on e^X the kernel is e^((1-z)k) / (z (z - 1)), with poles at 0 and 1.
Heston's two probabilities are this integral with the line pushed onto the poles. Here it runs near the saddle point
instead, where the integrand hardly oscillates, so the value keeps its relative precision far from the money.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Complexes, Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_ORDERS = 1.25 ** np.arange(-50, 26)
_TOLERANCE = 1e-12
_MAX_PANELS = 100_000


def fourier_time_value(
    log_moments: Callable[[Complexes], Complexes], strike: float, scale: float, lognormal: bool
) -> float:
    """The time value at `strike` of X, which has mean 0, or of e^X, which has mean 1. `scale` is X's rough deviation.

    `log_moments` gives ln M, and infinity at real points where M does not exist.
    """
    log_integrand = partial(_log_integrand, log_moments, strike, lognormal)
    line, peak, clearance = _best_line(log_integrand, scale, lognormal)
    integral = 0.0
    if peak > -740:
        shape = _integrate(lambda u: np.exp(log_integrand(line + 1j * u) - peak), min(clearance, 1 / scale))
        integral = math.exp(peak) * shape / math.pi
    parity = math.expm1(strike) if lognormal else strike  # put less call
    if line < 0:
        value = integral - max(parity, 0.0)
    elif lognormal and line < 1:
        value = integral + 1 + min(parity, 0.0)
    else:
        value = integral + min(parity, 0.0)
    return max(value, 0.0)


def fourier_density(
    log_moments: Callable[[Complexes], Complexes], point: float, scale: float, lognormal: bool
) -> float:
    """The density of X: the integral of M(z) e^(-z point), along the line that serves an option struck there."""
    line, _, clearance = _best_line(partial(_log_integrand, log_moments, point, lognormal), scale, lognormal)
    peak = float(log_moments(np.array([line + 0j]))[0].real) - line * point
    if peak < -740:
        return 0.0

    def integrand(u: Floats) -> Complexes:
        z = line + 1j * u
        return np.exp(log_moments(z) - z * point - peak)

    return max(math.exp(peak) * _integrate(integrand, min(clearance, 1 / scale)) / math.pi, 0.0)


def _log_integrand(
    log_moments: Callable[[Complexes], Complexes], strike: float, lognormal: bool, z: Complexes
) -> Complexes:
    payoff = (1 - z) * strike - np.log(z * (z - 1)) if lognormal else -z * strike - 2 * np.log(z)
    return log_moments(z) + payoff


def _best_line(
    log_integrand: Callable[[Complexes], Complexes], scale: float, lognormal: bool
) -> tuple[float, float, float]:
    """Where the integrand's peak is lowest; that peak's logarithm; and roughly the distance to a singularity."""
    distances = _ORDERS / scale
    best = (0.5, float(log_integrand(np.array([0.5 + 0j]))[0].real), 0.5) if lognormal else (0.0, math.inf, 0.0)
    for lines in (-distances, distances + lognormal):
        peaks = log_integrand(lines + 0j).real
        finite = np.logical_and.accumulate(np.isfinite(peaks))
        peaks = np.where(np.append(finite[1:], False), peaks, math.inf)  # stay a step short of an explosion
        i = int(np.argmin(peaks))
        if peaks[i] < best[1]:
            best = (float(lines[i]), float(peaks[i]), 0.25 * float(distances[i]))
    return best


def _integrate(integrand: Callable[[Floats], Complexes], unit: float) -> float:
    """∫ Re f over [0, ∞). f has modulus 1 at 0, varies on the scale `unit` there, and falls as 1/u² or faster."""
    tolerance = _TOLERANCE * unit
    edges = unit * 2.0 ** np.arange(45)
    matters = np.flatnonzero(np.abs(integrand(edges)) * edges > tolerance)
    edges = np.append(0.0, edges[: matters.max(initial=0) + 2])

    def panels(lefts: Floats, widths: Floats) -> Floats:
        points = lefts[:, None] + widths[:, None] * (_NODES + 1) / 2
        sums: Floats = integrand(points.ravel()).real.reshape(points.shape) @ _WEIGHTS * widths / 2
        return sums

    lefts, widths = edges[:-1], np.diff(edges)
    coarse, total, spent = panels(lefts, widths), 0.0, 0
    while len(lefts):
        lefts, widths = np.append(lefts, lefts + widths / 2), np.tile(widths / 2, 2)
        fine, spent = panels(lefts, widths), spent + len(lefts)
        errors = np.abs(fine.reshape(2, -1).sum(axis=0) - coarse)
        if spent > _MAX_PANELS:
            if not errors.sum() < 1e7 * tolerance:
                raise InputError("the swap rate's law is too close to a point mass for a Fourier integral.", "model")
            return total + float(fine.sum())
        again = np.tile(~(errors <= tolerance), 2)
        total += float(fine[~again].sum())
        lefts, widths, coarse = lefts[again], widths[again], fine[again]
    return total
