"""The forwards' loadings γ, and the functions of maturity and of time that scale them."""

from dataclasses import dataclass

import numpy as np

from engine.models.labels import Parameters, numbers, require_scales
from engine.numerics.arrays import Floats

MAX_KNOTS = 60


@dataclass(frozen=True)
class Scaling:
    """A function through scales[k] at knots[k] years: linear between the knots, flat outside them, and 1 without any.

    Its labels are `time1`, `time_scale1`, … if its `stem` is `time`.
    """

    stem: str
    knots: tuple[float, ...] = ()
    scales: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require_scales(self.knots, self.scales, self.stem, f"{self.stem}_scale")

    @staticmethod
    def labels(stem: str, count: int = MAX_KNOTS) -> tuple[str, ...]:
        return tuple(f"{stem}{kind}{k}" for k in range(1, count + 1) for kind in ("", "_scale"))

    @classmethod
    def from_parameters(cls, stem: str, parameters: Parameters) -> "Scaling":
        indices = [label.removeprefix(stem).removeprefix("_scale") for label in parameters if label.startswith(stem)]
        values = numbers(parameters, cls.labels(stem, max(map(int, indices)))) if indices else ()
        return cls(stem, values[::2], values[1::2])

    def parameters(self) -> dict[str, float]:
        values = [value for pair in zip(self.knots, self.scales, strict=True) for value in pair]
        return dict(zip(self.labels(self.stem, len(self.knots)), values, strict=True))

    def at(self, years: Floats) -> Floats:
        return np.interp(years, self.knots, self.scales) if self.knots else np.ones(len(years))


@dataclass(frozen=True, eq=False)
class Loadings:
    """During year i, forward j has γ = by_time[i] by_maturity[j] by_term[j - i], a vector of two."""

    by_term: Floats
    by_maturity: Floats
    by_time: Floats

    def by_year_and_forward(self, years: int) -> Floats:
        """γ at [i, j] for the first `years`, and 0 once forward j has fixed."""
        terms = np.arange(len(self.by_maturity)) - np.arange(years)[:, None]
        scales = self.by_time[:years, None] * self.by_maturity * (terms > 0)
        gammas: Floats = scales[:, :, None] * self.by_term[np.maximum(terms, 0)]
        return gammas
