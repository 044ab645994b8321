"""Long-dated currency options: calibration and prices. The numerics are imported on first use."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, TypeAlias

import numpy as np

from engine.errors import require_between
from engine.models.fx.model import FxMarket, FxModel
from engine.models.fx.surface import Surface
from engine.models.fx.trades import Barriers, Prdc, Vanillas
from xladdin.cells.fx import (
    AT_THE_FORWARD,
    KNOCKS,
    read_coupons,
    read_fx_model,
    read_fx_strikes,
    read_knocks,
    read_sides,
)
from xladdin.cells.fx_surfaces import FxQuotes, read_fx_vols, read_surface, surface_table, vol_cell
from xladdin.cells.grids import Grid, Shape, common_shape
from xladdin.cells.hedges import read_levels
from xladdin.cells.options import option
from xladdin.cells.values import Rows, whole
from xladdin.udfs.arguments import CurveTable, PathOptions, Times
from xladdin.udfs.registry import Reader, sheet_function

if TYPE_CHECKING:
    from engine.models.fx.pricing import Pricer

Model: TypeAlias = Annotated[
    FxModel, Reader(read_fx_model, "A block with spot, the two rates' a and sigma, the correlations and any variance")
]
Quotes: TypeAlias = Annotated[
    FxQuotes, Reader(read_fx_vols, "A table of Expiry, Strike and Black vol, or a matrix with Black vol in its corner")
]
SurfaceTable: TypeAlias = Annotated[
    Surface, Reader(read_surface, 'A table of local vols or of leverages, or "none" for the stochastic vol alone')
]
Strikes: TypeAlias = Annotated[
    Grid, Reader(read_fx_strikes, 'Domestic currency per unit of foreign, or "ATM" for the forward')
]
Sides: TypeAlias = Annotated[Grid, Reader(read_sides, '"call" (the default) or "put", on the foreign currency')]
Levels: TypeAlias = Annotated[Grid, Reader(read_levels, "The barrier, in domestic currency per unit of foreign")]
Knocks: TypeAlias = Annotated[Grid, Reader(read_knocks, f"One of {', '.join(KNOCKS)}")]
Coupons: TypeAlias = Annotated[
    Prdc, Reader(read_coupons, "A block with maturity, foreign_coupon, domestic_coupon and reference_fx")
]
_CALL = Grid((1, 1), (1.0,))


@dataclass(frozen=True)
class FxOptions(PathOptions):
    steps_per_year: int = option(12, whole, "At least this many; short expiries get more")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("steps_per_year", self.steps_per_year, 1, 1000)


@dataclass(frozen=True)
class ParticleOptions(FxOptions):
    paths: int = option(100_000, whole, "The particles: an even number, which is rounded up to a multiple of 256")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("paths", self.paths, 1_000, 2_000_000)


def _calibrated(market: FxMarket, model: FxModel, vols: FxQuotes, options: FxOptions) -> Rows:
    from engine.models.fx.calibration import calibrate

    return surface_table(calibrate(model, vols.on(market), options.sampling, options.steps_per_year))


@sheet_function(category="Currency", slow=True)
def FX_LOCAL_VOL(
    domestic: CurveTable, foreign: CurveTable, model: Model, vols: Quotes, options: ParticleOptions = ParticleOptions()
) -> Rows:
    """The local vol that reprices an exchange rate's Black vols when both interest rates are random.

    Returns a table with a row for each quote: `Expiry`, `Strike / forward`, `Local vol`, `Target vol`, `Fitted vol`
    and `Status`. It is the `surface` that the pricers take.
    """
    return _calibrated(FxMarket(model.spot, domestic, foreign), model.driving(False), vols, options)


@sheet_function(category="Currency", slow=True)
def FX_LEVERAGE(
    domestic: CurveTable, foreign: CurveTable, model: Model, vols: Quotes, options: ParticleOptions = ParticleOptions()
) -> Rows:
    """The factor on the model's stochastic vol that reprices the Black vols: the stochastic-local hybrid.

    Returns the table of FX_LOCAL_VOL, with `Leverage` in place of `Local vol`.
    """
    return _calibrated(FxMarket(model.spot, domestic, foreign), model.driving(True), vols, options)


@sheet_function(category="Currency", slow=True)
def FX_PROJECTED_VOL(model: Model, expiry: Times, options: ParticleOptions = ParticleOptions()) -> Rows:
    """The local vol whose vanillas at these expiries match those of the model's stochastic vol.

    Returns the table of FX_LOCAL_VOL, with 13 strikes an expiry. `Target vol` is the stochastic vol's Black vol.
    """
    from engine.models.fx.calibration import project

    return surface_table(
        project(model.driving(True), np.array(expiry.values), options.sampling, options.steps_per_year)
    )


def _pricer(
    domestic: CurveTable, foreign: CurveTable, model: FxModel, surface: Surface, options: FxOptions
) -> "Pricer":
    from engine.models.fx.pricing import Pricer

    return Pricer(FxMarket(model.spot, domestic, foreign), model, surface, options.sampling, options.steps_per_year)


def _vanillas(market: FxMarket, expiry: Grid, strike: Grid, side: Grid, shape: Shape) -> tuple[Vanillas, Rows]:
    """The options, and the cells that name each."""
    expiries, strikes, signs = expiry.spread(shape), strike.spread(shape), side.spread(shape)
    strikes = np.where(strikes == AT_THE_FORWARD, market.forwards(expiries), strikes)
    terms = zip(expiries.tolist(), strikes.tolist(), signs, strict=True)
    return Vanillas(expiries, strikes, signs), [[t, k, "call" if sign > 0 else "put"] for t, k, sign in terms]


@sheet_function(category="Currency", slow=True)
def FX_VANILLA_PRICE(
    domestic: CurveTable,
    foreign: CurveTable,
    model: Model,
    surface: SurfaceTable,
    expiry: Times,
    strike: Strikes,
    type: Sides = _CALL,
    options: FxOptions = FxOptions(),
) -> Rows:
    """Simulated prices of European currency options, in domestic currency per unit of foreign.

    Returns a table with a row for each option: `Expiry`, `Strike`, `Type`, `Price`, `Standard error` and `Black vol`.
    """
    pricer = _pricer(domestic, foreign, model, surface, options)
    vanillas, names = _vanillas(
        pricer.market, expiry, strike, type, common_shape(expiry=expiry, strike=strike, type=type)
    )
    prices, vols = pricer.vanillas(vanillas)
    rows = ([*name, *price, vol_cell(vol)] for name, price, vol in zip(names, prices.T.tolist(), vols, strict=True))
    return [["Expiry", "Strike", "Type", "Price", "Standard error", "Black vol"], *rows]


@sheet_function(category="Currency", slow=True)
def FX_BARRIER_PRICE(
    domestic: CurveTable,
    foreign: CurveTable,
    model: Model,
    surface: SurfaceTable,
    expiry: Times,
    strike: Strikes,
    barrier: Levels,
    knock: Knocks,
    type: Sides = _CALL,
    options: FxOptions = FxOptions(),
) -> Rows:
    """Simulated prices of currency options with a barrier that is watched continuously, and no rebate.

    Returns a table with a row for each option: `Expiry`, `Strike`, `Type`, `Barrier`, `Knock`, `Price` and
    `Standard error`.
    """
    pricer = _pricer(domestic, foreign, model, surface, options)
    shape = common_shape(expiry=expiry, strike=strike, barrier=barrier, knock=knock, type=type)
    vanillas, names = _vanillas(pricer.market, expiry, strike, type, shape)
    levels, knocks = barrier.spread(shape), [KNOCKS[int(i)] for i in knock.spread(shape)]
    sides = np.array([1.0 if word.startswith("up") else -1.0 for word in knocks])
    prices = pricer.barriers(vanillas, Barriers(levels, sides, np.array([word.endswith("in") for word in knocks])))
    rows = zip(names, levels.tolist(), knocks, prices.T.tolist(), strict=True)
    header = ["Expiry", "Strike", "Type", "Barrier", "Knock", "Price", "Standard error"]
    return [[*header], *([*name, level, word, *price] for name, level, word, price in rows)]


@sheet_function(category="Currency", slow=True)
def FX_PRDC_PRICE(
    domestic: CurveTable,
    foreign: CurveTable,
    model: Model,
    surface: SurfaceTable,
    coupons: Coupons,
    options: FxOptions = FxOptions(),
) -> Rows:
    """Simulated value of the coupons of a power reverse dual-currency note, per unit of domestic notional.

    Returns a table of `Time`, `Price` and `Standard error`: first a row `Total`, then a row for each coupon.
    """
    *each, total = _pricer(domestic, foreign, model, surface, options).coupons(coupons).T.tolist()
    rows = ([date, *price] for date, price in zip(coupons.dates.tolist(), each, strict=True))
    return [["Time", "Price", "Standard error"], ["Total", *total], *rows]


@sheet_function(category="Currency", slow=True)
def FX_FIT_REPORT(
    domestic: CurveTable,
    foreign: CurveTable,
    model: Model,
    surface: SurfaceTable,
    vols: Quotes,
    options: FxOptions = FxOptions(),
) -> Rows:
    """Reprices every quote by simulation, on paths that the calibration has not seen.

    Returns a table: `Expiry`, `Strike`, `Market vol`, `Model vol`, `Vol error`, `Standard error` (of the vol) and
    `Pass`, which is TRUE within 0.2 vol points or 4 standard errors. Where no path pays, the last four say `none`.
    """
    from engine.models.fx.repricing import reprice

    pricer = _pricer(domestic, foreign, model, surface, options)
    rows: Rows = [["Expiry", "Strike", "Market vol", "Model vol", "Vol error", "Standard error", "Pass"]]
    for expiry, strike, quote, found in reprice(pricer, vols.on(pricer.market)):
        verdict = [found.vol, found.vol - quote, found.standard_error, found.passed] if found else ["none"] * 4
        rows.append([expiry, strike, quote, *verdict])
    return rows
