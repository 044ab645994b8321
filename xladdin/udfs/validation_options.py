"""The options of the validation functions."""

import re
from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.curve import HIGHEST_RATE, LOWEST_RATE, MAX_YEARS, Curve
from engine.market.quotes import Selection, VolQuotes
from engine.numerics.arrays import Floats
from engine.scenarios.checks import SIGNIFICANCE, require_testable, tail_probability
from engine.scenarios.distribution import FLOOR
from engine.scenarios.repricing import APPROXIMATION
from engine.scenarios.simulating import even_times
from engine.scenarios.validation import FIT_TOLERANCE, Plan, SplitMarket
from xladdin.cells.fitted_model import FittedModel
from xladdin.cells.options import option
from xladdin.cells.values import Cell, number, one_of, terms_list, whole, years, years_list
from xladdin.udfs.arguments import SimulationOptions, SwapOptions
from xladdin.udfs.pricing import MeasureOptions


def _share(cell: Cell) -> float:
    share = number(cell)
    require_between("it", share, 0, 1, "It is a decimal: write 0.05 or 5%.")
    return share


def _levels(cell: Cell) -> tuple[float, ...]:
    items = re.split(r",\s*|\s+(?=[0-9.])", cell.strip()) if isinstance(cell, str) else [cell]
    levels = tuple(sorted(set(map(_share, items))))
    if levels[0] == 0 or levels[-1] == 1:
        raise InputError("a quantile lies between 0 and 1, both left out. In a list, write decimals with a point.")
    return levels


def _terms(cell: Cell) -> tuple[float, ...]:
    terms = terms_list(cell, 0, MAX_YEARS)
    return tuple(sorted(set(terms) - {0}))


@dataclass(frozen=True)
class HorizonOptions(SimulationOptions):
    years: float = option(60, years, "How far to simulate")
    periods_per_year: int = option(1, whole, "Steps a year: 1, 2, 4 or 12. Every step is reported")

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.times

    @property
    def times(self) -> Floats:
        return even_times(self.years, self.periods_per_year)


@dataclass(frozen=True)
class VerdictOptions(SimulationOptions):
    significance: float = option(SIGNIFICANCE, number, "The chance that sound scenarios fail any test of the table")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_testable(self.paths)
        tail_probability(self.significance, 1)


@dataclass(frozen=True)
class MartingaleOptions(VerdictOptions, HorizonOptions):
    terms: tuple[float, ...] = option((), _terms, "Also test the bonds with these years left to run, such as `1Y, 10Y`")


@dataclass(frozen=True)
class FloorOptions(HorizonOptions):
    floor: float = option(FLOOR, number, "Report how often the short rate lies under this")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("floor", self.floor, LOWEST_RATE, HIGHEST_RATE, DECIMAL_RATES)


@dataclass(frozen=True)
class DistributionOptions(FloorOptions):
    quantiles: tuple[float, ...] = option(
        (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99), _levels, "By default `1%, 5%, 25%, 50%, 75%, 95%, 99%`"
    )


@dataclass(frozen=True)
class RepricingOptions(VerdictOptions, SwapOptions):
    strikes: str | None = option(
        None,
        one_of("all", "atm"),
        "Which quotes were fitted: `all`, `atm`. By default as the model block says, else all",
    )
    expiries: tuple[float, ...] | None = option(None, years_list, "Only these expiries were fitted, such as `1Y, 5Y`")
    tenors: tuple[float, ...] | None = option(None, years_list, "Only these tenors were fitted")
    formula_tolerance: float | None = option(
        None,
        _share,
        f"The share of a vol by which the model's formula may err: {APPROXIMATION:.0%}, or 0 if it is exact",
    )

    def split(self, curve: Curve, model: FittedModel, vols: VolQuotes) -> SplitMarket:
        selection = Selection((self.strikes or model.strikes) == "atm", self.expiries, self.tenors)
        return SplitMarket.of(curve, vols, self.frequency or vols.frequency or model.block.frequency, selection)


@dataclass(frozen=True)
class SwaptionOptions(MeasureOptions, RepricingOptions):
    pass


@dataclass(frozen=True)
class ValidationOptions(RepricingOptions, FloorOptions):
    terms: tuple[float, ...] = option(
        (1.0, 10.0, 30.0), _terms, "Test the bonds with these years left to run, or `none`. By default `1Y, 10Y, 30Y`"
    )
    fit_tolerance: float = option(FIT_TOLERANCE, _share, "The largest mean relative vol error of the fitted quotes")
    left_out_tolerance: float | None = option(None, _share, "The same for the others, which by default are not judged")

    @property
    def plan(self) -> Plan:
        tolerances = (self.formula_tolerance, self.fit_tolerance, self.left_out_tolerance)
        return Plan(self.times, np.array(self.terms, float), self.sampling, self.significance, self.floor, *tolerances)
