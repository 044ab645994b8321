"""Hedges of a swaption in the Lévy HJM model, which is imported on first use."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from xladdin.cells.grids import ATM, PAYER, Grid, StrikeGrid, swaptions_on
from xladdin.cells.hedges import ERROR_HEADINGS, error_cells
from xladdin.cells.models import ModelBlock
from xladdin.cells.options import option
from xladdin.cells.values import Rows, years
from xladdin.udfs.arguments import CurveTable, ModelCells, PathOptions, Strikes, SwapOptions, Tenors, Times, Types
from xladdin.udfs.hedge_arguments import Rebalances
from xladdin.udfs.registry import sheet_function

if TYPE_CHECKING:
    from engine.models.levy_hjm.hedging import Hedged


@dataclass(frozen=True)
class HedgeOptions(SwapOptions):
    bond: float | None = option(None, years, "The hedging bond's maturity, from today. By default the swap's end")


@dataclass(frozen=True)
class HedgeErrorOptions(PathOptions, HedgeOptions):
    pass


def _hedged(
    curve: Curve, model: ModelBlock, expiry: Grid, tenor: Grid, strike: StrikeGrid, side: Grid, options: HedgeOptions
) -> "Hedged":
    from engine.models.levy_hjm.hedging import Hedged
    from engine.models.levy_hjm.model import LevyHjm

    if not isinstance(model.model, LevyHjm):
        raise InputError(f"hedges are built for {LevyHjm.name}, not for {model.model.name}.", "model")
    for name, grid in {"expiry": expiry, "tenor": tenor, "strike": strike.levels, "type": side}.items():
        if len(grid.values) > 1:
            raise InputError("give a single value: one swaption is hedged at a time.", name)
    swaptions = swaptions_on(curve, expiry, tenor, strike, (1, 1), options.frequency or model.frequency or 1)
    maturity = expiry.values[0] + tenor.values[0] if options.bond is None else options.bond
    return Hedged(model.model, swaptions, side.values[0], maturity)


@sheet_function(category="Hedging")
def SWAPTION_HEDGE(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: Types = PAYER,
    options: HedgeOptions = HedgeOptions(),
) -> Rows:
    """Today's holdings that hedge a sold swaption with one zero-coupon bond, per unit notional, in the Lévy HJM model.

    Returns a table with a row for each `Strategy`: `delta`, `forward-delta` and `mean-variance`. It holds the face
    amounts of the `Hedging bond` and of the `Expiry bond`, and `Cash`; together they are worth the swaption's price.
    """
    hedged = _hedged(curve, model, expiry, tenor, strike, type, options)
    value, exposures = hedged.position(0.0, np.zeros(1))
    discount, forward = float(curve.discount(hedged.expiry)), math.exp(hedged.forward_bond(0.0))
    rows: Rows = [["Strategy", "Hedging bond", "Expiry bond", "Cash"]]
    for name, exposure in zip(hedged.STRATEGIES, exposures[:, 0].tolist(), strict=True):
        rest = float(value[0]) - exposure
        rows.append([name, exposure / forward, *((0.0, rest * discount) if name == "delta" else (rest, 0.0))])
    return rows


@sheet_function(category="Hedging", slow=True)
def SWAPTION_HEDGE_ERRORS(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    rebalances: Rebalances,
    strike: Strikes = ATM,
    type: Types = PAYER,
    options: HedgeErrorOptions = HedgeErrorOptions(),
) -> Rows:
    """Simulated errors of the hedges of SWAPTION_HEDGE: wealth less payoff at expiry, per unit notional.

    Returns a table with four rows for each number of `Rebalances`, by `Strategy`: `none`, then the three hedges, all on
    the same paths. Each has its `Mean error` and `RMS error`, with their standard errors.
    """
    from engine.models.levy_hjm.replication import replicate

    hedged = _hedged(curve, model, expiry, tenor, strike, type, options)
    rows: Rows = [["Rebalances", "Strategy", *ERROR_HEADINGS]]
    for count in map(int, rebalances.values):
        errors = zip(("none", *hedged.STRATEGIES), replicate(hedged, count, options.sampling), strict=True)
        rows += [[count, name, *error_cells(error)] for name, error in errors]
    return rows
