"""Exact joint simulation of the factors x and their integral I = ∫ Σ x dt, which gives the deflator.

The state (x, I) is Gaussian and linear, so a step of any length has no discretisation error. With Σ its covariance,

    D(t) = P(0, t) exp(-I - Σ_II/2),    P(t, t + τ) = P(0, t + τ)/P(0, t) exp(-B·x - B·Σ_xI - B·Σ_xx B/2).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.market.curve import Curve
from engine.models.gaussian.factors import Factors, loadings
from engine.models.protocols import Paths
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel, subroutine
from engine.numerics.linear import covariance_root

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_Integral = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class GaussianSimulation:
    """state[k + 1] = transitions[k] state[k] + roots[k] shocks[k]; output m is means[m, k] - readouts[m]·state[k].

    Output 0 is the deflator's logarithm, and the others are the bonds'.
    """

    transitions: Floats
    roots: Floats
    means: Floats
    readouts: Floats
    factors: Factors
    times: Floats

    @classmethod
    def of(cls, factors: Factors, curve: Curve, times: Floats, terms: Floats) -> "GaussianSimulation":
        n = len(factors.reversions)
        transitions = np.array([_transition(factors.reversions, length) for length in np.diff(times)])
        innovations = _over_steps(factors, times, _response_covariance, power=2)
        states = np.zeros((len(times), n + 1, n + 1))
        for k, transition in enumerate(transitions):
            states[k + 1] = transition @ states[k] @ transition.T + innovations[k]
        b = loadings(factors.reversions, terms)
        today = curve.log_discount(times)
        convexity = b @ states[:, :n, n].T + 0.5 * np.einsum("mi,kij,mj->mk", b, states[:, :n, :n], b)
        bonds = curve.log_discount(times + terms[:, None]) - today - convexity
        readouts = np.zeros((1 + len(terms), n + 1))
        readouts[0, n], readouts[1:, :n] = 1.0, b
        means = np.vstack([today - 0.5 * states[:, n, n], bonds])
        return cls(transitions, covariance_root(innovations), np.ascontiguousarray(means), readouts, factors, times)

    @property
    def dimensions(self) -> int:
        return int(self.roots.shape[-1])

    def paths(self, shocks: Floats) -> Paths:
        outputs = _evolve(self.transitions, self.roots, self.means, self.readouts, shocks)
        return Paths(outputs[0], outputs[1:])

    def linear_law(self, weights: Floats) -> tuple[float, Floats]:
        """The mean of Σ weights[m, k] × output m at time k, and its coefficient on each shock."""
        on_state = -weights.T @ self.readouts
        coefficients, carried = np.empty(self.roots.shape[:2]), on_state[-1]
        for k in reversed(range(len(self.roots))):
            coefficients[k] = carried @ self.roots[k]
            carried = carried @ self.transitions[k] + on_state[k]
        return float((weights * self.means).sum()), coefficients

    def rate_weights(self) -> Floats:
        """The short rate's Brownian motion is Σ σ_i W_i, scaled. The weights solve roots · weights = Cov(state, Z)."""
        covariance = self.factors.covariance
        if covariance.sum() <= 1e-14 * covariance.trace():
            return np.zeros(self.roots.shape[:2])
        wanted = _over_steps(self.factors, self.times, _response_to_rate, power=1)
        wanted /= np.sqrt(covariance.sum() * np.diff(self.times))[:, None]
        deviations = np.linalg.norm(self.roots, axis=2)
        deviations[deviations == 0] = 1.0
        inverses = np.linalg.pinv(self.roots / deviations[:, :, None], rcond=1e-8)
        weights = np.einsum("kij,kj->ki", inverses, wanted / deviations)
        rounded: Floats = weights / np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1.0)
        return rounded


def _transition(reversions: Floats, length: float) -> Floats:
    matrix = np.diag(np.append(np.exp(-reversions * length), 1.0))
    matrix[-1, :-1] = loadings(reversions, np.array([length]))[0]
    return matrix


def _over_steps(factors: Factors, times: Floats, integral: _Integral, power: int) -> Floats:
    """For each step, the sum over the pieces of volatility within it of scale^power × `integral` over the piece."""
    ends = np.append(factors.times[1:], math.inf)
    known: dict[tuple[float, float], Floats] = {}
    totals = []
    for start, end in pairwise(times):
        parts = []
        for piece in np.flatnonzero((factors.times < end) & (ends > start)):
            lags = (end - min(ends[piece], end), end - max(factors.times[piece], start))
            if lags not in known:
                known[lags] = integral(factors.covariance, *_responses(factors.reversions, *lags))
            parts.append(factors.scales[piece] ** power * known[lags])
        totals.append(sum(parts))
    return np.array(totals)


def _responses(a: Floats, least: float, most: float) -> tuple[Floats, Floats]:
    """Quadrature weights for lags u between `least` and `most`, and R(u), the state's response to shocks u years ago.

    The closed forms cancel as a mean reversion nears 0. Gauss-Legendre does not, and is exact to rounding on panels
    this short, since the integrands are sums of exponentials.
    """
    edges = np.linspace(least, most, 2 + int(a.max() * (most - least) / 4))
    halves = np.diff(edges)[:, None] / 2
    lags, weights = (edges[:-1, None] + halves * (_NODES + 1)).ravel(), (halves * _WEIGHTS).ravel()
    factors = np.exp(-lags[:, None, None] * a) * np.eye(len(a))
    return weights, np.concatenate([factors, loadings(a, lags)[:, None]], axis=1)


def _response_covariance(covariance: Floats, weights: Floats, responses: Floats) -> Floats:
    """∫ R C Rᵀ du, which the state's covariance gains."""
    return np.tensordot(weights, responses @ covariance @ responses.swapaxes(1, 2), axes=1)


def _response_to_rate(covariance: Floats, weights: Floats, responses: Floats) -> Floats:
    """∫ R C 1 du, the state's covariance with Σ σ_i W_i."""
    return np.tensordot(weights, responses @ covariance.sum(axis=1), axes=1)


@kernel
def _evolve(transitions: Floats, roots: Floats, means: Floats, readouts: Floats, shocks: Floats) -> Floats:
    steps, size, pairs = shocks.shape
    outputs = np.empty((len(means), steps + 1, 2 * pairs))
    _fill(outputs, transitions, roots, means, readouts, shocks, np.zeros((2, size, pairs)), np.empty(pairs))
    return outputs


@subroutine
def _fill(
    outputs: Floats,
    transitions: Floats,
    roots: Floats,
    means: Floats,
    readouts: Floats,
    shocks: Floats,
    states: Floats,
    deviation: Floats,
) -> None:
    steps, size, pairs = shocks.shape
    for k in range(steps + 1):
        state, following = states[k % 2], states[1 - k % 2]
        for m in range(len(means)):
            _add_product(deviation, readouts[m], state, True)
            mean, driven, twins = means[m, k], outputs[m, k, :pairs], outputs[m, k, pairs:]
            for p in range(pairs):
                driven[p] = mean - deviation[p]
                twins[p] = mean + deviation[p]
        for i in range(size if k < steps else 0):
            _add_product(following[i], transitions[k, i], state, True)
            _add_product(following[i], roots[k, i], shocks[k], False)


@inlined
def _add_product(total: Floats, weights: Floats, rows: Floats, afresh: bool) -> None:
    """Three rows a pass, since it is the stores that take the time."""
    last = len(weights) - 1
    for j in range(0, last + 1, 3):
        second, third = min(j + 1, last), min(j + 2, last)
        a, b, c = weights[j], weights[second] * (j + 1 <= last), weights[third] * (j + 2 <= last)
        x, y, z = rows[j], rows[second], rows[third]
        if afresh and j == 0:
            for p in range(len(total)):
                total[p] = a * x[p] + b * y[p] + c * z[p]
        else:
            for p in range(len(total)):
                total[p] += a * x[p] + b * y[p] + c * z[p]
