"""Calibration, and the fit quote by quote."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.calibration.bounds import limit_labels
from engine.calibration.fit import Fit
from engine.calibration.g2 import DEFAULT_BOUNDS, calibrate_g2
from engine.calibration.objective import ERRORS, LOSSES, Objective
from engine.calibration.prior import DEFAULT_WEIGHT, MAX_WEIGHT, Prior
from engine.errors import InputError, require_between
from engine.market.curve import Curve
from engine.market.quotes import SwaptionMarket, VolQuotes
from xladdin.cells.area import blame
from xladdin.cells.fit_report import fit_table
from xladdin.cells.models import ModelBlock, calibration_block, read_model
from xladdin.cells.options import choice, numbers_labelled, option
from xladdin.cells.values import Cell, Rows, number
from xladdin.udfs.arguments import CurveTable, ModelCells, QuoteOptions, VolTable
from xladdin.udfs.pricing import PriceOptions
from xladdin.udfs.registry import Reader, sheet_function

PriorCells: TypeAlias = Annotated[
    ModelBlock | None, Reader(read_model, "A block of the same model to stay near, such as last quarter's")
]


@dataclass(frozen=True)
class CalibrationOptions(QuoteOptions):
    """What every calibration takes."""

    objective: str = choice(ERRORS, "Relative errors of the quoted vols or of payer prices, or normal vol errors")
    loss: str = choice(LOSSES, "What is averaged, with the quotes' weights")
    prior_weight: float | None = option(
        None,
        number,
        "The error that a parameter is charged for moving from the prior by its own size. By default "
        f"{DEFAULT_WEIGHT:g}; 0 ignores the prior",
    )

    def __post_init__(self) -> None:
        require_between("prior_weight", self.prior_weight or 0.0, 0, MAX_WEIGHT)

    def objective_on(self, curve: Curve, vols: VolQuotes) -> Objective:
        return Objective(SwaptionMarket.of(curve, vols, self.frequency, self.selection), self.objective, self.loss)

    def prior_from(self, block: ModelBlock | None) -> Prior | None:
        if block is None and self.prior_weight:
            raise InputError("prior_weight is given, but no prior. Add the prior's block, or remove it.", "options")
        weight = DEFAULT_WEIGHT if self.prior_weight is None else self.prior_weight
        return Prior(block.model, weight) if block and weight else None

    def settings(self, vols: VolQuotes) -> dict[str, Cell]:
        """The rows that `calibration_block` reports."""
        return {"unquoted": vols.unquoted, "objective": self.objective, "loss": self.loss, "strikes": self.strikes}


@dataclass(frozen=True)
class G2Options(CalibrationOptions):
    strikes: str = choice(("atm", "all"), "Which quotes to use")
    limits: Mapping[str, float] = numbers_labelled(
        limit_labels(DEFAULT_BOUNDS),
        "`a1`, `a1_min`, `a1_max`",
        "Fix or bound a parameter; likewise `a2`, `sigma1`, `sigma2` and `rho12`. By default mean reversions lie in 0 "
        "to 3 and sigmas in 0 to 0.1",
    )


@dataclass(frozen=True)
class ReportOptions(PriceOptions, QuoteOptions):
    pass


@sheet_function(category="Calibration", slow=True)
def CALIBRATE_G2(curve: CurveTable, vols: VolTable, options: G2Options = G2Options(), prior: PriorCells = None) -> Rows:
    """Fit G2++ to swaption vols. Returns a model block with the fit's errors and status under it.

    It needs no starting values and draws nothing at random. Factor 1 is the one with the lower mean reversion.
    """
    objective = options.objective_on(curve, vols)
    with blame("options"):
        calibration = calibrate_g2(objective, options.limits, options.prior_from(prior))
    return calibration_block(calibration, options.settings(vols))


@sheet_function(category="Calibration")
def FIT_REPORT(curve: CurveTable, model: ModelCells, vols: VolTable, options: ReportOptions = ReportOptions()) -> Rows:
    """A table of market and model vols and payer prices, and their errors, with a row per quote.

    Vols are decimals of the quoted kind. `Vol error` and `Price error` are model / market - 1. Where the model's
    price implies no vol, the two vol columns say `none`; where it has no price, all its columns do.
    """
    frequency = options.frequency or vols.frequency or model.frequency
    market = SwaptionMarket.of(curve, vols, frequency, options.selection)
    return fit_table(Fit.where_priceable(model.model, market, options.method))
