"""Calibration, and the fit quote by quote."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.calibration.bounds import limit_labels
from engine.calibration.fit import Fit
from engine.calibration.g2 import DEFAULT_BOUNDS, calibrate_g2
from engine.calibration.objective import ERRORS, LOSSES, Objective
from engine.market.quotes import SwaptionMarket
from xladdin.cells.area import blame
from xladdin.cells.fit_report import fit_table
from xladdin.cells.models import calibration_block
from xladdin.cells.options import choice, numbers_labelled
from xladdin.cells.values import Rows
from xladdin.udfs.arguments import CurveTable, ModelCells, QuoteOptions, VolTable
from xladdin.udfs.pricing import PriceOptions
from xladdin.udfs.registry import sheet_function


@dataclass(frozen=True)
class G2Options(QuoteOptions):
    strikes: str = choice(("atm", "all"), "Which quotes to use")
    objective: str = choice(ERRORS, "Relative errors of the quoted vols or of payer prices, or normal vol errors")
    loss: str = choice(LOSSES, "What is averaged, with the quotes' weights")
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
def CALIBRATE_G2(curve: CurveTable, vols: VolTable, options: G2Options = G2Options()) -> Rows:
    """Fit G2++ to swaption vols. Returns a model block with the fit's errors and status under it.

    It needs no starting values and draws nothing at random. Factor 1 is the one with the lower mean reversion.
    """
    market = SwaptionMarket.of(curve, vols, options.frequency, options.selection)
    with blame("options"):
        calibration = calibrate_g2(Objective(market, options.objective, options.loss), options.limits)
    settings = {
        "unquoted": vols.unquoted,
        "objective": options.objective,
        "loss": options.loss,
        "strikes": options.strikes,
    }
    return calibration_block(calibration, settings)


@sheet_function(category="Calibration")
def FIT_REPORT(curve: CurveTable, model: ModelCells, vols: VolTable, options: ReportOptions = ReportOptions()) -> Rows:
    """A table of market and model vols and payer prices, and their errors, with a row per quote.

    Vols are decimals of the quoted kind. `Vol error` and `Price error` are model / market - 1. Where the model's
    price implies no vol, the two vol columns say `none`.
    """
    frequency = options.frequency or vols.frequency or model.frequency
    return fit_table(Fit.of(model.model, SwaptionMarket.of(curve, vols, frequency, options.selection), options.method))
