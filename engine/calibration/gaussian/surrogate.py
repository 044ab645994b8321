"""An objective's residuals on Schrager and Pelsser's vols, with their exact derivatives.

A swap rate's normal variance is Σ g_i g_j σ_i σ_j ρ_ij I_ij. Here g_i = Σ_k c_k B(a_i, τ_k) sums over its payments,
and I_ij = ∫ s(t)² exp(-(a_i + a_j)(T - t)) dt runs to its expiry T, step by step over the expiries and the pieces.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.calibration.objective import Objective
from engine.models.gaussian.factors import loadings
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import inlined, kernel, subroutine
from engine.numerics.vanilla import normal_cdf

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Surrogate(NamedTuple):
    """Quote q owns payments offsets[q] to offsets[q + 1]; payment k has c = coupons[k] and τ = terms[term_of[k]].

    It expires at the end of step step_of[q]. A step has a length, and lies in a piece: 0 before the first scale.
    `line` is the objective's `line`.
    """

    offsets: Indices
    coupons: Floats
    term_of: Indices
    terms: Floats
    step_of: Indices
    lengths: Floats
    piece_of: Indices
    line: Floats

    @classmethod
    def of(cls, objective: Objective, times: tuple[float, ...]) -> "Surrogate":
        swaps = objective.market.swaptions.swaps
        owner = np.repeat(np.arange(len(swaps)), np.diff(swaps.offsets))
        periods = np.arange(len(owner)) - swaps.offsets[owner]
        flows = swaps.rates[owner] * np.where(periods, 1 / swaps.frequency, swaps.first_accruals[owner])
        flows[swaps.offsets[1:] - 1] += 1
        coupons = flows * swaps.discounts / (swaps.annuities * np.sqrt(swaps.expiries))[owner]
        terms, term_of = np.unique(swaps.first_accruals[owner] + periods / swaps.frequency, return_inverse=True)
        ends = np.unique(np.append(swaps.expiries, times))
        steps = (np.searchsorted(ends, swaps.expiries), np.diff(ends, prepend=0.0), np.searchsorted(times, ends))
        return cls(swaps.offsets, coupons, term_of, terms, *steps, objective.line)

    def at(self, factors: int, values: Floats) -> Floats:
        """The residuals for rows of parameter values."""
        return _residuals(self, factors, values)

    def variances(self, reversions: Floats, i: Indices, j: Indices) -> Floats:
        """What a unit of covariance between factors i[k] and j[k] adds to each quote's variance, at constant
        volatility, for each row of mean reversions. Shaped (rows, pairs, quotes)."""
        from scipy.sparse import csr_array  # slow to import

        payments = csr_array((self.coupons, self.term_of, self.offsets), (len(self.step_of), len(self.terms)))
        g = (payments @ loadings(reversions.ravel(), self.terms)).T.reshape(*reversions.shape, -1)
        integrals = loadings((reversions[:, i] + reversions[:, j]).ravel(), np.cumsum(self.lengths))[self.step_of]
        products: Floats = g[:, i] * g[:, j] * integrals.T.reshape(len(g), len(i), -1)
        return products * np.where(i < j, 2.0, 1.0)[:, None]


@kernel
def scratch_for(surrogate: Surrogate, factors: int, parameters: int) -> Floats:
    width = max(len(surrogate.terms), len(surrogate.step_of), len(surrogate.lengths))
    return np.empty((2 * factors + 2 + parameters, width))


@inlined
def _loading(reversion: float, term: float) -> tuple[float, float]:
    """B = (1 - e^(-aτ))/a, and its derivative in a."""
    x = reversion * term
    if x < 0.01:
        value = 1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x / 720))))
        return term * value, term * term * (x * (1 / 3 - x * (1 / 8 - x * (1 / 30 - x / 144))) - 1 / 2)
    decay = math.exp(-x)
    value = (1 - decay) / reversion
    return value, (term * decay - value) / reversion


@subroutine
def evaluate(s: Surrogate, n: int, values: Floats, out: Floats, slopes: Floats, scratch: Floats, derive: bool) -> None:
    """Write a residual per quote to `out` and, if `derive`, its derivative in each value to a row of `slopes`."""
    quotes, first_scale = len(s.step_of), 2 * n + n * (n - 1) // 2
    pieces = len(values) - first_scale
    level, change, by_scale = scratch[2 * n], scratch[2 * n + 1], 2 * n + 2
    for i in range(n):
        for d in range(len(s.terms)):
            level[d], change[d] = _loading(values[i], s.terms[d])
        for q in range(quotes):
            g = dg = 0.0
            for k in range(np.uint64(s.offsets[q]), np.uint64(s.offsets[q + 1])):
                term = np.uint64(s.term_of[k])  # unsigned, so that no index is checked for counting from the end
                g, dg = g + s.coupons[k] * level[term], dg + s.coupons[k] * change[term]
            scratch[i, q], scratch[n + i, q] = g, dg
    for q in range(quotes):
        out[q] = 0.0
    for p in range(len(values) if derive else 0):
        for q in range(quotes):
            slopes[p, q] = 0.0
    pair = 2 * n - 1
    for i in range(n):
        for j in range(i, n):
            speed, total, slope = values[i] + values[j], 0.0, 0.0
            for step in range(len(s.lengths)):
                length, piece = s.lengths[step], s.piece_of[step]
                scale = values[first_scale + piece - 1] if piece else 1.0
                gain, gain_slope = _loading(speed, length)
                decay = 1 - speed * gain
                slope = change[step] = decay * (slope - length * total) + scale * scale * gain_slope
                total = level[step] = decay * total + scale * scale * gain
                for m in range(pieces if derive else 0):
                    carried = decay * scratch[by_scale + m, step - 1] if step else 0.0
                    scratch[by_scale + m, step] = carried + (2 * scale * gain if m + 1 == piece else 0.0)
            pair += j > i
            rho, one, other = 2 * values[pair] if j > i else 1.0, values[n + i], values[n + j]
            covariance = rho * one * other
            for q in range(quotes):
                step, gi, gj = s.step_of[q], scratch[i, q], scratch[j, q]
                unit = gi * gj * level[step]
                out[q] += covariance * unit
                if derive:
                    shared = gi * gj * change[step]
                    slopes[i, q] += covariance * (shared + scratch[n + i, q] * gj * level[step])
                    slopes[j, q] += covariance * (shared + scratch[n + j, q] * gi * level[step])
                    slopes[n + i, q] += unit * rho * other
                    slopes[n + j, q] += unit * rho * one
                    if j > i:
                        slopes[pair, q] = 2 * unit * one * other
                    for m in range(pieces):
                        slopes[first_scale + m, q] += covariance * gi * gj * scratch[by_scale + m, step]
    for q in range(quotes):
        vol, target, weight, distance = math.sqrt(max(out[q], 1e-40)), s.line[0, q], s.line[1, q], s.line[2, q]
        worth, vega = vol, 1.0
        if distance > 0:
            vega = math.exp(-0.5 * (distance / vol) ** 2) / _ROOT_TWO_PI
            worth = vol * vega - distance * normal_cdf(-distance / vol)
        out[q], level[q] = weight * (worth - target), 0.5 * weight * vega / vol
    for p in range(len(values) if derive else 0):
        for q in range(quotes):
            slopes[p, q] *= level[q]


@kernel
def _residuals(surrogate: Surrogate, factors: int, values: Floats) -> Floats:
    out, scratch = np.empty((len(values), len(surrogate.step_of))), scratch_for(surrogate, factors, values.shape[1])
    for m in range(len(values)):
        evaluate(surrogate, factors, values[m], out[m], scratch, scratch, factors < 0)
    return out
