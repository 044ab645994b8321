"""Three-parameter correlation matrices, fitted through three pivots (Morini, 2002) or by least squares.

The pivots are the first pair of neighbours, the last pair, and the first forward with the last.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats
from engine.numerics.correlation import Correlation

FITS = ("least-squares", "pivot")
FEWEST_FORWARDS = 4
_INSTEAD = 'Try "method=least-squares", or the other form.'


@dataclass(frozen=True)
class Form(ABC):
    rho_infinity: float

    name: ClassVar[str]
    EDGES: ClassVar[tuple[tuple[float, ...], tuple[float, ...]]]

    @abstractmethod
    def entries(self, size: int) -> Floats:
        """Which need not be correlations."""

    @classmethod
    @abstractmethod
    def through(cls, first: float, last: float, corner: float, size: int) -> Self:
        """The form that has these pivots."""

    @classmethod
    @abstractmethod
    def within_edges(cls, point: Floats, size: int) -> Self:
        """From a point between `EDGES`, all of which give entries of at most 1."""

    @property
    @abstractmethod
    def doubt(self) -> str:
        """What is unusual about the parameters, if anything."""

    def correlation(self, terms: Floats) -> Correlation:
        matrix = self.entries(len(terms))
        for i, j in np.argwhere(~(np.abs(matrix) <= 1 + 1e-12)):
            raise InputError(f"the form gives forwards {i + 1} and {j + 1} a correlation of {matrix[i, j]:.6g}.")
        return Correlation(terms, np.minimum(matrix, 1))

    @classmethod
    def fitted(cls, target: Correlation, method: str) -> Self:
        matrix, size = target.matrix, len(target.terms)
        if size < FEWEST_FORWARDS:
            raise InputError(f"a form needs at least {FEWEST_FORWARDS} forwards, but the matrix has {size}.")
        if method != "pivot":
            return cls._nearest(matrix)
        form = cls.through(matrix[0, 1], matrix[-2, -1], matrix[0, -1], size)
        try:
            form.correlation(target.terms)
        except InputError as error:
            raise InputError(f"through these pivots {error.cause} {_INSTEAD}") from None
        return form

    @classmethod
    def _nearest(cls, matrix: Floats) -> Self:
        from scipy.optimize import least_squares

        def errors(point: Floats) -> Floats:
            return (cls.within_edges(point, len(matrix)).entries(len(matrix)) - matrix)[np.triu_indices(len(matrix), 1)]

        starts = ((0.1, 0.05, 0.05), (0.5, 0.5, 0.1), (0.3, 0.1, 0.5))
        fits = [
            least_squares(errors, start, "3-point", cls.EDGES, ftol=1e-15, xtol=1e-15, gtol=1e-15) for start in starts
        ]
        return cls.within_edges(min(fits, key=lambda fit: fit.cost).x, len(matrix))


def _indices(size: int) -> tuple[Floats, Floats]:
    return np.arange(1.0, size + 1)[:, None], np.arange(1.0, size + 1)


@dataclass(frozen=True)
class Rebonato(Form):
    """ρ∞ + (1 - ρ∞) exp(-|i - j| (beta - alpha (max(i, j) - 1))). It can have negative eigenvalues."""

    alpha: float
    beta: float

    name = "rebonato"
    EDGES = ((-1, 0, 0), (1, 10, 10))

    @property
    def doubt(self) -> str:
        return "rho_infinity stopped at its bound of -1" if self.rho_infinity < -1 + 1e-6 else ""

    def entries(self, size: int) -> Floats:
        i, j = _indices(size)
        exponents = -np.abs(i - j) * (self.beta - self.alpha * (np.maximum(i, j) - 1))
        return np.asarray(self.rho_infinity + (1 - self.rho_infinity) * np.exp(np.minimum(exponents, 50)), float)

    @classmethod
    def through(cls, first: float, last: float, corner: float, size: int) -> Self:
        from scipy.optimize import brentq

        def gap(floor: float) -> float:
            return (corner - floor) / (1 - floor) - ((last - floor) / (1 - floor)) ** (size - 1)

        if not (corner < last < 1 and gap(-1) > 0) or first <= (floor := brentq(gap, -1, corner, xtol=1e-15)):
            cause = f"no form of Rebonato's has the pivots {first:.4f}, {last:.4f} and {corner:.4f}"
            raise InputError(f"{cause}: the last pair sets how fast correlation falls to the corner. {_INSTEAD}")
        alpha = math.log((last - floor) / (first - floor)) / (size - 2)
        return cls(floor, alpha, alpha - math.log((first - floor) / (1 - floor)))

    @classmethod
    def within_edges(cls, point: Floats, size: int) -> Self:
        floor, first_decay, last_decay = point.tolist()
        alpha = (first_decay - last_decay) / (size - 2)
        return cls(floor, alpha, first_decay + alpha)


@dataclass(frozen=True)
class SchoenmakersCoffey(Form):
    """Schoenmakers and Coffey (2003). An entry is a product of neighbours', so no eigenvalue is negative."""

    eta1: float
    eta2: float

    name = "schoenmakers-coffey"
    EDGES = ((1e-6, 0, 0), (1, 1, 1))

    @property
    def doubt(self) -> str:
        steady = -1e-9 <= self.eta2 <= 3 * self.eta1 + 1e-9
        return "" if steady else "eta2 is outside 0 to 3 eta1, so neighbours' correlation does not rise throughout"

    def entries(self, size: int) -> Floats:
        if self.rho_infinity <= 0:
            raise InputError("rho_infinity must be above 0 in this form.", item="rho_infinity")
        (i, j), m = _indices(size), size
        common = i * i + j * j + i * j
        early = common - 3 * (m - 1) * (i + j) + 2 * m * m - m - 4
        middle = common - (m + 3) * (i + j) + 3 * m + 2
        rates = (self.eta1 * early - self.eta2 * middle) / ((m - 2) * (m - 3)) - math.log(self.rho_infinity)
        return np.asarray(np.exp(np.minimum(-np.abs(i - j) / (m - 1) * rates, 50)), float)

    @classmethod
    def through(cls, first: float, last: float, corner: float, size: int) -> Self:
        if min(first, last, corner) <= 0:
            cause = f"this form has positive correlations only, but a pivot is {min(first, last, corner):.4f}."
            raise InputError(f"{cause} {_INSTEAD}")
        eta1 = (math.log(corner) - (size - 1) * math.log(first)) / 2
        return cls(corner, eta1, (size - 1) * math.log(last) - math.log(corner) - eta1)

    @classmethod
    def within_edges(cls, point: Floats, size: int) -> Self:
        """The edges are the authors' conditions, 0 ≤ eta2 ≤ 3 eta1 and eta1 + eta2 ≤ -ln ρ∞."""
        corner, used, share = point.tolist()
        total = -math.log(corner) * used
        return cls(corner, total * (1 - 0.75 * share), total * 0.75 * share)


FORMS: dict[str, type[Form]] = {form.name: form for form in (SchoenmakersCoffey, Rebonato)}
