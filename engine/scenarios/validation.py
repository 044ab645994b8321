"""Every test of a model on a market, and one verdict."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.calibration.fit import Fit
from engine.market.curve import Curve
from engine.market.quotes import Selection, SwaptionMarket, VolQuotes
from engine.market.swaps import Swaps, Swaptions
from engine.market.volatility import NORMAL, VolConvention
from engine.models.priceable import time_values_where_priceable
from engine.models.protocols import Model
from engine.numerics.arrays import Flags, Floats
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.checks import Checks
from engine.scenarios.distribution import Distribution, distribution
from engine.scenarios.martingale import MartingaleTest, martingale_test
from engine.scenarios.repricing import Repricing
from engine.scenarios.simulating import scenario_model

FIT_TOLERANCE = 0.1
_DEFAULT_GRID = np.array([1.0, 5.0, 10.0, 20.0])  # the swaptions repriced where there are no quotes
_DESCRIBED_YEARS = (1, 5, 10, 20, 30)
_LEVELS = np.array([0.01, 0.5, 0.99])


@dataclass(frozen=True, eq=False)
class SplitMarket:
    """All the quotes, and which of them the model was fitted to."""

    market: SwaptionMarket
    fitted: Flags

    @classmethod
    def of(cls, curve: Curve, quotes: VolQuotes, frequency: int | None, selection: Selection) -> "SplitMarket":
        market = SwaptionMarket.of(curve, quotes, frequency)
        chosen = set(_keys(SwaptionMarket.of(curve, quotes, frequency, selection).swaptions))
        return cls(market, np.array([key in chosen for key in _keys(market.swaptions)]))


def _keys(swaptions: Swaptions) -> list[tuple[float, ...]]:
    return list(zip(swaptions.swaps.expiries, swaptions.swaps.tenors, swaptions.strikes, strict=True))


@dataclass(frozen=True)
class FitCheck:
    """The mean absolute relative error of the model's vols on some quotes. With no `limit` it is not judged."""

    quotes: int
    unpriced: int
    mean_error: float
    worst_error: float
    worst_quote: str
    limit: float | None

    @classmethod
    def of(cls, fit: Fit, chosen: Flags, limit: float | None) -> "FitCheck":
        priced = np.flatnonzero(chosen & ~np.isnan(fit.time_values))
        unpriced = int(chosen.sum()) - len(priced)
        if not len(priced):
            return cls(0, unpriced, np.nan, np.nan, "", limit)
        errors = fit.vol_errors[priced]
        worst = int(np.argmax(np.abs(errors)))
        name = fit.market.swaptions.name(int(priced[worst]))
        return cls(len(priced), unpriced, float(np.abs(errors).mean()), float(errors[worst]), name, limit)

    @property
    def passed(self) -> bool | None:
        """Quotes of which the model can price none fail."""
        return None if self.limit is None or not self.quotes + self.unpriced else self.mean_error <= self.limit


@dataclass(frozen=True, eq=False)
class Plan:
    """What to test, and how strictly."""

    times: Floats
    terms: Floats
    sampling: Sampling
    significance: float
    floor: float
    approximation: float | None = None
    fit_tolerance: float = FIT_TOLERANCE
    left_out_tolerance: float | None = None


@dataclass(frozen=True, eq=False)
class Validation:
    """The statistical tests share the plan's significance. The fits, absent without quotes, have fixed limits."""

    model: Model
    plan: Plan
    martingale: MartingaleTest
    repricing: Repricing
    swaption_checks: Checks
    convention: VolConvention
    fit: FitCheck | None
    left_out: FitCheck | None
    distribution: Distribution

    @cached_property
    def weak_swaptions(self) -> Flags:
        """Weak in normal vol. Far from the money, a small error in vol is a large one in price."""
        return self.repricing.in_vols(self.swaption_checks, NORMAL).weak

    @property
    def failed(self) -> Flags:
        """Of every test that the verdict rests on."""
        fits = [not fit.passed for fit in (self.fit, self.left_out) if fit and fit.passed is not None]
        return np.concatenate([self.martingale.checks.failed, self.swaption_checks.failed, np.array(fits, bool)])


def validate(curve: Curve, model: Model, quotes: SplitMarket | None, plan: Plan, frequency: int = 1) -> Validation:
    """`frequency` is the fixed leg of the swaptions that are repriced where there are no quotes."""
    scenarios, times = scenario_model(model), plan.times
    fit = left_out = None
    if quotes:
        errors = Fit(quotes.market, time_values_where_priceable(model, quotes.market.swaptions))
        fit = FitCheck.of(errors, quotes.fitted, plan.fit_tolerance)
        left_out = FitCheck.of(errors, ~quotes.fitted, plan.left_out_tolerance)
        swaptions = quotes.market.swaptions.take(quotes.fitted)
    else:
        swaps = Swaps(curve, _DEFAULT_GRID.repeat(4), np.tile(_DEFAULT_GRID, 4), frequency)
        swaptions = Swaptions(swaps, swaps.rates)
    repricing = Repricing.of(model, scenarios, swaptions, plan.sampling, plan.approximation)
    martingale = martingale_test(
        curve, scenarios, times, plan.terms, plan.sampling, plan.significance, int(repricing.tested.sum())
    )
    steps = np.flatnonzero(np.isin(times, (*_DESCRIBED_YEARS, times[-1])))
    return Validation(
        model,
        plan,
        martingale,
        repricing,
        repricing.checks(plan.significance, len(martingale.times)),
        quotes.market.convention if quotes else NORMAL,
        fit,
        left_out,
        distribution(curve, scenarios, times, steps, _LEVELS, plan.floor, plan.sampling),
    )
