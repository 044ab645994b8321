"""Swaption prices and implied volatilities."""

import re
from dataclasses import dataclass

from engine.errors import InputError, suggestion
from engine.market.swaps import Swaptions
from engine.market.volatility import VolConvention
from engine.models.fourier_pricing import CosSettings, cos_time_values, fourier_model
from engine.models.gaussian.terminal import TerminalMeasure
from engine.models.implied import model_vols
from engine.models.protocols import Model, ScenarioModel
from engine.numerics.arrays import Floats
from engine.scenarios.simulating import scenario_model
from engine.scenarios.swaptions import simulated_vols, trusted_time_values
from xladdin.cells.grids import ATM, PAYER, Result, common_shape, shaped, swaptions_on
from xladdin.cells.options import choice, option
from xladdin.cells.values import Cell, label_key, number, tidy, whole, word
from xladdin.udfs.arguments import CurveTable, ModelCells, SimulationOptions, Strikes, SwapOptions, Tenors, Times, Types
from xladdin.udfs.registry import sheet_function

MONTE_CARLO = "monte-carlo"
_METHODS = (
    "By default the model's accurate one. Gn++: `exact`, `schrager-pelsser`. DD-SV-LMM: `cos`, `quadrature`, "
    "`edgeworth`, `gram-charlier`, `edgeworth-smile`, `gram-charlier-smile`. LMM: `hull-white`, `rebonato`. "
    "Levy-LMM: `full`, `strong-taylor`, `frozen-drift`. Levy-HJM: `quadrature`. Black and Bachelier: `exact`, `cos`, "
    "`quadrature`"
)


def _method(cell: Cell) -> str:
    return MONTE_CARLO if label_key(word(cell)) == "montecarlo" else re.sub("[ _]", "-", tidy(word(cell)))


@dataclass(frozen=True)
class PriceOptions(SwapOptions):
    method: str | None = option(None, _method, _METHODS)


@dataclass(frozen=True)
class MeasureOptions(SimulationOptions):
    measure: str = choice(
        ("risk-neutral", "terminal"), "The numeraire: the bank account, or for Gn++ the bond due at the last expiry"
    )

    def scenarios(self, model: Model) -> ScenarioModel:
        return TerminalMeasure.of(model) if self.measure == "terminal" else scenario_model(model)


@dataclass(frozen=True)
class MethodOptions(MeasureOptions, PriceOptions):
    method: str | None = option(None, _method, f"{_METHODS}. Any model that simulates: `{MONTE_CARLO}`")
    result: str = choice(("value", "standard-error"), "What a simulation returns")

    def __post_init__(self) -> None:
        super().__post_init__()
        for label in ("paths", "seed", "measure", "result"):
            if self.method != MONTE_CARLO and getattr(self, label) != getattr(MethodOptions, label):
                raise InputError(f'{label} applies to "method={MONTE_CARLO}" only. Remove it, or use that.', item=label)

    @property
    def wants_error(self) -> bool:
        return self.result == "standard-error"

    def simulates(self, model: Model) -> bool:
        if self.method is not None and self.method not in (*model.methods, MONTE_CARLO):
            known = (*model.methods, MONTE_CARLO) if isinstance(model, ScenarioModel) else model.methods
            raise InputError(f'{model.name} has no method "{self.method}". {suggestion(self.method, known)}', "options")
        return self.method == MONTE_CARLO

    def prices(self, model: Model, swaptions: Swaptions, signs: Floats) -> Floats:
        if not self.simulates(model):
            return swaptions.prices(model.time_values(swaptions, self.method), signs)
        means = trusted_time_values(self.scenarios(model), swaptions, self.sampling)
        if self.wants_error:
            return means.standard_errors * swaptions.swaps.annuities
        return swaptions.prices(means.values, signs)


@dataclass(frozen=True)
class VolOptions(MethodOptions):
    quote: str = choice(("normal", "black"), "The kind of vol, as a decimal")
    shift: float = option(0.0, number, "The shift of a Black vol")

    def __post_init__(self) -> None:
        super().__post_init__()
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
    options: MethodOptions = MethodOptions(),
) -> Result:
    """Price of a European swaption, per unit notional."""
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels, type=type)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    return shaped(options.prices(model.model, swaptions, type.spread(shape)), shape)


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
    if options.simulates(model.model):
        vols, errors = simulated_vols(options.scenarios(model.model), swaptions, options.convention, options.sampling)
        return shaped(errors if options.wants_error else vols, shape)
    return shaped(model_vols(model.model, swaptions, options.convention, options.method), shape)
