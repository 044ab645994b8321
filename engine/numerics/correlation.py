"""Correlation matrices: principal components, and the nearest matrix of a lower rank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError, require_between
from engine.numerics.arrays import Floats

MAX_SIZE = 120
REDUCTIONS = ("angles", "zeroing")
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Correlation:
    """Between quantities that rising `terms` label. A rounded or parametric matrix may have negative eigenvalues.

    An error's item counts entries row by row.
    """

    terms: Floats
    matrix: Floats

    def __post_init__(self) -> None:
        size, matrix = len(self.terms), self.matrix
        if not 2 <= size <= MAX_SIZE:
            raise InputError(f"a correlation matrix has 2 to {MAX_SIZE} rows, not {size}.")
        if not (np.diff(self.terms, prepend=0) > 0).all():
            raise InputError("the times must be above 0, and each above the one before.")
        for faults, cause in (
            (np.abs(matrix) - 1, "a correlation lies between -1 and 1"),
            (np.diag(np.abs(np.diag(matrix) - 1)), "the diagonal must be 1"),
            (np.abs(matrix - matrix.T), "the matrix must be the same on both sides of its diagonal"),
        ):
            for i in np.flatnonzero(~(faults <= _ROUNDING)):
                raise InputError(f"it is {matrix.flat[i]:g}, but {cause}.", item=int(i))

    @classmethod
    def of_covariance(cls, terms: Floats, covariance: Floats) -> "Correlation":
        deviations = np.sqrt(np.diag(covariance))
        matrix = np.clip((covariance + covariance.T) / (2 * np.outer(deviations, deviations)), -1, 1)
        np.fill_diagonal(matrix, 1)
        return cls(terms, matrix)

    @cached_property
    def components(self) -> tuple[Floats, Floats]:
        """Eigenvalues, largest first, and unit eigenvectors in columns, each signed so that it starts positive."""
        values, vectors = np.linalg.eigh(self.matrix)
        return values[::-1], _signed(vectors[:, ::-1])

    def loadings(self, rank: int, method: str = "angles") -> Floats:
        """Rows B of length 1, with `rank` columns, such that B Bᵀ is near the matrix.

        Zeroing drops the smaller eigenvalues and rescales the rows. The angles start there and minimise the sum of
        squared errors (Rebonato and Jäckel, 1999).
        """
        require_between("rank", rank, 1, len(self.terms))
        values, vectors = self.components
        kept = vectors[:, :rank] * np.sqrt(np.maximum(values[:rank], 0))
        lengths = np.linalg.norm(kept, axis=1, keepdims=True)
        for i in np.flatnonzero(lengths < 1e-8):
            cause = f"the {rank} largest components say nothing of row {i + 1} of the matrix. Keep more factors."
            raise InputError(cause, item="rank")
        rows: Floats = kept / lengths
        return rows if method == "zeroing" or rank == 1 else _nearest_rows(self.matrix, rows)

    def reduced(self, rank: int, method: str = "angles") -> "Correlation":
        rows = self.loadings(rank, method)
        return self.of_covariance(self.terms, rows @ rows.T)


def _signed(columns: Floats) -> Floats:
    first = np.argmax(np.abs(columns) > 1e-8, axis=0)
    return np.asarray(columns * np.where(columns[first, np.arange(columns.shape[1])] < 0, -1, 1), float)


def _nearest_rows(target: Floats, start: Floats) -> Floats:
    """Each row is a point on a sphere. It moves in Cartesian coordinates, which unlike its angles have no poles."""
    from scipy.optimize import minimize

    def cost(flat: Floats) -> tuple[float, Floats]:
        free = flat.reshape(start.shape)
        lengths = np.linalg.norm(free, axis=1, keepdims=True)
        rows = free / lengths
        errors = rows @ rows.T - target
        slope = 4 * errors @ rows
        along_sphere = slope - rows * (slope * rows).sum(axis=1, keepdims=True)
        return float(np.square(errors).sum()), (along_sphere / lengths).ravel()

    settings = {"ftol": 0, "gtol": 1e-11, "maxiter": 5000, "maxcor": 30}
    found = minimize(cost, start.ravel(), jac=True, method="L-BFGS-B", options=settings).x.reshape(start.shape)
    rows = found / np.linalg.norm(found, axis=1, keepdims=True)
    # Any rotation gives the same matrix. The principal axes make the answer unique.
    return _signed(rows @ np.linalg.svd(rows, full_matrices=False)[2].T)
