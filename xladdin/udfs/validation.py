"""Tests of a model's scenarios."""

from typing import Annotated, TypeAlias

import numpy as np

from engine.market.quotes import VolQuotes
from engine.scenarios.distribution import distribution
from engine.scenarios.martingale import martingale_test
from engine.scenarios.repricing import Repricing
from engine.scenarios.simulating import scenario_model
from engine.scenarios.validation import validate
from xladdin.cells.fitted_model import FittedModel, read_fitted_model
from xladdin.cells.validation import distribution_table, martingale_table, swaption_table
from xladdin.cells.validation_report import report_table
from xladdin.cells.values import Rows
from xladdin.cells.vols import read_vols
from xladdin.udfs.arguments import CurveTable, ModelCells, VolTable
from xladdin.udfs.registry import Reader, sheet_function
from xladdin.udfs.validation_options import DistributionOptions, MartingaleOptions, SwaptionOptions, ValidationOptions

_FittedCells: TypeAlias = Annotated[
    FittedModel, Reader(read_fitted_model, "A block of labels and values, such as a calibration returns")
]
_OptionalVols: TypeAlias = Annotated[
    VolQuotes | None, Reader(read_vols, "Swaption vols with their header. Without them the fit is not tested")
]


@sheet_function(category="Validation", slow=True)
def MARTINGALE_TEST(curve: CurveTable, model: ModelCells, options: MartingaleOptions = MartingaleOptions()) -> Rows:
    """Whether the model's scenarios give back the curve: the mean deflator at each step, and deflated bonds if asked.

    A table with `Time`, `Market`, `Simulated`, `Standard error`, `Pass`, `Term` (0 for the deflator), `Lower limit`,
    `Upper limit` and `Note`. The limits allow for the number of rows, so the scenarios pass if every row does.
    """
    scenarios, terms = scenario_model(model.model), np.array(options.terms, float)
    test = martingale_test(curve, scenarios, options.times, terms, options.sampling, options.significance)
    return martingale_table(test)


@sheet_function(category="Validation", slow=True)
def SWAPTION_TEST(
    curve: CurveTable, model: _FittedCells, vols: VolTable, options: SwaptionOptions = SwaptionOptions()
) -> Rows:
    """Every quote repriced by simulation, with a 95% confidence interval in vol, beside the formula and the market.

    A table with `Expiry`, `Tenor`, `Strike`, `Fitted`, `Market vol`, `Formula vol`, `Simulated vol`, `Lower 95%`,
    `Upper 95%`, `Vol error` (simulated / market - 1) and `Pass`: whether simulation and formula agree, allowing for
    the number of rows. Vols are decimals of the quoted kind. What the model or too few paths cannot give says `none`.
    """
    priced, quotes = model.block.model, options.split(curve, model, vols)
    scenarios, swaptions = options.scenarios(priced), quotes.market.swaptions
    repricing = Repricing.of(priced, scenarios, swaptions, options.sampling, options.formula_tolerance)
    return swaption_table(quotes, repricing, repricing.checks(options.significance))


@sheet_function(category="Validation", slow=True)
def SCENARIO_DISTRIBUTION(
    curve: CurveTable, model: ModelCells, options: DistributionOptions = DistributionOptions()
) -> Rows:
    """The probability that the short rate lies under a floor, and quantiles of that rate and the deflator, by date.

    A table with `Time`, `Under floor`, its `Standard error`, then `Rate 1%`, … and `Deflator 1%`, …. The rate is
    continuous; in a market model it is that of one period.
    """
    scenarios, times, levels = scenario_model(model.model), options.times, np.array(options.quantiles)
    steps = np.arange(1, len(times))
    return distribution_table(distribution(curve, scenarios, times, steps, levels, options.floor, options.sampling))


@sheet_function(category="Validation", slow=True)
def VALIDATION_REPORT(
    curve: CurveTable, model: _FittedCells, vols: _OptionalVols = None, options: ValidationOptions = ValidationOptions()
) -> Rows:
    """Every test of a model in one table, under an overall verdict that allows for their number.

    The columns are `Test`, `Item`, `Expected`, `Measured`, `Standard error`, `Lower limit`, `Upper limit`, `Result`
    (`pass`, `fail`, `inconclusive`, `information` or `not tested`) and `Note`. The first six rows sum up:
    `Overall verdict`, `Deflators`, `Bond prices`, `Swaptions by simulation`, `Fitted quotes` and `Left-out quotes`.
    """
    quotes = options.split(curve, model, vols) if vols else None
    frequency = options.frequency or model.block.frequency or 1
    return report_table(validate(curve, model.block.model, quotes, options.plan, frequency), model.quotes)
