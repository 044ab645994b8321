"""The factors' law, as arrays: dx_i = -a_i x_i dt + s(t) σ_i dW_i with x(0) = 0."""

import math
from typing import NamedTuple

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel, subroutine


class Factors(NamedTuple):
    """`covariance` is ρ_ij σ_i σ_j. s(t) is scales[k] from times[k] on, and times[0] is 0."""

    reversions: Floats
    covariance: Floats
    times: Floats
    scales: Floats


@kernel
def unpacked(n: int, parameters: Floats) -> Factors:
    """From a1…, sigma1…, rho12…, scale1… and time1…, in one array."""
    covariance, k = np.empty((n, n)), 2 * n
    for i in range(n):
        covariance[i, i] = parameters[n + i] * parameters[n + i]
        for j in range(i + 1, n):
            covariance[i, j] = covariance[j, i] = parameters[k] * parameters[n + i] * parameters[n + j]
            k += 1
    pieces = (len(parameters) - k) // 2
    steps = np.empty((2, pieces + 1))
    steps[0, 0], steps[1, 0] = 0.0, 1.0
    for piece in range(pieces):
        steps[0, piece + 1], steps[1, piece + 1] = parameters[k + pieces + piece], parameters[k + piece]
    return Factors(parameters[:n], covariance, steps[0], steps[1])


@inlined
def loading(reversion: float, term: float) -> float:
    """B = (1 - e^(-aτ))/a, by which a factor lowers the logarithm of a bond's price. It is τ at a = 0."""
    x = reversion * term
    return -math.expm1(-x) / reversion if x > 1e-200 else term


@kernel
def loadings(reversions: Floats, terms: Floats) -> Floats:
    """B, shaped (terms, factors)."""
    result = np.empty((len(terms), len(reversions)))
    for m in range(len(terms)):
        for i in range(len(reversions)):
            result[m, i] = loading(reversions[i], terms[m])
    return result


@subroutine
def bond_loadings(reversions: Floats, first_term: float, frequency: int, out: Floats) -> None:
    """B for a fixed leg's payment dates, shaped (factors, payments), by B(τ + h) = B(h) + e^(-ah) B(τ)."""
    for i in range(len(reversions)):
        step = loading(reversions[i], 1 / frequency)
        out[i, 0] = loading(reversions[i], first_term)
        for k in range(1, out.shape[1]):
            out[i, k] = step + (1 - reversions[i] * step) * out[i, k - 1]


@subroutine
def covariance_at(factors: Factors, expiry: float, out: Floats) -> None:
    """Cov x(expiry): all that a European option sees of the volatilities."""
    a, covariance, times, scales = factors
    for i in range(len(a)):
        for j in range(i + 1):
            total = 0.0
            for k in range(len(times)):
                if times[k] >= expiry:
                    break
                end = min(times[k + 1], expiry) if k + 1 < len(times) else expiry
                decay = math.exp(-(a[i] + a[j]) * (expiry - end)) if end < expiry else 1.0
                total += scales[k] ** 2 * decay * loading(a[i] + a[j], end - times[k])
            out[i, j] = out[j, i] = covariance[i, j] * total
