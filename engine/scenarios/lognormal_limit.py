"""How low the mean of a sample of lognormal prices can fall by chance.

A deflator far out owes much of its mean to paths so rare that a sample seldom holds one, and nothing in such a sample
shows what it lacks. Its law must be assumed. The lower tail of a sum of positive variables has a saddlepoint
approximation however heavy their upper tail is (Barndorff-Nielsen's r*).
"""

import math
from functools import lru_cache

import numpy as np

from engine.numerics.arrays import Floats

_NORMALS = (np.arange(180) + 0.5) * 0.05  # the midpoint rule on |Z| < 9
_WEIGHTS = np.exp(-0.5 * _NORMALS**2) / np.exp(-0.5 * _NORMALS**2).sum()
_LOG_TILTS = (-90.0, 12.0)
_SPREADS = np.geomspace(1e-4, 10, 150)


def spreads_of(fourth_roots: Floats) -> Floats:
    """The s of lognormal prices X of mean 1, from E X^(1/4) = exp(-3s²/32): a moment that needs no rare path."""
    return np.sqrt(-32 / 3 * np.log(np.clip(np.nan_to_num(fourth_roots, nan=1.0), 1e-300, 1.0)))


def shortfalls(spreads: Floats, pairs: int, tail: float) -> Floats:
    """What the mean of exp(sZ - s²/2) over antithetic pairs lacks of 1 with probability `tail`, for each s."""
    logs = np.log(np.maximum(spreads, _SPREADS[0]))
    gaps: Floats = np.exp(np.interp(logs, np.log(_SPREADS), np.log1p(-_lowest_means(pairs, tail))))
    return gaps


@lru_cache(maxsize=32)
def _lowest_means(pairs: int, tail: float) -> Floats:
    from scipy.special import ndtri

    s = _SPREADS[:, None]
    excess = 2 * (np.sinh(0.5 * s * _NORMALS) / s) ** 2  # a pair's mean is exp(-s²/2) (1 + s² excess)
    low, high = (np.full(s.shape, end) for end in _LOG_TILTS)
    for _ in range(30):
        middle = (low + high) / 2
        beyond = _deviate(np.exp(middle) * excess, pairs) > -ndtri(tail)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    tilted = _WEIGHTS * np.exp(-np.exp(high) * (excess - excess[:, :1]))
    means = (tilted * excess).sum(axis=1) / tilted.sum(axis=1)
    quantiles: Floats = np.exp(-0.5 * s[:, 0] ** 2) * (1 + s[:, 0] ** 2 * means)
    return quantiles


def _deviate(x: Floats, pairs: int) -> Floats:
    """r*: the normal deviate whose tail equals the chance of a sample mean under the mean tilted by exp(-x)."""
    x = x - x[:, :1]
    tilted = _WEIGHTS * np.exp(-x)
    total = tilted.sum(axis=1, keepdims=True)
    mean = (tilted * x).sum(axis=1, keepdims=True) / total
    variance = (tilted * (x - mean) ** 2).sum(axis=1, keepdims=True) / total
    entropy = -mean - np.log1p((_WEIGHTS * np.expm1(-x)).sum(axis=1, keepdims=True))
    r = np.sqrt(2 * pairs * np.maximum(entropy, 1e-300))
    deviates: Floats = np.where(r > 0.1, r + np.log(np.sqrt(variance + 1e-300) * math.sqrt(pairs) / r) / r, 0.0)
    return deviates
