"""What the scenarios look like: quantiles of the short rate and the deflator, and how often rates pass a floor."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.models.protocols import ScenarioModel
from engine.numerics.arrays import Floats, Indices
from engine.numerics.monte_carlo import Sampling
from engine.numerics.random import BLOCK_PAIRS, normal_block

FLOOR = -0.0075  # the Canadian Institute of Actuaries' bound, as Ibrahim (2020) reports it
EXPLODED = 1.0  # a short rate above 100%
MAX_VALUES = 40_000_000  # a quantile needs every path at once


@dataclass(frozen=True, eq=False)
class Distribution:
    """`rates` and `deflators` are quantiles, shaped (levels, times). Rates are continuous.

    `exploded` is the share of paths whose rate exceeds `EXPLODED`.
    """

    times: Floats
    levels: Floats
    rates: Floats
    deflators: Floats
    floor: float
    under_floor: Floats
    under_floor_errors: Floats
    exploded: Floats


def distribution(
    curve: Curve, model: ScenarioModel, times: Floats, steps: Indices, levels: Floats, floor: float, sampling: Sampling
) -> Distribution:
    """At times[steps], of scenarios that pass through all `times`."""
    if len(steps) * sampling.paths > MAX_VALUES:
        cause = f"quantiles of {sampling.paths:,} paths on {len(steps):,} dates need over {MAX_VALUES:,} values."
        raise InputError(f"{cause} Ask for fewer paths, years or periods.", "options")
    simulation, pairs = model.simulation(curve, times, np.array([model.short_term])), sampling.paths // 2
    rates, log_deflators = np.empty((2, len(steps), 2, pairs))

    def draw(first: int) -> None:
        paths = simulation.paths(
            normal_block(sampling.seed, first // BLOCK_PAIRS, len(times) - 1, simulation.dimensions)
        )
        for kept, drawn in ((rates, -paths.log_bonds[0] / model.short_term), (log_deflators, paths.log_deflators)):
            kept[:, :, first : first + BLOCK_PAIRS] = drawn[steps].reshape(len(steps), 2, -1)[:, :, : pairs - first]

    with ThreadPoolExecutor(sampling.threads or os.cpu_count()) as pool:
        list(pool.map(draw, range(0, pairs, BLOCK_PAIRS)))
    shares = ((row < floor).mean(axis=0) for row in rates)
    under, spread = np.array([(share.mean(), share.std(ddof=1)) for share in shares]).T
    with np.errstate(all="ignore"):
        rate_quantiles = np.array([np.quantile(row, levels) for row in rates]).T
        deflator_quantiles = np.array([np.quantile(np.exp(row), levels) for row in log_deflators]).T
    errors, exploded = spread / np.sqrt(pairs), np.array([(row > EXPLODED).mean() for row in rates])
    return Distribution(times[steps], levels, rate_quantiles, deflator_quantiles, floor, under, errors, exploded)
