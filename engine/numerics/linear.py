"""Linear algebra for covariance matrices that may be singular."""

import numpy as np

from engine.numerics.arrays import Floats


def covariance_root(covariance: Floats) -> Floats:
    """R with R Rᵀ = covariance, for one matrix or a stack.

    It is the symmetric root of the correlations, rescaled. That root needs no full rank, does not depend on how the
    eigenvectors come out, and moves smoothly with the matrix, as common random numbers require.
    """
    deviations = np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0))
    divisors = np.where(deviations > 0, deviations, 1.0)
    values, vectors = np.linalg.eigh(covariance / divisors[..., :, None] / divisors[..., None, :])
    roots = np.sqrt(np.where(values > 1e-14, values, 0.0))
    root: Floats = deviations[..., :, None] * ((vectors * roots[..., None, :]) @ vectors.swapaxes(-1, -2))
    return root
