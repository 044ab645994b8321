"""The DD-SV-LMM's calibration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.calibration.bounds import limit_labels
from engine.calibration.prior import Prior
from engine.calibration.svlmm.calibrate import METHODS, SvlmmCalibration, calibrate_svlmm
from engine.calibration.svlmm.space import DEFAULT_BOUNDS, DEFAULT_SHIFT, Specification
from engine.errors import InputError
from engine.market.swaps import years_label
from xladdin.cells.area import blame
from xladdin.cells.models import calibration_block
from xladdin.cells.options import choice, numbers_labelled, option
from xladdin.cells.values import Cell, Rows, number, tidy
from xladdin.udfs.arguments import CurveTable, VolTable
from xladdin.udfs.calibration import CalibrationOptions, PriorCells
from xladdin.udfs.registry import sheet_function

_FREE = "free"
_EXPIRIES_NAMED = 12


def _shift(cell: Cell) -> float | str:
    return _FREE if isinstance(cell, str) and tidy(cell) == _FREE else number(cell, wanted=f'a rate, or "{_FREE}"')


@dataclass(frozen=True)
class SvlmmOptions(CalibrationOptions):
    dynamics: str = choice(("normal", "lognormal"), "The freezing. Lognormal is the closer to the simulated model")
    method: str = choice(METHODS, "The pricer that guides the search. The two expansions need normal dynamics")
    shift: float | str | None = option(
        None, _shift, f"A rate, or `{_FREE}` to fit it. By default the prior's, else {DEFAULT_SHIFT:g}"
    )
    volatility: str = choice(("abcd", "scaled"), "Whether to fit scales by maturity and by time as well")
    feller: str = choice(("no", "yes"), "Whether to keep 2 kappa theta ≥ epsilon²")
    limits: Mapping[str, float] = numbers_labelled(
        [label for label in limit_labels(DEFAULT_BOUNDS) if label not in ("shift", "v0_min", "v0_max")],
        "`a`, `a_min`, `a_max`",
        "Fix or bound a parameter; likewise `b`, `c`, `d`, `kappa`, `theta`, `epsilon`, `rho`, `angle` and "
        "`angle_decay`. `shift_min` and `shift_max` bound a free shift. `v0` is the prior's, else 1, unless given",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for label in ("shift_min", "shift_max"):
            if label in self.limits and self.shift != _FREE:
                raise InputError(f'{label} bounds a shift that is fitted. Add "shift={_FREE}".', item=label)

    def specification(self, prior: Prior | None) -> Specification:
        # A prior's volatilities mean something only beside its own shift and v0.
        known = prior.model.parameters() if prior and prior.model.name == "DD-SV-LMM" else {}
        limits = {"v0": float(known.get("v0", 1.0)), **self.limits}
        if self.shift != _FREE:
            limits["shift"] = float(known.get("shift", DEFAULT_SHIFT) if self.shift is None else self.shift)
        return Specification(self.dynamics == "lognormal", self.volatility == "scaled", self.feller == "yes", limits)


@sheet_function(category="Calibration", slow=True)
def CALIBRATE_SVLMM(
    curve: CurveTable, vols: VolTable, options: SvlmmOptions = SvlmmOptions(), prior: PriorCells = None
) -> Rows:
    """Fit the DD-SV-LMM to a swaption cube. Returns a model block with the fit's errors and status under it.

    It needs no starting values. Quotes whose expiry is no whole number of years are left out, and the rows `left_out`
    and `left_out_expiries` say so. The errors always come from the accurate pricer. Read the row `warnings` too.
    """
    objective, earlier = options.objective_on(curve, vols), options.prior_from(prior)
    with blame("options"):
        fitted = calibrate_svlmm(objective, options.specification(earlier), options.method, earlier)
    choices = {"method": options.method, "volatility": options.volatility, "feller": options.feller}
    return calibration_block(fitted.calibration, options.settings(vols) | choices | _findings(fitted))


def _findings(fitted: SvlmmCalibration) -> dict[str, Cell]:
    expiries = [years_label(expiry) for expiry in np.unique(fitted.left_out).tolist()]
    named = ", ".join(expiries[:_EXPIRIES_NAMED]) + (", …" if len(expiries) > _EXPIRIES_NAMED else "")
    return {
        "feller_ratio": fitted.feller_ratio if math.isfinite(fitted.feller_ratio) else "none: epsilon is 0",
        "left_out": len(fitted.left_out),
        "left_out_expiries": f"{named}: not whole years" if expiries else "none",
        "warnings": "; ".join(fitted.warnings) or "none",
    }
