"""Caps, floors, bond options and constant maturity swaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.curve import MAX_YEARS, Curve
from engine.market.fixings import Index, Strip
from engine.models.caps import cap_prices
from engine.models.gaussian.cms import METHODS, strip_price
from engine.models.protocols import Model
from engine.numerics.arrays import Floats
from engine.scenarios.simulating import require_periods_per_year
from engine.scenarios.strips import simulated_prices
from xladdin.cells.grids import ATM, PAYER, Grid, Result, Shape, StrikeGrid, common_shape, shaped
from xladdin.cells.models import ModelBlock, frequency
from xladdin.cells.options import option
from xladdin.cells.strips import bounded, fixing_times, read_bond_strikes, read_cap_types, read_option_types, struck
from xladdin.cells.values import number, one_of, whole, years
from xladdin.udfs.arguments import CurveTable, ModelCells, Strikes, Tenors, Times
from xladdin.udfs.pricing import MONTE_CARLO, MethodOptions
from xladdin.udfs.registry import Reader, sheet_function

_CapTypes: TypeAlias = Annotated[Grid, Reader(read_cap_types, '"cap" (the default) or "floor"')]
_OptionTypes: TypeAlias = Annotated[Grid, Reader(read_option_types, '"call" (the default) or "put"')]
_BondStrikes: TypeAlias = Annotated[
    StrikeGrid, Reader(read_bond_strikes, 'A price per unit of principal, or "ATM" (the default) for the forward price')
]


@dataclass(frozen=True)
class StripOptions(MethodOptions):
    def simulated(self, curve: Curve, model: Model, strips: Sequence[Strip]) -> Floats:
        prices, errors = simulated_prices(self.scenarios(model), curve, strips, self.sampling)
        return errors if self.wants_error else prices

    def strip_prices(self, curve: Curve, model: Model, strips: Sequence[Strip]) -> Floats:
        if self.method == MONTE_CARLO:
            return self.simulated(curve, model, strips)
        return np.array([strip_price(model, curve, strip, self.method) for strip in strips])


@dataclass(frozen=True)
class CapOptions(StripOptions):
    frequency: int | None = option(None, frequency, "Caplets a year. By default from the model block, else 1")


@dataclass(frozen=True)
class BondOptions(StripOptions):
    frequency: int = option(1, frequency, "Coupons a year")
    method: str | None = option(
        None,
        one_of("integration", MONTE_CARLO),
        f"Gn++: `integration`, the default. Any model that simulates: `{MONTE_CARLO}`",
    )
    coupon: float = option(0.0, number, "The annual rate. Coupon dates are counted back from maturity")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("coupon", self.coupon, 0, 0.5, DECIMAL_RATES)


@dataclass(frozen=True)
class CmsRateOptions(StripOptions):
    method: str | None = option(
        None,
        one_of(*METHODS, MONTE_CARLO),
        "Gn++: `integration` (the default), `second-order`, `first-order`, `approximated-equation`. Any model that "
        f"simulates: `{MONTE_CARLO}`",
    )
    periods_per_year: int = option(1, whole, "CMS coupons a year: 1, 2, 4 or 12")
    delay: float | None = option(None, years, "Years from a fixing to its payment. By default one period")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_periods_per_year(self.periods_per_year)
        require_between("delay", self.delay or 0.0, 0, MAX_YEARS)

    def strip(self, model: ModelBlock, expiry: float, periods: int, legs: Sequence[tuple[float, float]]) -> Strip:
        """`legs` are tenors with their weights."""
        tenors, weights = zip(*legs, strict=True)
        index, period = (
            Index.of_swap_rates(tenors, weights, self.frequency or model.frequency or 1),
            1 / self.periods_per_year,
        )
        times = fixing_times(expiry, periods, self.periods_per_year, "expiry")
        return Strip(index, times, period if self.delay is None else self.delay, period)


@dataclass(frozen=True)
class CmsOptions(CmsRateOptions):
    periods: int = option(1, whole, "How many fixings, a period apart. The first is at `expiry`")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("periods", self.periods, 1, 12 * MAX_YEARS)


@dataclass(frozen=True)
class SpreadOptions(CmsOptions):
    weight1: float = option(1.0, number, "Of the first swap rate")
    weight2: float = option(1.0, number, "Of the second, which is subtracted")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("weight1", self.weight1, -100, 100)
        require_between("weight2", self.weight2, -100, 100)


def _cells(shape: Shape, *grids: Grid) -> list[list[float]]:
    rows: list[list[float]] = np.transpose([grid.spread(shape) for grid in grids]).tolist()
    return rows


@sheet_function(category="Pricing", slow=True)
def CAP_PRICE(
    curve: CurveTable,
    model: ModelCells,
    start: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: _CapTypes = PAYER,
    options: CapOptions = CapOptions(),
) -> Result:
    """Price of a cap or floor that runs for `tenor` years from `start`, per unit notional.

    Every period counts, one that starts today too: to leave that out, start a period later. Each rate is fixed at its
    period's start and paid at its end. `ATM` is the par rate of the swap with the same periods.
    """
    shape = common_shape(start=start, tenor=tenor, strike=strike.levels, type=type)
    per_year = options.frequency or model.frequency or 1
    rate = Index.of_swap_rates([1 / per_year], [1.0], per_year)

    def cap(first: float, length: float) -> Strip:
        periods = round(length * per_year)
        if not periods or abs(periods - length * per_year) > 1e-6:
            cause = f"{length:g} years is no whole number of periods at {per_year} a year."
            raise InputError(f'{cause} Change it, or give another "frequency".', "tenor")
        return Strip(rate, fixing_times(first, periods, per_year, "tenor"), 1 / per_year, 1 / per_year)

    caps = struck(curve, (cap(*cell) for cell in _cells(shape, start, tenor)), strike, type, shape)
    if options.simulates(model.model):
        return shaped(options.simulated(curve, model.model, caps), shape)
    return shaped(cap_prices(model.model, curve, caps, per_year, options.method), shape)


@sheet_function(category="Pricing", slow=True)
def BOND_OPTION_PRICE(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    maturity: Times,
    strike: _BondStrikes = ATM,
    type: _OptionTypes = PAYER,
    options: BondOptions = BondOptions(),
) -> Result:
    """Price of a European option on a bond that matures `maturity` years from today, per unit of principal.

    The strike buys the payments after `expiry`, so it includes accrued interest.
    """
    shape = common_shape(expiry=expiry, maturity=maturity, strike=strike.levels, type=type)

    def bond(first: float, last: float) -> Strip:
        if last - first < 1e-6:
            raise InputError(
                f"it counts from today, so {last:g} years must be later than the expiry, {first:g}.", "maturity"
            )
        return Strip(Index.of_bond(last - first, options.coupon, options.frequency), np.array([first]), 0.0)

    strips = struck(curve, (bond(*cell) for cell in _cells(shape, expiry, maturity)), strike, type, shape)
    return shaped(options.strip_prices(curve, model.model, strips), shape)


@sheet_function(category="Pricing", slow=True)
def CMS_RATE(
    curve: CurveTable, model: ModelCells, expiry: Times, tenor: Tenors, options: CmsRateOptions = CmsRateOptions()
) -> Result:
    """The fixed rate worth as much as the swap rate of `tenor` that is read at `expiry` and paid once, after a delay.

    Less `SWAP_RATE` it is the convexity adjustment.
    """
    shape = common_shape(expiry=expiry, tenor=tenor)
    coupons = (options.strip(model, first, 1, [(length, 1.0)]) for first, length in _cells(shape, expiry, tenor))
    strips = list(bounded(coupons))
    prices = options.strip_prices(curve, model.model, strips)
    return shaped(prices / [strip.weights(curve)[0] for strip in strips], shape)


@sheet_function(category="Pricing", slow=True)
def CMS_CAP_PRICE(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: _CapTypes = PAYER,
    options: CmsOptions = CmsOptions(),
) -> Result:
    """Price of a cap or floor on the swap rate of `tenor`, first read at `expiry`, per unit notional.

    `ATM` is the forward swap rate, without convexity; over several periods, its average weighted by discount factors.
    """
    shape = common_shape(expiry=expiry, tenor=tenor, strike=strike.levels, type=type)
    strips = (options.strip(model, e, options.periods, [(t, 1.0)]) for e, t in _cells(shape, expiry, tenor))
    return shaped(options.strip_prices(curve, model.model, struck(curve, strips, strike, type, shape)), shape)


@sheet_function(category="Pricing", slow=True)
def CMS_SPREAD_PRICE(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor1: Tenors,
    tenor2: Tenors,
    strike: Strikes = ATM,
    type: _CapTypes = PAYER,
    options: SpreadOptions = SpreadOptions(),
) -> Result:
    """Price of a cap or floor on the swap rate of `tenor1` less that of `tenor2`, per unit notional.

    Fixings and `ATM` are as in `CMS_CAP_PRICE`.
    """
    shape = common_shape(expiry=expiry, tenor1=tenor1, tenor2=tenor2, strike=strike.levels, type=type)
    strips = (
        options.strip(model, first, options.periods, [(long, options.weight1), (short, -options.weight2)])
        for first, long, short in _cells(shape, expiry, tenor1, tenor2)
    )
    return shaped(options.strip_prices(curve, model.model, struck(curve, strips, strike, type, shape)), shape)
