"""Tests of a model's scenarios."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import MAX_YEARS
from engine.numerics.arrays import Floats
from engine.scenarios.checks import SIGNIFICANCE, require_testable, tail_probability
from engine.scenarios.martingale import martingale_test
from engine.scenarios.simulating import even_times, scenario_model
from xladdin.cells.options import option
from xladdin.cells.validation import martingale_table
from xladdin.cells.values import Cell, Rows, label_key, number, whole, years, years_list
from xladdin.udfs.arguments import CurveTable, ModelCells, SimulationOptions
from xladdin.udfs.registry import sheet_function


def _terms(cell: Cell) -> tuple[float, ...]:
    if isinstance(cell, str) and label_key(cell) == "none":
        return ()
    terms = years_list(cell)
    if terms is None:
        raise InputError('list the terms, such as "1Y, 10Y".')
    for term in terms:
        require_between("a term", term, 0, MAX_YEARS)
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


@sheet_function(category="Validation", slow=True)
def MARTINGALE_TEST(curve: CurveTable, model: ModelCells, options: MartingaleOptions = MartingaleOptions()) -> Rows:
    """Whether the model's scenarios give back the curve: the mean deflator at each step, and deflated bonds if asked.

    A table with `Time`, `Market`, `Simulated`, `Standard error`, `Pass`, `Term` (0 for the deflator), `Lower limit`,
    `Upper limit` and `Note`. The limits allow for the number of rows, so the scenarios pass if every row does.
    """
    scenarios, terms = scenario_model(model.model), np.array(options.terms, float)
    test = martingale_test(curve, scenarios, options.times, terms, options.sampling, options.significance)
    return martingale_table(test)
