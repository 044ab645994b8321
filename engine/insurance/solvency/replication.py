"""The market-consistent provision: the cost of the cheapest acceptable portfolio (definition 2.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.errors import InputError
from engine.insurance.solvency.measures import Coherent, Measure, Quantile
from engine.insurance.solvency.plan import BusinessPlan
from engine.insurance.solvency.programmes import as_capped, highest_mean, surest_gain
from engine.insurance.solvency.quantile_arbitrage import arbitrage_excluded, is_arbitrage, search_arbitrage
from engine.insurance.solvency.quantile_cover import cheapest_cover
from engine.numerics.arrays import Floats

_DUALITY_GAP = 1e-7
_ON_THE_EDGE = "the prices are within rounding of a supervisory arbitrage, so no provision can be trusted."


@dataclass(frozen=True, eq=False)
class Replication:
    """`units` cost `provision` and have no free capital. Unless `exact`, a cheaper portfolio may exist.

    With an arbitrage the provision is minus infinity, and `units` cost nothing and have a free capital of 1.
    """

    provision: float
    units: Floats
    arbitrage: Literal["none", "found", "undecided"]
    exact: bool = True


def replicate(plan: BusinessPlan, measure: Measure) -> Replication:
    if not plan.trades.gains.size:
        return Replication(*_acceptable(plan, measure, np.zeros(0)), "none")
    return _by_quantile(plan, measure) if isinstance(measure, Quantile) else _by_coherent(plan, measure)


def _acceptable(plan: BusinessPlan, measure: Measure, trades: Floats) -> tuple[float, Floats]:
    """The cost and the units, from the definition: nothing that a solver says is taken on trust."""
    units = plan.trades.units @ trades
    cost = -measure.free_capital(plan.net_position(units))
    return cost, plan.costing(cost, units)


def _arbitrage(plan: BusinessPlan, measure: Measure, trades: Floats) -> Replication:
    gain = measure.free_capital(plan.trades.gains @ trades)
    if gain <= 1e-11 * np.linalg.norm(trades):
        raise InputError(_ON_THE_EDGE)
    return Replication(-np.inf, plan.trades.units @ trades / gain, "found")


def _by_coherent(plan: BusinessPlan, measure: Coherent) -> Replication:
    obligation, gains, caps = as_capped(measure, plan.discounted_obligation, plan.trades.gains)
    found = highest_mean(obligation, gains, caps)
    if found is None:
        return _arbitrage(plan, measure, surest_gain(gains, caps))
    cost, units = _acceptable(plan, measure, found.trades)
    if abs(cost - found.value) > _DUALITY_GAP * np.abs(plan.discounted_obligation).max():
        raise InputError(_ON_THE_EDGE)
    return Replication(cost, units, "none")


def _by_quantile(plan: BusinessPlan, measure: Quantile) -> Replication:
    gains = plan.trades.gains
    excluded = arbitrage_excluded(measure, gains)
    if not excluded:
        each_asset = (plan.payoffs * plan.discounts[:, None] - plan.prices)[:, 1:].T @ gains / len(gains)
        if (trades := search_arbitrage(measure, gains, each_asset)) is not None:
            return _arbitrage(plan, measure, trades)
    cover = cheapest_cover(measure, plan.discounted_obligation, gains)
    if cover.unbounded or is_arbitrage(measure, gains, cover.trades):
        return _arbitrage(plan, measure, cover.trades)
    cost, units = _acceptable(plan, measure, cover.trades)
    return Replication(cost, units, "none" if excluded or cover.complete else "undecided", cover.complete)
