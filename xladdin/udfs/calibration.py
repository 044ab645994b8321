"""Calibration, and the fit quote by quote."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, TypeAlias

from engine.calibration.fit import Fit
from engine.calibration.gaussian.search import GaussianFit, calibrate_gaussian
from engine.calibration.gaussian.space import MOST_FACTORS, known_limits
from engine.calibration.objective import ERRORS, LOSSES, Objective
from engine.calibration.prior import DEFAULT_WEIGHT, MAX_WEIGHT, Prior
from engine.errors import InputError, require_between
from engine.market.curve import Curve
from engine.market.quotes import SwaptionMarket, VolQuotes
from xladdin.cells.area import blame
from xladdin.cells.fit_report import fit_table
from xladdin.cells.grids import read_single
from xladdin.cells.models import ModelBlock, calibration_block, read_model
from xladdin.cells.options import choice, numbers_labelled, option
from xladdin.cells.values import Cell, Rows, number, whole, years_list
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
class GaussianOptions(CalibrationOptions):
    strikes: str = choice(("atm", "all"), "Which quotes to use")
    volatility: str = choice(("constant", "piecewise"), "Whether the sigmas are scaled by a step function of time")
    times: tuple[float, ...] | None = option(
        None, years_list, "Where piecewise volatility steps, such as `1Y, 5Y`. By default at every expiry but the last"
    )
    search: str = choice(("multistart", "differential-evolution"), "What finds the starts of the local refinement")
    seed: int = option(1, whole, "For differential evolution")
    limits: Mapping[str, float] = numbers_labelled(
        known_limits(MOST_FACTORS),
        "`a1`, `a1_min`, `a1_max`",
        "Fix or bound a parameter; likewise `a2`, `sigma1`, `rho12` and so on, and `scale_min` and `scale_max` for all "
        "scales. By default mean reversions lie in 0 to 3, sigmas in 0 to 0.1 and scales in 0.1 to 10",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("seed", self.seed, 0, 2**53)

    def calibrated(self, curve: Curve, vols: VolQuotes, factors: int, prior: ModelBlock | None) -> Rows:
        objective, seed = self.objective_on(curve, vols), None if self.search == "multistart" else self.seed
        with blame("options"):
            wanted = GaussianFit(factors, self.limits, self.volatility == "piecewise", self.times, seed)
            return calibration_block(calibrate_gaussian(objective, wanted, self.prior_from(prior)), self.settings(vols))


def _factor_count(rows: Rows) -> int:
    require_between("the number of factors", count := int(read_single(whole, rows)), 1, MOST_FACTORS)
    return count


FactorCount: TypeAlias = Annotated[int, Reader(_factor_count, f"The number of factors, 1 to {MOST_FACTORS}")]


@dataclass(frozen=True)
class ReportOptions(PriceOptions, QuoteOptions):
    pass


@sheet_function(category="Calibration", slow=True)
def CALIBRATE_G2(
    curve: CurveTable, vols: VolTable, options: GaussianOptions = GaussianOptions(), prior: PriorCells = None
) -> Rows:
    """Fit G2++ to swaption vols. Returns a model block with the fit's errors and status under it.

    It needs no starting values, and by default draws nothing at random. Factor 1 has the lower mean reversion.
    """
    return options.calibrated(curve, vols, 2, prior)


@sheet_function(category="Calibration", slow=True)
def CALIBRATE_GN(
    curve: CurveTable,
    vols: VolTable,
    factors: FactorCount,
    options: GaussianOptions = GaussianOptions(),
    prior: PriorCells = None,
) -> Rows:
    """Fit G1++ (Hull-White) to G4++ to swaption vols. Returns a model block with the fit's errors and status under it.

    Factors are in order of mean reversion, the correlation matrix is always valid, and more factors never fit worse.
    """
    return options.calibrated(curve, vols, factors, prior)


@sheet_function(category="Calibration")
def FIT_REPORT(curve: CurveTable, model: ModelCells, vols: VolTable, options: ReportOptions = ReportOptions()) -> Rows:
    """A table of market and model vols and payer prices, and their errors, with a row per quote.

    Vols are decimals of the quoted kind. `Vol error` and `Price error` are model / market - 1. Where the model's
    price implies no vol, the two vol columns say `none`; where it has no price, all its columns do.
    """
    frequency = options.frequency or vols.frequency or model.frequency
    market = SwaptionMarket.of(curve, vols, frequency, options.selection)
    return fit_table(Fit.where_priceable(model.model, market, options.method))
