"""Gn++: the short rate is φ(t) + Σ x_i(t), with φ such that the model reprices the curve (Ibrahim, 2020)."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import Curve
from engine.market.swaps import Swaptions
from engine.market.volatility import NORMAL
from engine.models.gaussian.exact import exact_time_values
from engine.models.gaussian.factors import Factors, unpacked
from engine.models.gaussian.schrager_pelsser import approximate_normal_vols
from engine.models.gaussian.simulation import GaussianSimulation
from engine.models.labels import Parameters, numbers, require_scales
from engine.models.protocols import require_method
from engine.numerics.arrays import Floats

MAX_FACTORS = 20
MAX_PIECES = 200
MAX_REVERSION = 100.0
MAX_SIGMA = 0.5
_PIECE_LABELS = frozenset(f"{stem}{k}" for stem in ("time", "scale") for k in range(1, MAX_PIECES + 1))


@dataclass(frozen=True)
class Gaussian:
    """`correlations` lists ρ12, ρ13, …, ρ23, …. From each of `times` on, every sigma is multiplied by its scale.

    Mean reversion 0, equal mean reversions and correlations of ±1 are all allowed.
    """

    mean_reversions: tuple[float, ...]
    sigmas: tuple[float, ...]
    correlations: tuple[float, ...] = ()
    times: tuple[float, ...] = ()
    scales: tuple[float, ...] = ()

    methods = ("exact", "schrager-pelsser")

    def __post_init__(self) -> None:
        values = self.mean_reversions + self.sigmas + self.correlations
        for value, (label, least, most, advice) in zip(values, _ranges(len(self.sigmas)), strict=True):
            if not least <= value <= most:
                require_between(label, value, least, most, advice)
        if len(self.sigmas) > 2 and (lowest := np.linalg.eigvalsh(self._correlation_rows)[0]) < -1e-12:
            rhos = correlation_labels(len(self.sigmas))
            raise InputError(
                f"{', '.join(rhos)} cannot all hold at once: the correlation matrix is not positive semidefinite "
                f"(it has the eigenvalue {lowest:.3g}).",
                item=rhos[-1],
            )
        if self.times or self.scales:
            require_scales(self.times, self.scales, "time", "scale")

    @staticmethod
    def labels(factors: int) -> tuple[str, ...]:
        pieces = _indexed("time", MAX_PIECES) + _indexed("scale", MAX_PIECES)
        return _indexed("a", factors) + _indexed("sigma", factors) + correlation_labels(factors) + pieces

    @classmethod
    def from_parameters(cls, factors: int, parameters: Parameters) -> "Gaussian":
        groups = [_indexed("a", factors), _indexed("sigma", factors), correlation_labels(factors)]
        if indices := [
            label.removeprefix("time").removeprefix("scale") for label in _PIECE_LABELS.intersection(parameters)
        ]:
            groups += [_indexed(stem, max(map(int, indices))) for stem in ("time", "scale")]
        return cls(*[numbers(parameters, group) for group in groups])

    @property
    def name(self) -> str:
        return f"G{len(self.sigmas)}++"

    def parameters(self) -> dict[str, float | str]:
        values = self.mean_reversions + self.sigmas + self.correlations
        labelled: dict[str, float | str] = dict(zip(self.labels(len(self.sigmas)), values, strict=False))
        # All the times come first, so that a list which is cut short lacks a scale and cannot pass for a whole model.
        labels = _indexed("time", len(self.times)) + _indexed("scale", len(self.scales))
        return labelled | dict(zip(labels, self.times + self.scales, strict=True))

    def in_order(self) -> "Gaussian":
        """The same model, with its factors in order of mean reversion."""
        order, rows = sorted(range(len(self.sigmas)), key=self.mean_reversions.__getitem__), self._correlation_rows
        return replace(
            self,
            mean_reversions=tuple(self.mean_reversions[i] for i in order),
            sigmas=tuple(self.sigmas[i] for i in order),
            correlations=tuple(rows[i][j] for i, j in combinations(order, 2)),
        )

    @property
    def _correlation_rows(self) -> list[list[float]]:
        rows = [[1.0] * len(self.sigmas) for _ in self.sigmas]
        for (i, j), rho in zip(combinations(range(len(rows)), 2), self.correlations, strict=True):
            rows[i][j] = rows[j][i] = float(rho)
        return rows

    @property
    def _packed(self) -> Floats:
        return np.array(self.mean_reversions + self.sigmas + self.correlations + self.scales + self.times, float)

    @property
    def factors(self) -> Factors:
        return unpacked(len(self.sigmas), self._packed)

    def time_values(self, swaptions: Swaptions, method: str | None = None) -> Floats:
        require_method(self, method)
        if method == "schrager-pelsser":
            return NORMAL.time_values(swaptions, approximate_normal_vols(self.factors, swaptions.swaps))
        return exact_time_values(len(self.sigmas), self._packed, swaptions)

    @property
    def short_term(self) -> float:
        return 1e-6  # half a minute: the yield is the short rate to about 1e-8, rounding included

    def simulation(self, curve: Curve, times: Floats, terms: Floats) -> GaussianSimulation:
        return GaussianSimulation.of(self.factors, curve, times, terms)


@cache
def correlation_labels(factors: int) -> tuple[str, ...]:
    """rho12, rho13, …; from ten factors on rho1_2, …, since rho112 would be ambiguous."""
    joint = "_" if factors > 9 else ""
    return tuple(f"rho{i}{joint}{j}" for i, j in combinations(range(1, factors + 1), 2))


@cache
def _ranges(factors: int) -> tuple[tuple[str, float, float, str], ...]:
    """Each parameter's label and limits, and advice for one beyond them."""
    advice = "A sigma is a decimal: write 0.009 or 90bp."
    return (
        *((label, 0.0, MAX_REVERSION, "") for label in _indexed("a", factors)),
        *((label, 0.0, MAX_SIGMA, advice) for label in _indexed("sigma", factors)),
        *((label, -1.0, 1.0, "") for label in correlation_labels(factors)),
    )


@cache
def _indexed(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}{i}" for i in range(1, count + 1))
