"""A portfolio's value and cash flows on one set of scenarios."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import TypeVar

import numpy as np

from engine.errors import InputError
from engine.insurance.batches import BLOCKS_PER_TASK, Task, batches
from engine.insurance.gmmb import GmmbValue
from engine.insurance.policies import Portfolio
from engine.insurance.projection import CHARGES, FEES, FLOWS, OUTCOMES, PAID, RATIOS
from engine.insurance.reliability import UNRELIABLE, gravities, has_few_payouts
from engine.numerics.arrays import Floats, Indices
from engine.numerics.moments import Moments
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_held, estimates
from engine.numerics.random import BLOCK_PATHS
from engine.numerics.workers import Progress, Workers
from engine.scenarios.economy import Economy, require_held_paths

R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class PortfolioValue:
    """`means` and `errors` are shaped (policies, OUTCOMES), with amounts multiplied by each row's count.

    `by_path` is the total, shaped (OUTCOMES, blocks, BLOCK_PATHS); its `RATIOS` are averages by count.
    `gravities` are each row's place in `STATUSES`.
    """

    means: Floats
    errors: Floats
    gravities: Indices
    by_path: Floats
    total: GmmbValue


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Risk-neutral means for each year from today. `paid` is shaped (FLOWS, years); `net` is benefits less income."""

    paid: Floats
    net: list[Estimate]
    present_value: list[Estimate]


@dataclass(frozen=True, eq=False)
class Valuation:
    """Its results are the same to the last digit on any workers."""

    portfolio: Portfolio
    economy: Economy
    sampling: Sampling
    workers: Workers

    def __post_init__(self) -> None:
        require_held_paths(self.sampling)
        self.economy.require_simulated(bool(self.portfolio.policies["equity_share"].any()))

    def value(self, progress: Progress | None = None) -> PortfolioValue:
        groups, runs = batches(self.portfolio), self.sampling.runs_of(BLOCKS_PER_TASK)
        counts = self.portfolio.policies["count"]
        means, errors = np.empty((2, len(counts), OUTCOMES))
        by_path = np.zeros((OUTCOMES, self.sampling.blocks, BLOCK_PATHS))
        results = self._done(Task.values, [(rows, run) for rows in groups for run in runs], progress)

        def added(run: range) -> Moments:
            moments, totals = next(results)
            by_path[:, run.start : run.stop] += totals
            return moments

        with np.errstate(all="ignore"):
            for rows in groups:
                moments = reduce(Moments.merged, map(added, runs))
                scales = np.where(np.isin(range(OUTCOMES), RATIOS), 1.0, counts[rows, None])
                means[rows] = scales * moments.mean.reshape(-1, OUTCOMES)
                errors[rows] = scales * moments.standard_error.reshape(-1, OUTCOMES)
        _require_finite(means, errors, by_path)
        by_path[RATIOS] /= counts.sum()
        ratings = gravities(means, errors, self.economy.curve.discount(self.portfolio.years_left), self.sampling.paths)
        # An average could hide an unreliable row. Few payouts on one row do not make the total imprecise.
        worst, total = int(ratings[counts > 0].max()), estimate_held(by_path, self.sampling)
        gravity = worst if worst >= UNRELIABLE else int(has_few_payouts(total[PAID].value, total[PAID].standard_error))
        return PortfolioValue(means, errors, ratings, by_path, GmmbValue.rated(total, gravity))

    def cash_flows(self, progress: Progress | None = None) -> CashFlows:
        groups, runs = batches(self.portfolio), self.sampling.runs_of(BLOCKS_PER_TASK)
        results = self._done(Task.cash_flows, [(rows, run) for run in runs for rows in groups], progress)
        signs = np.where(np.isin(range(FLOWS), (FEES, CHARGES)), -1.0, 1.0)

        def by_block() -> Iterator[Moments]:
            for run in runs:
                flows = reduce(np.add, islice(results, len(groups)))
                rows = np.concatenate([flows[0], np.einsum("f,dfybp->dybp", signs, flows)])
                for k, block in enumerate(run):
                    yield self.sampling.moments(block, rows[:, :, k].reshape(-1, BLOCK_PATHS))

        with np.errstate(all="ignore"):
            moments = reduce(Moments.merged, by_block())
            _require_finite(moments.mean, moments.standard_error)
        paid = moments.mean.reshape(FLOWS + 2, -1)[:FLOWS]
        nets, years = estimates(moments)[paid.size :], paid.shape[1]
        return CashFlows(paid, nets[:years], nets[years:])

    def _done(
        self, work: Callable[[Task], R], cuts: list[tuple[Indices, range]], progress: Progress | None
    ) -> Iterator[R]:
        book, per_year = self.portfolio, self.portfolio.steps_per_year
        times = np.arange(book.steps + 1) / per_year

        def task(cut: tuple[Indices, range]) -> Task:
            policies = book.policies[cut[0]]
            stride = per_year // int(policies["periods_per_year"][0])
            return Task(self.economy, self.sampling, times, stride, policies, book.mortality, cut[1])

        done = np.cumsum([int(book.policies["steps"][rows].sum()) * len(run) for rows, run in cuts]).tolist()
        for so_far, result in zip(done, self.workers.map(work, map(task, cuts)), strict=True):
            if progress is not None:
                progress(so_far, done[-1])
            yield result


def _require_finite(*results: Floats) -> None:
    if not all(np.isfinite(result).all() for result in results):
        raise InputError("these inputs are too extreme to give a finite result. Check their units.", "model")
