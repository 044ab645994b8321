"""Prices and correlations under the lognormal and the Lévy LIBOR market models."""

from dataclasses import dataclass
from typing import TypeVar

from engine.errors import InputError, require_between
from engine.models.levy_lmm.model import LevyLmm
from engine.models.levy_lmm.pricing import DEFAULT_STEP
from engine.models.lmm.model import Lmm
from engine.models.lmm.simulated import simulated_time_values
from engine.models.lmm.terminal import terminal_correlation
from engine.models.tenor.simulation import LONGEST_STEP
from xladdin.cells.area import blame
from xladdin.cells.correlations import correlation_table
from xladdin.cells.grids import ATM, PAYER, common_shape, swaptions_on
from xladdin.cells.market_model_tables import levy_table, lmm_table
from xladdin.cells.models import ModelBlock
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import Rows, number, years
from xladdin.udfs.arguments import CurveTable, ModelCells, SimulationOptions, Strikes, SwapOptions, Tenors, Times, Types
from xladdin.udfs.registry import sheet_function

M = TypeVar("M", Lmm, LevyLmm)


@dataclass(frozen=True)
class LmmOptions(SimulationOptions, SwapOptions):
    confidence: float = option(0.95, number, "The probability that `Lower` and `Upper` enclose the price")
    control: str = choice(("frozen", "none"), "Control variates from the frozen model, or plain antithetic paths")
    step: float = option(LONGEST_STEP, years, "The longest time step, in years")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("confidence", self.confidence, 0.5, 0.999999, "Write 0.95 or 95%.")


@dataclass(frozen=True)
class LevyOptions(SimulationOptions, SwapOptions):
    step: float = option(DEFAULT_STEP, years, "The longest time step, in years")


@dataclass(frozen=True)
class TerminalOptions(Options):
    years: float = option(10.0, years, "How many years of forwards to show")
    of: str = choice(("logs", "rates"), "Correlate ln(forward + shift), or the forwards themselves")


def _model_of(kind: type[M], block: ModelBlock) -> M:
    if not isinstance(block.model, kind):
        raise InputError(f"it is a {block.model.name} block, but this function is for the {kind.name}.", "model")
    return block.model


@sheet_function(category="Pricing", slow=True)
def LMM_SWAPTIONS(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: Types = PAYER,
    options: LmmOptions = LmmOptions(),
) -> Rows:
    """A table of LMM prices by simulation, with confidence intervals, beside Hull and White's and Rebonato's formulas.

    It has a row per swaption. A caplet is a payer swaption whose tenor is one fixed period, and a floorlet a receiver.
    """
    lmm, shape = _model_of(Lmm, model), common_shape(expiry=expiry, tenor=tenor, strike=strike.levels, type=type)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    with blame("options"):
        simulated = simulated_time_values(lmm, swaptions, options.sampling, options.control == "frozen", options.step)
    formulas = {method.title(): lmm.time_values(swaptions, method) for method in lmm.methods}
    return lmm_table(swaptions, type.spread(shape), simulated, formulas, options.confidence)


@sheet_function(category="Pricing", slow=True)
def LEVY_SWAPTIONS(
    curve: CurveTable,
    model: ModelCells,
    expiry: Times,
    tenor: Tenors,
    strike: Strikes = ATM,
    type: Types = PAYER,
    options: LevyOptions = LevyOptions(),
) -> Rows:
    """A table of Levy-LMM prices by the full equation, the strong Taylor scheme and the frozen drift.

    It has a row per swaption, all on common random numbers. A caplet is a payer swaption whose tenor is one fixed
    period. Black vols have the model's shift, and say `none` where a price is not clearly above its intrinsic value.
    """
    levy, shape = _model_of(LevyLmm, model), common_shape(expiry=expiry, tenor=tenor, strike=strike.levels, type=type)
    swaptions = swaptions_on(curve, expiry, tenor, strike, shape, options.frequency or model.frequency or 1)
    with blame("options"):
        found = levy.pricer(swaptions).compare(type.spread(shape), options.sampling, options.step)
    return levy_table(swaptions, type.spread(shape), found, levy.shift)


@sheet_function(category="Correlation")
def LMM_CORRELATION(model: ModelCells, time: Times, options: TerminalOptions = TerminalOptions()) -> Rows:
    """The terminal correlation matrix of an LMM's forwards at a time, or at time 0 the instantaneous one.

    Forwards are labelled by their fixing dates, counted from today.
    """
    if time.shape != (1, 1):
        raise InputError("the result is a matrix, so give one time.", "time")
    lmm = _model_of(Lmm, model)
    return correlation_table(terminal_correlation(lmm, time.values[0], options.years, options.of == "logs"))
