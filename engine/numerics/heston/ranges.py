"""Ranges for the cosine series from the cumulants: c1 ± width √(c2 + √c4), Mehalla and Morice (2023), eq. 7."""

import math

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.heston.closed_form import expected_variance, log_moments
from engine.numerics.heston.cumulants import normal_cumulants
from engine.numerics.heston.law import HestonLaws


def ranges_of_width(laws: HestonLaws, width: float) -> Floats:
    """A row of low and high for each law."""
    if not laws.lognormal:
        return rough_ranges(laws, width)
    return _ranges(*np.transpose([_differenced(laws, i) for i in range(len(laws.offsets) - 1)]), width=width)


def rough_ranges(laws: HestonLaws, width: float) -> Floats:
    """The same, but quick and only approximate for lognormal laws: their c2 and c4 leave out the logarithm's drift."""
    c2, _, c4 = normal_cumulants(laws.offsets, laws.periods, laws.shared)
    return _ranges(c2 * (-0.5 if laws.lognormal else 0.0), c2, c4, width=width)


def _ranges(c1: Floats, c2: Floats, c4: Floats, *, width: float) -> Floats:
    half = width * np.sqrt(np.abs(c2) + np.sqrt(np.abs(c4)))
    return np.column_stack([c1 - half, c1 + half])


def _differenced(laws: HestonLaws, i: int) -> tuple[float, float, float]:
    """c1, c2 and c4 from the characteristic function at two low frequencies."""
    u = 0.01 / math.sqrt(max(expected_variance(laws.periods_of(i), laws.shared), 1e-100))
    near, far = log_moments(laws.periods_of(i), laws.shared, np.array([1j * u, 2j * u])).tolist()
    c1, c2 = (8 * near.imag - far.imag) / (6 * u), (far.real - 16 * near.real) / (6 * u * u)
    return c1, c2, 2 * (far.real - 4 * near.real) / u**4
