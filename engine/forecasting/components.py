"""Principal components of a history of fitted curves."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.forecasting.cairns import CairnsCurves, basis
from engine.numerics.arrays import Floats

NAMES = ("level", "slope", "curvature", "component 4", "component 5")


@dataclass(frozen=True, eq=False)
class Components:
    """Of the covariance of the rates. `loadings` is (maturities, components), with columns of length 1."""

    curves: CairnsCurves
    shares: Floats
    loadings: Floats
    scores: Floats

    @classmethod
    def of(cls, curves: CairnsCurves, count: int) -> "Components":
        rates = curves.rates(curves.maturities)
        centred = rates - rates.mean(axis=0)
        _, lengths, directions = np.linalg.svd(centred, full_matrices=False)
        if (found := int((lengths > 1e-9 * np.linalg.norm(rates)).sum())) < count:
            raise InputError(f"the curves move in {found} independent ways, too few for {count} components.")
        # Level is positive, slope rises, and curvature is a hump.
        place = np.linspace(-1, 1, len(curves.maturities))
        shapes = np.polynomial.legendre.legvander(place, count - 1) * (-1.0) ** (np.arange(count) // 2)
        loadings = directions[:count].T * np.where((directions[:count].T * shapes).sum(axis=0) < 0, -1, 1)
        return cls(curves, lengths[:count] ** 2 / (lengths**2).sum(), loadings, centred @ loadings)

    def loadings_at(self, maturity: float) -> Floats:
        """A loading is itself a Cairns curve, so it has a value between the history's maturities."""
        terms = basis(np.append(self.curves.maturities, maturity), self.curves.decays)
        return np.asarray(terms[-1] @ np.linalg.lstsq(terms[:-1], self.loadings)[0])
