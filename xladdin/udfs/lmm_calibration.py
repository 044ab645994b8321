"""Calibration of the lognormal LIBOR market model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, TypeAlias, cast

from engine.calibration.bounds import limit_labels
from engine.calibration.cascade import cascade
from engine.calibration.fit import Fit
from engine.calibration.lmm import DEFAULT_BOUNDS, LmmSettings, calibrate_lmm, on_tenor_dates
from engine.calibration.result import Calibration
from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.curve import Curve
from engine.market.quotes import VolQuotes
from engine.market.volatility import BASIS_POINT
from engine.models.lmm.directions import MAX_FACTORS, Tabulated
from engine.models.lmm.freezing import METHODS
from engine.models.lmm.model import Lmm
from engine.models.lmm.simulated import freezing_error
from engine.models.tenor.dates import PERIODS, require_period
from engine.numerics.correlation import Correlation
from xladdin.cells.area import blame
from xladdin.cells.correlations import read_correlation
from xladdin.cells.market_model_tables import cascade_table
from xladdin.cells.models import ModelBlock, calibration_block
from xladdin.cells.options import choice, numbers_labelled, option
from xladdin.cells.values import Rows, number, whole, years
from xladdin.udfs.arguments import CurveTable, VolTable
from xladdin.udfs.calibration import CalibrationOptions, PriorCells
from xladdin.udfs.registry import Reader, sheet_function

_FACTORS = 3

GivenCorrelation: TypeAlias = Annotated[
    Correlation | None,
    Reader(read_correlation, "The forwards' correlation matrix, by years to fixing. Without one it is fitted"),
]


@dataclass(frozen=True)
class LmmFitOptions(CalibrationOptions):
    strikes: str = choice(("atm", "all"), "Which quotes to use")
    volatility: str = choice(("abcd", "cascade"), "A smooth shape, or one more vol for each quote")
    shift: float = option(0.1, number, "Added to every forward. 0 is the plain lognormal model")
    period: float | None = option(None, years, "A forward's length: 1, 0.5 or 0.25. By default the fixed leg's")
    method: str = choice(METHODS, "The formula that is fitted. Errors are reported from the first")
    factors: int | None = option(None, whole, f"The rank that a given correlation is reduced to. By default {_FACTORS}")
    limits: Mapping[str, float] = numbers_labelled(
        limit_labels(DEFAULT_BOUNDS),
        "`a`, `a_min`, `a_max`",
        "Fix or bound a parameter; likewise `b`, `c`, `d`, `angle` and `angle_decay`",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("shift", self.shift, 0, 1, DECIMAL_RATES)
        require_period(1 if self.period is None else self.period)
        require_between("factors", 1 if self.factors is None else self.factors, 1, MAX_FACTORS)

    def directions(self, correlation: Correlation | None) -> Tabulated | None:
        if correlation is None:
            if self.factors is not None:
                cause = "factors applies to a correlation matrix, but none is given. The fitted correlation has two"
                raise InputError(f'{cause}; for one, give "angle=0".', "options")
            return None
        if (self.factors or 0) > len(correlation.terms):
            raise InputError(f"factors is above the correlation's {len(correlation.terms)} rows.", "options")
        with blame("correlation"):
            return Tabulated(
                correlation.terms, correlation.loadings(self.factors or min(_FACTORS, len(correlation.terms)))
            )

    def shape(
        self, curve: Curve, vols: VolQuotes, prior: ModelBlock | None, correlation: Correlation | None
    ) -> tuple[Calibration, int]:
        """The fit of the smooth shape, and how many of the selected quotes lie off its tenor dates."""
        objective = self.objective_on(curve, vols)
        period = self.period or max(1 / objective.market.swaptions.swaps.frequency, min(PERIODS))
        market = on_tenor_dates(objective.market, period)
        with blame("options"):
            settings = LmmSettings(period, self.shift, self.method, self.limits, self.directions(correlation))
            fitted = calibrate_lmm(replace(objective, market=market), settings, self.prior_from(prior))
        return fitted, len(objective.market) - len(market)


@sheet_function(category="Calibration", slow=True)
def CALIBRATE_LMM(
    curve: CurveTable,
    vols: VolTable,
    options: LmmFitOptions = LmmFitOptions(),
    prior: PriorCells = None,
    correlation: GivenCorrelation = None,
) -> Rows:
    """Fit the shifted lognormal LIBOR market model to swaption vols. Returns a model block with its report under it.

    It needs no starting values. `off_grid` counts the quotes that were left out because they do not start and end on
    tenor dates. `freezing_error_bp` is how far the model's simulated vols lie from the formula's.
    """
    calibration, off_grid = options.shape(curve, vols, prior, correlation)
    model, market, status = cast(Lmm, calibration.model), calibration.fit.market, calibration.status
    if options.volatility == "cascade":
        found = cascade(model, market, options.method)
        model, status = found.model, f"review: {found.faults}. See CASCADE_REPORT" if found.faults else "converged"
        calibration = replace(calibration, model=model, fit=Fit.of(model, market))
    report = {
        "off_grid": off_grid,
        "volatility": options.volatility,
        "method": options.method,
        "freezing_error_bp": freezing_error(model, market.swaptions.swaps.distinct[0]) / BASIS_POINT,
    }
    rows = calibration_block(calibration, options.settings(vols) | report)
    return [[label, status if label == "status" else value] for label, value in rows]


@sheet_function(category="Calibration", slow=True)
def CASCADE_REPORT(
    curve: CurveTable,
    vols: VolTable,
    options: LmmFitOptions = LmmFitOptions(),
    prior: PriorCells = None,
    correlation: GivenCorrelation = None,
) -> Rows:
    """A table of the cascade that CALIBRATE_LMM runs on these arguments: the forward vol that each quote fixes.

    `Status` is `ok`, `negative`, `imaginary` or `too large`. With the last two no vol reprices the quote, and
    `Model vol` is the nearest that the earlier quotes allow.
    """
    calibration, _ = options.shape(curve, vols, prior, correlation)
    found = cascade(cast(Lmm, calibration.model), calibration.fit.market, options.method)
    return cascade_table(found, Fit.of(found.model, calibration.fit.market, options.method))
