"""Swaption prices and implied volatilities."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.market.volatility import VolConvention
from engine.models.fourier_pricing import CosSettings, cos_time_values, fourier_model
from engine.models.implied import model_vols
from xladdin.cells.grids import ATM, PAYER, Result, common_shape, shaped, swaptions_on
from xladdin.cells.options import choice, option
from xladdin.cells.values import Cell, number, tidy, whole, word
from xladdin.udfs.arguments import CurveTable, ModelCells, Strikes, SwapOptions, Tenors, Times, Types
from xladdin.udfs.registry import sheet_function


def _method(cell: Cell) -> str:
    return tidy(word(cell)).replace(" ", "-").replace("_", "-")


@dataclass(frozen=True)
class PriceOptions(SwapOptions):
    method: str | None = option(
        None,
        _method,
        "By default the model's accurate one. Gn++: `exact`, `schrager-pelsser`. DD-SV-LMM: `cos`, `quadrature`. "
        "Black and Bachelier: `exact`, `cos`, `quadrature`",
    )


@dataclass(frozen=True)
class VolOptions(PriceOptions):
    quote: str = choice(("normal", "black"), "The kind of vol, as a decimal")
    shift: float = option(0.0, number, "The shift of a Black vol")

    def __post_init__(self) -> None:
        if self.convention.shift and self.quote != "black":
            raise InputError('only a Black vol has a shift. Add "quote=black".', item="shift")

    @property
    def convention(self) -> VolConvention:
        return VolConvention(self.quote == "black", self.shift)


@dataclass(frozen=True)
class CosOptions(SwapOptions):
    tolerance: float | None = option(
        None, number, "The largest error in price, per unit notional. By default 0.01% of the time value"
    )
    terms: int | None = option(None, whole, "The series' length. If given, the tolerance is not checked")
    width: float | None = option(
        None, number, "The range, in multiples of √(c2 + √c4) each side of the mean. Its error is not checked"
    )

    def __post_init__(self) -> None:
        _ = self.settings

    @property
    def settings(self) -> CosSettings:
        return CosSettings(self.terms, self.width, self.tolerance)


@sheet_function(category="Pricing")
def SWAPTION_PRICE(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: Types = PAYER,
    options: PriceOptions = PriceOptions(),
) -> Result:
    """Price of a European swaption, per unit notional."""
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels, type=type)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    return shaped(swaptions.prices(model.model.time_values(swaptions, options.method), type.spread(shape)), shape)


@sheet_function(category="Pricing")
def COS_PRICE(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: Types = PAYER,
    options: CosOptions = CosOptions(),
) -> Result:
    """Price of a European swaption by the Fourier-cosine series, per unit notional.

    The model must have a characteristic function of the swap rate: DD-SV-LMM, Black or Bachelier.
    """
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels, type=type)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    values = cos_time_values(fourier_model(model.model), swaptions, options.settings)
    return shaped(swaptions.prices(values, type.spread(shape)), shape)


@sheet_function(category="Pricing")
def SWAPTION_VOL(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    options: VolOptions = VolOptions(),
) -> Result:
    """The normal or Black vol implied by the model's price of a swaption."""
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    return shaped(model_vols(model.model, swaptions, options.convention, options.method), shape)
