"""A portfolio's projection cut into tasks that any worker can do alone.

The cuts depend on the portfolio and the number of paths, never on the workers. Each task draws its blocks of scenarios
afresh from the seed, which costs less than sending them, so that all policies meet the same scenarios.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from engine.insurance.policies import Policies, Portfolio, survivals
from engine.insurance.projection import FLOWS, project
from engine.market.mortality import LifeTable
from engine.numerics.arrays import Floats, Indices
from engine.numerics.moments import Moments
from engine.numerics.monte_carlo import Sampling
from engine.numerics.random import BLOCK_PATHS
from engine.scenarios.economy import Economy
from engine.scenarios.funds import growth, rolled_terms

BLOCKS_PER_TASK = 8
_MOST_POLICIES = 1024
_MOST_DURATIONS = 16
_MOST_BOND_STEPS = 16_000  # durations × steps: 66 MB of bond prices in a block
_IN_CACHE = 64  # policies whose outcomes are summed while they are still in the processor's cache


def batches(portfolio: Portfolio) -> list[Indices]:
    """Row numbers. A batch has one period and few bonds. Like funds and ages stand together, and share work."""
    rows = portfolio.policies
    order = np.lexsort([rows[name] for name in ("age", "steps", "equity_share", "fund_duration", "periods_per_year")])
    most_durations = min(max(_MOST_BOND_STEPS // portfolio.steps, 1), _MOST_DURATIONS)
    found = []
    for alike in np.split(order, np.flatnonzero(np.diff(rows["periods_per_year"][order])) + 1):
        starts = np.flatnonzero(np.diff(rows["fund_duration"][alike])) + 1
        for group in np.split(alike, starts[most_durations - 1 :: most_durations]):
            found += np.array_split(group, -(-len(group) // _MOST_POLICIES))
    return found


@dataclass(frozen=True, eq=False)
class Task:
    """One batch of policies on some blocks of the scenarios at `times`, of which each `stride`-th is a period's end."""

    economy: Economy
    sampling: Sampling
    times: Floats
    stride: int
    policies: Policies
    mortality: LifeTable | None
    blocks: range

    def values(self) -> tuple[Moments, Floats]:
        """Of each policy's outcomes in turn; and their total by count, shaped (OUTCOMES, blocks, BLOCK_PATHS)."""
        no_years, moments, totals = np.empty((FLOWS, 0, BLOCK_PATHS)), [], []
        with np.errstate(all="ignore"):
            for block, groups in zip(self.blocks, self._projections(), strict=True):
                parts, total = [], 0.0
                for policies, *inputs in groups:
                    outcomes = project(policies, *inputs, no_years)  # type: ignore[call-arg]
                    parts.append(self.sampling.moments(block, outcomes.reshape(-1, BLOCK_PATHS)))
                    total += np.einsum("i,iqp->qp", policies["count"], outcomes)
                moments.append(Moments.joined(parts))
                totals.append(total)
            return reduce(Moments.merged, moments), np.stack(totals, axis=1)

    def cash_flows(self) -> Floats:
        """The total by year, as paid and then deflated: (2, FLOWS, years, blocks, BLOCK_PATHS)."""
        flows = np.zeros((len(self.blocks), 2, FLOWS, int(np.ceil(self.times[-1] - 1e-9)), BLOCK_PATHS))
        for (paid, deflated), groups in zip(flows, self._projections(), strict=True):
            for policies, survival, log_deflators, bonds, equity in groups:
                project(policies, survival, np.zeros_like(log_deflators), bonds, equity, paid)
                project(policies, survival, log_deflators, bonds, equity, deflated)
        return np.moveaxis(flows, 0, 3)

    def _projections(self) -> Iterator[list[tuple[Policies, Floats, Floats, Floats, Floats]]]:
        """For each block, the arguments of `project` for a few policies at a time."""
        policies, survival = self.policies, survivals(self.policies, self.mortality)
        durations, starts = np.unique(policies["fund_duration"], return_index=True)
        terms = rolled_terms(durations, 1 / int(policies["periods_per_year"][0]))
        generator = self.economy.generator(self.times, terms, self.sampling, bool(policies["equity_share"].any()))
        dates = slice(0, survival.shape[1] * self.stride + 1, self.stride)
        for block in self.blocks:
            scenarios, groups = generator.block(block), []
            log_deflators = np.ascontiguousarray(scenarios.log_deflators[dates])
            bought, sold = np.split(np.ascontiguousarray(scenarios.log_bonds[:, dates]), 2)
            index = None if scenarios.log_equity is None else np.ascontiguousarray(scenarios.log_equity[dates])
            equity = None if index is None else growth(index, index)
            for m, (start, end) in enumerate(zip(starts, [*starts[1:], len(policies)], strict=True)):
                bonds = growth(bought[m], sold[m])
                for first in range(start, end, _IN_CACHE):
                    few = slice(first, min(first + _IN_CACHE, end))
                    groups.append(
                        (policies[few], survival[few], log_deflators, bonds, bonds if equity is None else equity)
                    )
            yield groups
