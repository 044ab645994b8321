"""Slow, plain formulas that share no code with the engine."""

import math

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import ndtr

from xladdin.udfs import CURVE_DISCOUNT


def discounts(curve, times):
    return np.ravel(CURVE_DISCOUNT(curve, [float(time) for time in times]))


def forward_swap(curve, expiry, tenor):
    """Annuity and par rate, with an annual fixed leg."""
    p = discounts(curve, expiry + np.arange(tenor + 1))
    return p[1:].sum(), (p[0] - p[-1]) / p[1:].sum()


def bachelier(forward, strike, deviation):
    d = (forward - strike) / deviation
    return (forward - strike) * ndtr(d) + deviation * math.exp(-d * d / 2) / math.sqrt(2 * math.pi)


def black(forward, strike, deviation):
    d = math.log(forward / strike) / deviation + deviation / 2
    return forward * ndtr(d) - strike * ndtr(d - deviation)


def bond_loading(a, term):
    return -np.expm1(-a * term) / a if a else term * 1.0


def gaussian_arrays(model):
    values = dict(model)
    n = int(values["model"][1:-2])
    a, sigma = (np.array([values[f"{stem}{i + 1}"] for i in range(n)], float) for stem in ("a", "sigma"))
    rho = np.array([[values.get(f"rho{min(i, j) + 1}{max(i, j) + 1}", 1) for j in range(n)] for i in range(n)])
    return a, rho * np.outer(sigma, sigma)


def _payer_along(w, b):
    """E (1 - Σ w exp(-b y - b²/2))⁺ over a standard normal y, with every root found by a scan."""

    def excess(y):
        return np.exp(-np.multiply.outer(y, b) - b * b / 2) @ w - 1

    grid = np.linspace(-14, 14, 281)
    values = excess(grid)
    roots = [brentq(excess, grid[i], grid[i + 1], xtol=1e-14) for i in np.flatnonzero(values[:-1] * values[1:] < 0)]
    edges = [-np.inf, *roots, np.inf][int(values[0] > 0) :]
    return sum(
        ndtr(hi) - ndtr(lo) - w @ (ndtr(hi + b) - ndtr(lo + b)) for lo, hi in zip(edges[::2], edges[1::2], strict=False)
    )


def gaussian_payer(curve, model, expiry, tenor, strike):
    """One or two factors, by adaptive integration over axes that are deliberately not the engine's."""
    a, instantaneous = gaussian_arrays(model)
    covariance = instantaneous * np.array([[bond_loading(x + y, expiry) for y in a] for x in a])
    p = discounts(curve, expiry + np.arange(tenor + 1))
    w = (strike + (np.arange(1, tenor + 1) == tenor)) * p[1:] / p[0]
    values, vectors = np.linalg.eigh(covariance)
    b = np.column_stack([bond_loading(x, np.arange(1, tenor + 1)) for x in a]) @ vectors * np.sqrt(np.abs(values))
    if len(a) == 1:
        return p[0] * _payer_along(w, b[:, 0])
    turn = math.atan2(*(w @ b)[::-1]) + 0.4
    first, second = b @ [math.cos(turn), math.sin(turn)], b @ [-math.sin(turn), math.cos(turn)]

    def slice_at(u):
        return _payer_along(w * np.exp(-second * u - second**2 / 2), first) * math.exp(-u * u / 2)

    return p[0] * quad(slice_at, -11, 11, epsabs=1e-14, epsrel=1e-11)[0] / math.sqrt(2 * math.pi)


def fund_put(curve, model, term, duration, period, account, guarantee):
    """A put on the rolling bond fund, which is lognormal. `account` is the premium net of all fees."""
    a, instantaneous = gaussian_arrays(model)

    def variance_rate(t, roll):
        exposure = np.array([bond_loading(x, roll + duration - t) - bond_loading(x, term - t) for x in a])
        return exposure @ instantaneous @ exposure

    variance = sum(quad(variance_rate, roll, roll + period, (roll,))[0] for roll in np.arange(0, term, period))
    strike = guarantee * discounts(curve, [term])[0]
    return black(account, strike, math.sqrt(variance)) - account + strike


def riccati_log_moment(periods, drift, epsilon, v0, lognormal, z):
    """ln E exp(zX) by integrating the Riccati equations numerically."""
    state = np.zeros(2, complex)
    for length, variance, covariance, reversion in periods[::-1]:
        p, c = epsilon * covariance * z - reversion, variance * (z * z - z * lognormal) / 2

        def slope(_, y, p=p, c=c):
            return [drift * y[1], epsilon**2 / 2 * y[1] ** 2 + p * y[1] + c]

        state = solve_ivp(slope, (0, length), state, method="DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    return state[0] + state[1] * v0
