"""A calibrated model with its evidence."""

from dataclasses import dataclass

from engine.calibration.fit import Fit
from engine.models.protocols import Model


@dataclass(frozen=True, eq=False)
class Calibration:
    """`fit` comes from the model's accurate pricer, whichever one guided the search. No prior is a weight of 0."""

    model: Model
    fit: Fit
    converged: bool
    bounds_reached: tuple[str, ...]
    undetermined: tuple[str, ...]
    prior_weight: float = 0.0

    @property
    def status(self) -> str:
        status = "converged" if self.converged else "not converged"
        return f"{status} at a bound: {', '.join(self.bounds_reached)}" if self.bounds_reached else status
