"""Rates and equity simulated together, a block of paths at a time."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import Curve
from engine.models.protocols import Model, ScenarioModel, Simulation
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.equity import Equity

MAX_STEPS = 10_000
MAX_HELD_PATHS = 1_000_000


def require_held_paths(sampling: Sampling) -> None:
    """For work that keeps or writes something of every path."""
    require_between("paths", sampling.paths, 4, MAX_HELD_PATHS)


@dataclass(frozen=True, eq=False)
class Economy:
    curve: Curve
    model: Model
    equity: Equity | None = None

    def require_simulated(self, with_equity: bool = False) -> ScenarioModel:
        if not isinstance(self.model, ScenarioModel):
            cause = f"{self.model.name} does not simulate bond prices. Use a model of the whole curve, such as G2++."
            raise InputError(cause, "model")
        if with_equity and self.equity is None:
            raise InputError("a fund holds equity, so an Equity block with the index's vol is needed.", "equity")
        return self.model

    def generator(self, times: Floats, terms: Floats, sampling: Sampling, with_equity: bool) -> "Generator":
        """On `times`, with the bonds that have `terms` years left. The paths of one do not depend on the others."""
        simulation, loadings = self.require_simulated(with_equity).simulation(self.curve, times, terms), None
        if with_equity and self.equity is not None:
            loadings = self.equity.loadings(times, simulation.rate_weights())
        return Generator(simulation, loadings, len(times) - 1, sampling)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """As `Paths`, with the logarithm of the equity index, which starts at 1."""

    log_deflators: Floats
    log_bonds: Floats
    log_equity: Floats | None


@dataclass(frozen=True, eq=False)
class Generator:
    simulation: Simulation
    equity_loadings: Floats | None
    steps: int
    sampling: Sampling

    def block(self, block: int) -> Scenarios:
        shocks = self.sampling.shocks(block, self.steps, self.simulation.dimensions)
        paths, loadings = self.simulation.paths(shocks), self.equity_loadings
        if loadings is None:
            return Scenarios(paths.log_deflators, paths.log_bonds, None)
        own = self.sampling.shocks(block, self.steps, 1, equity=True)
        moves = np.einsum("kj,kjp->kp", loadings[:, :-1], shocks) + loadings[:, -1:] * own[:, 0]
        # The deflated index is an exact martingale, whatever the model of rates and the length of a step.
        log_deflated = np.zeros_like(paths.log_deflators)
        drifts = 0.5 * np.square(loadings).sum(axis=1, keepdims=True)
        np.cumsum(np.hstack([moves, -moves]) - drifts, axis=0, out=log_deflated[1:])
        return Scenarios(paths.log_deflators, paths.log_bonds, log_deflated - paths.log_deflators)
