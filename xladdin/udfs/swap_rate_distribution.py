"""The law of a swap rate at expiry, and its expansions."""

from dataclasses import dataclass

from engine.models.fourier_pricing import fourier_model
from engine.models.swap_rate_distribution import (
    EXPANSIONS,
    ExpansionReport,
    swap_rate_densities,
    swap_rate_moments,
)
from xladdin.cells.grids import ATM, Result, common_shape, shaped, swaps_on, swaptions_on
from xladdin.cells.options import choice
from xladdin.cells.swap_rate_distribution import expansion_table, moments_table
from xladdin.cells.values import Rows
from xladdin.udfs.arguments import CurveTable, ModelCells, Strikes, SwapOptions, Tenors, Times
from xladdin.udfs.registry import sheet_function

_NO_LAW = "so its law is not known here. Use DD-SV-LMM, Black or Bachelier."


@dataclass(frozen=True)
class DensityOptions(SwapOptions):
    method: str = choice(("quadrature", *EXPANSIONS), "Fourier inversion, or an expansion, which can be negative")


@dataclass(frozen=True)
class ExpansionOptions(SwapOptions):
    method: str = choice(EXPANSIONS, "The expansion")


@sheet_function(category="Pricing")
def SWAP_RATE_MOMENTS(
    curve: CurveTable, model: ModelCells, expiry: Times, tenor: Tenors, options: SwapOptions = SwapOptions()
) -> Rows:
    """The first four moments of the swap rate at expiry, under the annuity measure: a table with a row per swap.

    Its columns are `Expiry`, `Tenor`, `Mean`, `Standard deviation`, `Skewness` and `Excess kurtosis`. A moment that
    does not exist says `infinite`. For DD-SV-LMM, Black and Bachelier.
    """
    shape = common_shape(expiry=expiry, tenor=tenor)
    swaps = swaps_on(curve, expiry, tenor, shape, options.frequency or model.frequency or 1)
    return moments_table(swaps, swap_rate_moments(fourier_model(model.model, _NO_LAW), swaps))


@sheet_function(category="Pricing")
def SWAP_RATE_DENSITY(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    rate: Strikes = ATM,
    options: DensityOptions = DensityOptions(),
) -> Result:
    """The density of the swap rate at expiry, under the annuity measure, per unit of rate.

    For DD-SV-LMM, Black and Bachelier.
    """
    shape = common_shape(expiry=expiry, tenor=tenor, rate=rate.levels)
    points = swaptions_on(curve, expiry, tenor, rate, shape, options.frequency or model.frequency or 1)
    return shaped(swap_rate_densities(fourier_model(model.model, _NO_LAW), points, options.method), shape)


@sheet_function(category="Pricing")
def EXPANSION_REPORT(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    options: ExpansionOptions = ExpansionOptions(),
) -> Rows:
    """An expansion's payer prices and normal vols beside the accurate ones, with a warning of any negative density.

    A table with `Expiry`, `Tenor`, `Strike`, `Price`, `Accurate price`, `Vol` (implied by `Price`), `Smile vol` (by
    the smile formula), `Accurate vol`, `Density` (at the strike), `Negative probability` and `Warning`.
    """
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    return expansion_table(ExpansionReport.of(fourier_model(model.model, _NO_LAW), swaptions, options.method))
