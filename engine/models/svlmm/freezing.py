"""The swap rate's Heston coefficients, with weights frozen at time 0 (Mehalla and Morice, 2023, eq. 2)."""

import math

import numpy as np

from engine.numerics.arrays import Floats, Indices
from engine.numerics.compiled import kernel
from engine.numerics.heston.law import COVARIANCE, LENGTH, REVERSION, VARIANCE


@kernel
def frozen_periods(
    discounts: Floats,
    loadings: Floats,
    expiries: Indices,
    tenors: Indices,
    scalars: tuple[float, float, float, float],
    lognormal: bool,
) -> tuple[Indices, Floats]:
    """The `offsets` and `periods` of `HestonLaws`, from discount factors at whole years and γ by years to fixing."""
    kappa, epsilon, rho, shift = scalars
    offsets = np.zeros(len(expiries) + 1, np.int64)
    for s in range(len(expiries)):
        offsets[s + 1] = offsets[s] + expiries[s]
    periods = np.empty((offsets[-1], 4))
    years = len(discounts) - 1
    forwards, exposures, weights, drifts = np.empty(years), np.empty(years), np.empty(years), np.empty(years)
    for j in range(years):
        forwards[j] = discounts[j] / discounts[j + 1] - 1
        exposures[j] = (forwards[j] + shift) / (1 + forwards[j])
    for s in range(len(expiries)):
        first, end = expiries[s], expiries[s] + tenors[s]
        annuity = 0.0
        for j in range(first, end):
            annuity += discounts[j + 1]
        rate = (discounts[first] - discounts[end]) / annuity
        unit = 1 / (rate + shift) if lognormal else 1.0
        # `share` is the part of the annuity paid after forward j fixes: Σ α over j and the later forwards.
        share = 0.0
        for j in range(end - 1, -1, -1):
            if j >= first:
                share += discounts[j + 1] / annuity
                weights[j] = unit * exposures[j] * (discounts[end] / annuity + rate * share)  # ∂S/∂F_j (F_j + shift)
            drifts[j] = exposures[j] * share
        for i in range(first):
            along = across = tilt = 0.0
            for j in range(first, end):
                along += weights[j] * loadings[j - i, 0]
                across += weights[j] * loadings[j - i, 1]
            for j in range(i + 1, end):  # the live forwards
                tilt += drifts[j] * (loadings[j - i, 0] + loadings[j - i, 1])
            row = offsets[s] + i
            periods[row, LENGTH] = 1.0
            periods[row, VARIANCE] = along * along + across * across
            periods[row, COVARIANCE] = rho * (along + across) / math.sqrt(2)
            periods[row, REVERSION] = kappa + epsilon * rho * tilt / math.sqrt(2)  # κ ξ
    return offsets, periods
