"""A DD-SV-LMM calibration from end to end: which quotes it takes, and what it has to say about the result."""

import math
from dataclasses import dataclass, replace

from engine.calibration.bounds import Bound
from engine.calibration.determination import undetermined
from engine.calibration.fit import Fit
from engine.calibration.objective import Objective
from engine.calibration.prior import Prior, Pull
from engine.calibration.result import Calibration
from engine.calibration.svlmm.findings import warnings_on
from engine.calibration.svlmm.guides import SeriesGuide
from engine.calibration.svlmm.search import Search
from engine.calibration.svlmm.space import FLOORS, Space, Specification
from engine.errors import InputError
from engine.models.svlmm.freezing import FrozenSwaps, on_tenor_dates
from engine.models.svlmm.model import StochasticVolLmm
from engine.models.swap_rate_distribution import EXPANSIONS
from engine.numerics.arrays import Floats

METHODS = ("cos", *EXPANSIONS, "quadrature")


@dataclass(frozen=True, eq=False)
class SvlmmCalibration:
    """`left_out` holds the expiry of each quote that the model cannot price. The fit's errors are over the others."""

    calibration: Calibration
    left_out: Floats
    feller_ratio: float
    warnings: tuple[str, ...]


def calibrate_svlmm(
    objective: Objective,
    specification: Specification = Specification(),
    method: str = "cos",
    prior: Prior | None = None,
) -> SvlmmCalibration:
    """The search is not random. Whichever `method` guides the search, the errors come from the accurate pricer."""
    if method in EXPANSIONS and specification.lognormal:
        cause = f'{method} corrects a normal law, so it needs "dynamics=normal". Lognormal dynamics take "method=cos".'
        raise InputError(cause, item="method")
    quoted = objective.market.swaptions.swaps
    kept = on_tenor_dates(quoted) & (quoted.expiries > 0.5)
    if not kept.any():
        raise InputError("the DD-SV-LMM has annual forwards, and no selected expiry is a whole year.", "vols")
    objective = replace(objective, market=objective.market.take(kept))
    forwards = FrozenSwaps.of(objective.market.swaptions.swaps.distinct[0]).grid.forwards
    space = Space.of(specification, float(forwards[1:].min()))
    values, converged = Search(objective, space, method, _pull(prior, space) if prior else None).run()
    model = space.model(values)
    fit = Fit.of(model, objective.market)
    loose = _undetermined(SeriesGuide.anchored(objective, model, fit.time_values), space, values)
    calibration = Calibration(
        model, fit, converged, space.limits_reached(values), loose, prior.weight if prior else 0.0
    )
    ratio = 2 * model.kappa * model.theta / model.epsilon**2 if model.epsilon > 1e-100 else math.inf
    warnings = tuple(warnings_on(model, objective.market, method, space))
    return SvlmmCalibration(calibration, quoted.expiries[~kept], ratio, warnings)


def _pull(prior: Prior, space: Space) -> Pull:
    """The prior's scalings are read at this calibration's knots, so that any DD-SV-LMM block can serve."""
    prior.pull(StochasticVolLmm.name, FLOORS)  # refuses another model
    assert isinstance(prior.model, StochasticVolLmm)
    for label in ("shift", "v0"):
        known, bound = getattr(prior.model, label), space.bounds[label]
        if bound.fixed and not math.isclose(known, bound.lowest, rel_tol=1e-9):
            cause = f"its vols belong to a {label} of {known:g}, but this fit has {bound.lowest:g}."
            raise InputError(f"{cause} Leave {label} out of the options.", "prior")
    scales = prior.model.maturity_scaling.scales + prior.model.time_scaling.scales
    if not space.specification.scaled and any(scale != 1 for scale in scales):
        raise InputError('its volatilities are scaled, so the fit must be too. Add "volatility=scaled".', "prior")
    on_knots = replace(prior, model=space.model(space.values_of(prior.model)))
    return on_knots.pull(StochasticVolLmm.name, {label: FLOORS.get(label, 1.0) for label in space.bounds})


def _undetermined(guide: SeriesGuide, space: Space, values: Floats) -> tuple[str, ...]:
    """With the scales held, since they are there to overlap with a, b, c and d."""
    bounds = {label: bound if label in FLOORS else Bound(1, 1) for label, bound in space.bounds.items()}
    return undetermined(
        guide.objective,
        lambda rows: guide.residuals([space.model(row) for row in rows]),
        dict(zip(bounds, values.tolist(), strict=True)),
        bounds,
        dict.fromkeys(bounds, 1.0) | FLOORS,
    )
