"""The martingale test: the mean of a deflated price must be that price today.

`martingale_samples` and `martingale_checks` take any deflated prices block by block, such as those on their way to a
file. `martingale_test` draws its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.models.protocols import ScenarioModel
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Estimate, Sampling
from engine.scenarios.checks import SIGNIFICANCE, Checks, Means, evidence, require_testable, tail_probability
from engine.scenarios.simulating import simulated_means

MAX_TESTS = 20_000
# Antithetic errors over the first months are under 1e-9, and a bias of 0.01 bp a year moves no value.
_NEGLIGIBLE_YIELD = 1e-6
# Scenarios that miss a price by this factor do not pass, even where chance could explain it.
_USELESS = 4.0


def martingale_samples(ratios: Floats) -> Floats:
    """The rows to average. `ratios` are deflated prices over their market values: (tests, paths then their twins)."""
    ratios = np.minimum(ratios, 1e30)  # so that no power of one overflows
    return evidence(ratios, 1.0, ratios)


def martingale_checks(
    market: Floats,
    estimates: Sequence[Estimate],
    pairs: int,
    *,
    times: Floats | float = 1.0,
    significance: float = SIGNIFICANCE,
    other_tests: int = 0,
    replicates: int | None = None,
) -> Checks:
    """From the `estimates` of the rows of `martingale_samples`, for prices deflated from `times`.

    Sound scenarios fail any of these tests, or of `other_tests` in the same verdict, with probability `significance`
    at most. `replicates` counts the independent samples behind the standard errors, if they are not the pairs.
    """
    ratios = Means.of(estimates, pairs, centre=1.0, stakes=1.0)
    under, over = ratios.margins(tail_probability(significance, len(market) + other_tests), replicates)
    slack = _NEGLIGIBLE_YIELD * times
    lower, upper = np.maximum(1 - under - slack, 0.0), 1 + over + slack
    usable = (ratios.values > 1 / _USELESS) & (ratios.values < _USELESS)
    measured, errors = market * ratios.values, market * ratios.standard_errors
    return Checks(market, measured, errors, market * lower, market * upper, usable)


@dataclass(frozen=True, eq=False)
class MartingaleTest:
    """Entry i tests the bond that has terms[i] years left at times[i]. A term of 0 tests the deflator itself."""

    times: Floats
    terms: Floats
    checks: Checks


def martingale_test(
    curve: Curve,
    model: ScenarioModel,
    times: Floats,
    terms: Floats,
    sampling: Sampling = Sampling(),
    significance: float = SIGNIFICANCE,
    other_tests: int = 0,
) -> MartingaleTest:
    """At each of `times` but the first, which is 0: the deflator, then the bonds of each of the positive `terms`."""
    require_testable(sampling.paths)
    all_terms, all_times = (grid.ravel() for grid in np.meshgrid(np.append(0.0, terms), times[1:], indexing="ij"))
    if len(all_times) > MAX_TESTS:
        raise InputError(f"that makes over {MAX_TESTS:,} tests. Ask for fewer years, periods or terms.", "options")
    simulation = model.simulation(curve, times, terms if len(terms) else np.ones(1))
    log_market = curve.log_discount(all_times + all_terms)

    def samples(shocks: Floats) -> Floats:
        paths = simulation.paths(shocks)
        deflators = paths.log_deflators[None, 1:]
        logs = np.concatenate([deflators, deflators + paths.log_bonds[: len(terms), 1:]]).reshape(len(log_market), -1)
        return martingale_samples(np.exp(logs - log_market[:, None]))

    estimates = simulated_means(samples, len(times) - 1, simulation, sampling)
    checks = martingale_checks(
        np.exp(log_market),
        estimates,
        sampling.paths // 2,
        times=all_times,
        significance=significance,
        other_tests=other_tests,
    )
    return MartingaleTest(all_times, all_terms, checks)
