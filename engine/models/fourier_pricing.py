"""Swaptions under any model that knows the swap rate's characteristic function."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Protocol, cast

import numpy as np

from engine.errors import InputError, require_between
from engine.market.swaps import Swaps, Swaptions
from engine.market.volatility import VolConvention
from engine.models.protocols import Model
from engine.numerics.arrays import Floats, Indices
from engine.numerics.fourier import fourier_time_value
from engine.numerics.heston.closed_form import expected_variance, log_moments
from engine.numerics.heston.cos_kernel import MAX_TERMS, cos_values
from engine.numerics.heston.law import HestonLaws
from engine.numerics.heston.ranges import ranges_of_width, rough_ranges
from engine.numerics.heston.saddlepoint import saddlepoint_values

# Below this a time value is lost in the series' rounding, per unit of annuity.
_RESOLUTION = 1e-14
_NO_RANGES = np.empty((0, 2))
_NO_COS = "so COS cannot price under it. Use the model's own method, which SWAPTION_PRICE does."


class FourierModel(Protocol):
    def swap_rate_laws(self, swaps: Swaps) -> HestonLaws:
        """The law of each swap's rate at its expiry, under its annuity measure."""


def fourier_model(model: Model, consequence: str = _NO_COS) -> FourierModel:
    if not hasattr(model, "swap_rate_laws"):
        raise InputError(f"{model.name} has no characteristic function of the swap rate, {consequence}", "model")
    return cast(FourierModel, model)


@dataclass(frozen=True)
class CosSettings:
    """`terms` and `width` (in units of √(c2 + √c4) each side) are chosen to meet the tolerance unless given.

    `tolerance` is a price per unit notional. Without it the aim is `relative` times the time value, which bounds the
    relative error of the implied vol too: by default 0.01 bp on a normal vol of 100 bp.
    """

    terms: int | None = None
    width: float | None = None
    tolerance: float | None = None
    relative: float = 1e-4

    def __post_init__(self) -> None:
        if self.terms is not None:
            require_between("terms", self.terms, 2, MAX_TERMS)
        if self.width is not None:
            require_between("width", self.width, 1, 1000)
        if self.tolerance is not None:
            require_between("tolerance", self.tolerance, 1e-15, 1e-2)


@dataclass(frozen=True, eq=False)
class _Problem:
    """Swaptions in the units of their laws' X. A time value in those units times `units` is one per annuity."""

    laws: HestonLaws
    positions: Indices
    strikes: Floats
    units: Floats
    annuities: Floats

    @classmethod
    def of(cls, model: FourierModel, swaptions: Swaptions) -> "_Problem":
        swaps, positions = swaptions.swaps.distinct
        laws = model.swap_rate_laws(swaps)
        rates = swaptions.swaps.rates
        if not laws.lognormal:
            return cls(laws, positions, swaptions.strikes - rates, np.ones(len(rates)), swaps.annuities)
        VolConvention(True, laws.shift).require_positive(rates, "forward rate", swaptions, "model")
        forwards, strikes = rates + laws.shift, swaptions.strikes + laws.shift
        reachable = strikes > 0  # otherwise the receiver is worthless
        log_strikes = np.log(np.where(reachable, strikes, forwards) / forwards)
        return cls(laws, positions, log_strikes, forwards * reachable, swaps.annuities * (swaps.rates + laws.shift))

    def by_cos(self, settings: CosSettings, ranges: Floats = _NO_RANGES) -> tuple[Floats, Floats]:
        laws, given = self.laws, settings.tolerance
        values, bounds = cos_values(
            laws.offsets,
            laws.periods,
            laws.shared,
            self.strikes,
            self.positions,
            0.0 if given else settings.relative,
            np.maximum((given or 0.0) / self.annuities, _RESOLUTION),
            settings.terms or 0,
            ranges_of_width(laws, settings.width) if settings.width else ranges,
        )
        return values * self.units, bounds * self.units

    def by_quadrature(self, i: int) -> float:
        periods, shared = self.laws.periods_of(self.positions[i]), self.laws.shared
        scale = math.sqrt(expected_variance(periods, shared))
        if scale < 1e-100:
            return 0.0
        moments = partial(log_moments, periods, shared)
        return float(self.units[i]) * fourier_time_value(moments, self.strikes[i], scale, self.laws.lognormal)


def cos_time_values(model: FourierModel, swaptions: Swaptions, settings: CosSettings = CosSettings()) -> Floats:
    """By the cosine series. Strikes on one swap share its characteristic function."""
    values, bounds = _Problem.of(model, swaptions).by_cos(settings)
    if settings.terms is None:
        allowed = np.maximum((settings.tolerance or 0.0) / swaptions.swaps.annuities, 1e-11)
        missed = ~(bounds <= 2 * np.maximum(allowed, 0 if settings.tolerance else settings.relative * values))
        if missed.any():
            raise InputError(
                f"{MAX_TERMS:,} terms of the cosine series do not price {swaptions.name(int(np.argmax(missed)))} to "
                'the tolerance. Give a larger tolerance, or price with "method=quadrature".',
                "model",
            )
    return values


def quadrature_time_values(model: FourierModel, swaptions: Swaptions) -> Floats:
    """By one Fourier integral a swaption. It shares neither series nor Riccati solver with COS, and is far slower."""
    problem = _Problem.of(model, swaptions)
    return np.array([problem.by_quadrature(i) for i in range(len(problem.strikes))])


def accurate_time_values(model: FourierModel, swaptions: Swaptions) -> Floats:
    """By a long cosine series, and by quadrature for the remote strikes where the series keeps too few digits."""
    problem = _Problem.of(model, swaptions)
    values, bounds = problem.by_cos(CosSettings(relative=1e-8))
    for i in np.flatnonzero(~((values > 1e-7) & (bounds < 1e-6 * values))):
        values[i] = problem.by_quadrature(int(i))
    return values


def smooth_time_values(model: FourierModel, swaptions: Swaptions, terms: int, remote: Indices) -> Floats:
    """For a search to differentiate: a series of fixed length, and the saddle point for the `remote` swaptions."""
    problem = _Problem.of(model, swaptions)
    laws = problem.laws
    values, _ = problem.by_cos(CosSettings(terms), rough_ranges(laws, 0.8 * math.sqrt(terms)))
    if len(remote):
        tails = saddlepoint_values(
            laws.offsets, laws.periods, laws.shared, problem.strikes[remote], problem.positions[remote]
        )
        values[remote] = problem.units[remote] * tails
    return values


def fourier_time_values(model: FourierModel, swaptions: Swaptions, method: str | None) -> Floats:
    if method == "cos":
        return cos_time_values(model, swaptions)
    return (quadrature_time_values if method == "quadrature" else accurate_time_values)(model, swaptions)
