"""Swaptions under the full LMM, by simulation with control variates.

Freeze the weights of the swap rate and of its annuity, and both become lognormal martingales of the same Brownian
motion that moves the forwards. The option on that pair is worth exactly Hull and White's price, and follows the real
one closely. The two deflated legs, real and frozen, are further controls with known means.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.market.swaps import Swaps, Swaptions
from engine.models.lmm.freezing import FrozenSwaps
from engine.models.lmm.model import Lmm
from engine.models.tenor.dates import in_periods
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.simulation import LONGEST_STEP, Brownian, SpotSimulation
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Sampling, estimate_means
from engine.numerics.random import BLOCK_PAIRS, normal_block

MAX_SWAPTIONS = 5_000
SHORTEST_STEP = 0.01
# The controls' coefficients come from paths of their own, so they add no bias. No run reaches these block numbers.
_PILOT_BLOCKS = range(2**40, 2**40 + 4)
FEWEST_EXERCISES = 50
# Beyond this variance of its logarithm, much of a frozen control's mean lies where no path goes.
_WILDEST = 3.0


@dataclass(frozen=True, eq=False)
class SimulatedValues:
    """Time values and their standard errors, and on how many paths the out-of-the-money option was exercised."""

    time_values: Floats
    standard_errors: Floats
    exercises: Floats


class _Payoffs:
    """Per unit of today's annuity."""

    def __init__(self, model: Lmm, swaptions: Swaptions, step: float) -> None:
        swaps, period, shift = swaptions.swaps, model.period, model.shift
        self.formula = model.time_values(swaptions)
        frozen = FrozenSwaps.of(swaps, period, "hull-white")
        self.expiries, self.dates = frozen.expiries, np.union1d(0, frozen.expiries)
        times, terms = period * self.dates, period * np.arange(in_periods(swaps.tenors, period).max() + 1)
        grid = TenorGrid.for_scenarios(swaps.curve, period, times, terms)
        loadings = model.loadings(max(int(self.dates[-1]), 1), grid.size)
        self.simulation = SpotSimulation.of(grid, loadings, shift, Brownian(loadings.shape[2]), times, terms, step)
        self.legs = np.stack([frozen.legs.floating, frozen.legs.annuity]) / swaps.annuities[:, None]
        self.rates, self.strikes, self.shift = swaps.rates[:, None], swaptions.strikes[:, None], shift
        self.signs = np.where(self.strikes >= self.rates, 1.0, -1.0)
        forwards = frozen.grid.forwards
        annuity = -frozen.legs.annuity_shares * (forwards + shift) / (1 / period + forwards)
        # The log-volatility vectors of the frozen annuity times (S + shift), and of the annuity, period by period.
        exposures = np.stack([annuity + frozen.elasticities(shift), annuity])
        vectors = np.tensordot(exposures, loadings[:, : len(forwards)], (2, 1))
        vectors *= (np.arange(len(loadings)) < self.expiries[:, None])[:, :, None]
        self.vectors = vectors.reshape(2, len(swaps), -1)
        self.drifts = -0.5 * period * np.square(self.vectors).sum(axis=2, keepdims=True)
        self.tame = (-2 * self.drifts <= _WILDEST).all(axis=0)

    def __call__(self, shocks: Floats) -> tuple[Floats, Floats]:
        """The payoffs, and five controls of mean 0 along a first axis. `shocks` has a row per sub-step."""
        simulation = self.simulation
        moves, variances = simulation.driver.increments(np.dstack([shocks, -shocks]), simulation.timeline.lengths)
        paths = simulation.driven_by(moves, variances)
        floating, annuity = legs = np.empty((2, len(self.rates), moves.shape[2]))
        for k, date in enumerate(self.dates):
            chosen = self.expiries == date
            holdings = self.legs[:, chosen, date : date + len(paths.log_bonds)]
            legs[:, chosen] = holdings @ np.exp(paths.log_bonds[: holdings.shape[2], k] + paths.log_deflators[k])
        by_period = moves.reshape(self.dates[-1], -1, *moves.shape[1:]).sum(axis=1)
        swap, unit = np.exp(self.vectors @ by_period.reshape(-1, moves.shape[2]) + self.drifts)
        frozen = np.maximum(self.signs * ((self.rates + self.shift) * swap - (self.strikes + self.shift) * unit), 0)
        lognormal = self.tame * np.stack([frozen - self.formula[:, None], swap - 1, unit - 1])
        controls = [*lognormal, floating - self.rates, annuity - 1]
        return np.maximum(self.signs * (floating - self.strikes * annuity), 0), np.stack(controls)


def simulated_time_values(
    model: Lmm, swaptions: Swaptions, sampling: Sampling, controlled: bool = True, step: float = LONGEST_STEP
) -> SimulatedValues:
    """Every swaption on the same paths, in steps of at most `step` years."""
    require_between("step", step, SHORTEST_STEP, 1)
    count = len(swaptions.strikes)
    if count > MAX_SWAPTIONS:
        raise InputError(f"{count:,} swaptions are too many to simulate at once. The most is {MAX_SWAPTIONS:,}.")
    payoffs = _Payoffs(model, swaptions, step)
    if not payoffs.expiries.any():
        return SimulatedValues(*np.zeros((3, count)))
    size = (len(payoffs.simulation.timeline.lengths), payoffs.simulation.driver.draws)
    coefficients = _coefficients(payoffs, sampling.seed, size) if controlled else np.zeros((5, count))

    def outcomes(shocks: Floats) -> Floats:
        values, controls = payoffs(shocks)
        return np.vstack([values - np.einsum("cs,csp->sp", coefficients, controls), values > 0])

    estimates = estimate_means(outcomes, *size, sampling)
    means, errors = np.array([(estimate.value, estimate.standard_error) for estimate in estimates]).T
    alive = payoffs.expiries > 0
    return SimulatedValues(means[:count] * alive, errors[:count] * alive, np.rint(means[count:] * sampling.paths))


def freezing_error(model: Lmm, swaps: Swaps) -> float:
    """The root mean square gap in at-the-money normal vol between simulation and Hull and White's formula."""
    swaptions = Swaptions(swaps, swaps.rates)
    gaps = simulated_time_values(model, swaptions, Sampling(4_096)).time_values - model.time_values(swaptions)
    return math.sqrt(2 * math.pi * np.mean(np.square(gaps) / swaps.expiries))


def _coefficients(payoffs: _Payoffs, seed: int, size: tuple[int, int]) -> Floats:
    """By regression on pilot pairs. Where too few of those are exercised, the frozen option alone is taken off."""
    pilots = [payoffs(normal_block(seed, block, *size)) for block in _PILOT_BLOCKS]
    exercises = sum((values > 0).sum(axis=1) for values, _ in pilots)
    both = [np.concatenate([values[None], controls]) for values, controls in pilots]
    pairs = np.dstack([block[..., :BLOCK_PAIRS] + block[..., BLOCK_PAIRS:] for block in both])
    pairs -= pairs.mean(axis=2, keepdims=True)
    products = np.einsum("asp,bsp->sab", pairs, pairs)
    sizes = np.sqrt(np.einsum("saa->sa", products)[:, 1:]) + 1e-12
    # The ridge settles controls that are nearly the same, as a caplet's are.
    correlations = products[:, 1:, 1:] / (sizes[:, :, None] * sizes[:, None]) + 1e-6 * np.eye(5)
    fitted = np.linalg.solve(correlations, (products[:, 1:, 0] / sizes)[:, :, None])[:, :, 0] / sizes
    return np.where(exercises >= FEWEST_EXERCISES, fitted.T, np.eye(5, 1))
