"""How far scenarios and values move between market dates, on common random numbers (Ibrahim, 2020, chapter 5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from engine.errors import InputError
from engine.insurance.contract import Contract
from engine.insurance.gmmb import GmmbValue
from engine.insurance.policies import POLICY, policy_row
from engine.insurance.projection import FLOWS, GUARANTEE, NET, OUTCOMES, project
from engine.market.mortality import LifeTable
from engine.models.gaussian.model import Gaussian
from engine.models.svlmm.model import StochasticVolLmm
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_blocks
from engine.numerics.random import BLOCK_PATHS
from engine.scenarios.economy import Economy
from engine.scenarios.funds import growth, rolled_terms

MOST_DATES = 12


@dataclass(frozen=True, eq=False)
class Deviation:
    """The root mean square difference between two dates' paths: over all the period ends, and at each."""

    overall: Estimate
    by_time: Floats

    @classmethod
    def of(cls, squares: Sequence[Estimate]) -> "Deviation":
        """From the mean squares: over time, then at each time."""
        root = math.sqrt(squares[0].value)
        error = squares[0].standard_error / (2 * root) if root else 0.0
        return cls(Estimate(root, error), np.sqrt([square.value for square in squares[1:]]))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Changes run from the `first` date to the `second`. The fund starts at 1 and pays no fees."""

    first: int
    second: int
    guarantee_change: Estimate
    net_liability_change: Estimate
    short_rate: Deviation
    fund: Deviation


@dataclass(frozen=True, eq=False)
class Robustness:
    values: list[GmmbValue]
    comparisons: list[Comparison]


def study_robustness(
    dates: Sequence[Economy], contract: Contract, mortality: LifeTable | None = None, sampling: Sampling = Sampling()
) -> Robustness:
    """The same contract is sold on each date, and times count from there."""
    if not 2 <= len(dates) <= MOST_DATES:
        raise InputError(
            f"a study compares 2 to {MOST_DATES} dates, not {len(dates)}. Put them side by side.", "models"
        )
    short_terms = [date.require_simulated(contract.equity_share > 0).short_term for date in dates]
    rolled = rolled_terms(np.array([float(contract.fund_duration)]), 1 / contract.periods_per_year)
    generators = [
        _aligned(date, dates).generator(contract.times, np.append(rolled, term), sampling, contract.equity_share > 0)
        for date, term in zip(dates, short_terms, strict=True)
    ]
    kinds = [(date.model.name, each.simulation.dimensions) for date, each in zip(dates, generators, strict=True)]
    if len(set(kinds)) > 1:
        names = ", ".join(name for name, _ in kinds)
        cause = (
            f"to share random numbers the dates need one kind of model with the same factors, but they have {names}."
        )
        raise InputError(cause, "models")
    policy, survival = np.array([policy_row(contract)], POLICY), contract.period_survival(mortality)[None]
    pairs, no_years = list(combinations(range(len(dates)), 2)), np.empty((FLOWS, 0, BLOCK_PATHS))

    def on_date(date: int, block: int) -> tuple[Floats, Floats, Floats]:
        """The contract's outcomes, the short rate and the fund."""
        scenarios = generators[date].block(block)
        bonds, index = growth(scenarios.log_bonds[0], scenarios.log_bonds[1]), scenarios.log_equity
        shares = bonds if index is None else growth(index, index)
        fund = np.cumprod(bonds + contract.equity_share * (shares - bonds), axis=0, dtype=np.float64)
        outcomes = project(policy, survival, scenarios.log_deflators, bonds, shares, no_years)[0]
        return outcomes, -scenarios.log_bonds[2, 1:] / short_terms[date], fund

    def samples(block: int) -> Floats:
        outcomes, rates, funds = zip(*(on_date(date, block) for date in range(len(dates))), strict=True)
        rows = list(outcomes)
        for i, j in pairs:
            rows.append((outcomes[j] - outcomes[i])[[GUARANTEE, NET]])
            for squares in (np.square(rates[j] - rates[i]), np.square(funds[j] - funds[i])):
                rows += [squares.mean(axis=0), squares]
        return np.vstack(rows)

    with np.errstate(all="ignore"):
        means = iter(estimate_blocks(samples, sampling))

    def take(count: int) -> list[Estimate]:
        return [next(means) for _ in range(count)]

    discounts, length = (float(date.curve.discount(contract.times[-1])) for date in dates), 1 + contract.steps
    values = [GmmbValue.of(take(OUTCOMES), discount, sampling.paths) for discount in discounts]
    return Robustness(
        values,
        [
            Comparison(i, j, next(means), next(means), Deviation.of(take(length)), Deviation.of(take(length)))
            for i, j in pairs
        ],
    )


def _aligned(date: Economy, dates: Sequence[Economy]) -> Economy:
    """So that a draw does the same work on every date: it moves the same factor, over the same step."""
    if isinstance(date.model, Gaussian):
        return replace(date, model=date.model.in_order())
    if isinstance(date.model, StochasticVolLmm):
        steps = (other.model.driver.longest_step for other in dates if isinstance(other.model, StochasticVolLmm))
        return replace(date, model=replace(date.model, step_limit=min(steps)))
    return date
