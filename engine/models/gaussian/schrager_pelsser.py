"""Schrager and Pelsser's approximation: with bond weights frozen at time 0, the swap rate is Gaussian."""

import math

import numpy as np

from engine.market.swaps import Swaps
from engine.models.gaussian.factors import Factors, bond_loadings, covariance_at
from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel


def approximate_normal_vols(factors: Factors, swaps: Swaps) -> Floats:
    """Each swap rate's normal vol; 0 at expiry 0."""
    vols: Floats = batch_normal_vols(
        Factors(factors.reversions[None], factors.covariance[None], factors.times, factors.scales[None]), swaps
    )[0]
    return vols


def batch_normal_vols(batch: Factors, swaps: Swaps) -> Floats:
    """For many models at once: every array of `batch` but `times` has a leading axis, and so has the result."""
    legs = (swaps.offsets, swaps.first_accruals, swaps.discounts, swaps.frequency)
    return _normal_vols(batch, swaps.expiries, swaps.rates, swaps.annuities, *legs)


@kernel
def _normal_vols(
    batch: Factors,
    expiries: Floats,
    rates: Floats,
    annuities: Floats,
    offsets: Indices,
    first_accruals: Floats,
    discounts: Floats,
    frequency: int,
) -> Floats:
    models, n = batch.reversions.shape
    vols = np.zeros((models, len(expiries)))
    longest = 0
    for s in range(len(expiries)):
        longest = max(longest, offsets[s + 1] - offsets[s])
    covariance, gradient, table = np.empty((n, n)), np.empty(n), np.empty((n, longest))
    for m in range(models):
        factors = Factors(batch.reversions[m], batch.covariance[m], batch.times, batch.scales[m])
        for s in range(len(expiries)):
            if s == 0 or expiries[s] != expiries[s - 1]:
                covariance_at(factors, expiries[s], covariance)
            if s == 0 or first_accruals[s] != first_accruals[s - 1]:
                bond_loadings(factors.reversions, first_accruals[s], frequency, table)
            first, last = offsets[s], offsets[s + 1] - 1
            for i in range(n):
                coupons = discounts[first] * table[i, 0] * (first_accruals[s] * frequency - 1)
                for k in range(last - first + 1):
                    coupons += discounts[first + k] * table[i, k]
                gradient[i] = rates[s] * coupons / frequency + discounts[last] * table[i, last - first]
            variance = 0.0
            for i in range(n):
                for j in range(n):
                    variance += gradient[i] * covariance[i, j] * gradient[j]
            if variance > 0:
                vols[m, s] = math.sqrt(variance / expiries[s]) / annuities[s]
    return vols
