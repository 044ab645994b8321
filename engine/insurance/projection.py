"""Policies' cash flows along a block of scenarios (after Ibrahim, 2020, eqs. 4.8 to 4.10).

In each period the fund grows, the fee is taken and the guarantees roll up. Then deaths leave, lapses leave at the rate
that the account gave at the start of the period, those who stay withdraw, and on an anniversary the guarantees ratchet.
"""

import math
from typing import Any

import numpy as np

from engine.insurance.policies import Policies
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel
from engine.numerics.elementary import exp, log
from engine.numerics.random import BLOCK_PATHS

# The rows of a policy's outcomes. The first five are its cash flows.
MATURITY, DEATH, WITHDRAWAL, FEES, CHARGES, GUARANTEE, NET, PAID, FUND = range(9)
FLOWS, OUTCOMES = 5, 9

# One record, so that the compiler knows that its rows do not overlap. Their length keeps them off the same cache sets.
_STATE = np.dtype(
    [
        (name, np.float64, BLOCK_PATHS + 8)
        for name in (
            *("account", "in_force", "staying", "fund", "guarantee", "death_guarantee", "steepness"),
            *("on_death", "on_withdrawal", "fees", "charges"),
        )
    ]
)
_DEGREE = 11


@kernel
def project(
    policies: Policies, survival: Floats, log_deflators: Floats, bonds: Floats, equity: Floats, yearly: Floats
) -> Floats:
    """Present values, shaped (policies, OUTCOMES, BLOCK_PATHS), for one policy of each row.

    `bonds` and `equity` are the growth in each period. If `yearly`, shaped (FLOWS, years, BLOCK_PATHS), is not
    empty, the flows of all the policies are moved into it as each year ends, and are missing from the result.
    """
    deflators = np.empty((len(bonds), BLOCK_PATHS))
    for k in range(len(bonds)):
        for p in range(BLOCK_PATHS):
            deflators[k, p] = exp(log_deflators[k + 1, p])
    outcomes = np.empty((len(policies), OUTCOMES, BLOCK_PATHS))
    states, series = np.empty(1, _STATE), np.empty(_DEGREE + 1)
    for i in range(len(policies)):
        policy, state = policies[i], states[0]  # within the loop: a record does not keep its array alive
        period = 1 / policy.periods_per_year
        fee = -math.expm1(period * math.log1p(-policy.annual_fee))
        rise = (1 + policy.rollup) ** period
        by_series = _expand_staying(policy, series)
        _start(state, policy)
        for k in range(policy.steps):
            if policy.lapse_max > policy.lapse_min:
                if k == 0 or policy.rollup or policy.ratchet_periods or policy.withdrawal:
                    _set_steepness(state, policy, policy.withdrawal * period * (policy.steps - k))
                _set_staying(state, policy, series, by_series)
            if policy.rollup:
                for p in range(BLOCK_PATHS):
                    state.guarantee[p] *= rise
                    state.death_guarantee[p] *= rise
            now = policy.periods_elapsed + k
            charge = max(policy.surrender_charge - policy.surrender_charge_step * (now // policy.periods_per_year), 0.0)
            _advance(state, policy, bonds[k], equity[k], deflators[k], fee, survival[i, k], charge)
            if policy.withdrawal:
                _withdraw(state, policy.withdrawal * period, deflators[k])
            if policy.ratchet_periods and (now + 1) % policy.ratchet_periods == 0:
                _ratchet(state, policy)
            if yearly.size and ((k + 1) % policy.periods_per_year == 0 or k + 1 == policy.steps):
                _book_year(state, policy, k, deflators[k], yearly)
        _finish(state, deflators[policy.steps - 1], outcomes[i])
    return outcomes


@inlined
def _expand_staying(policy: Any, series: Floats) -> bool:
    """The binomial series of (1 - L)^h about the middle of L's range. True if it is exact to rounding there."""
    period, middle = 1 / policy.periods_per_year, 1 - (policy.lapse_min + policy.lapse_max) / 2
    term = middle**period
    for n in range(_DEGREE + 1):
        series[n] = term
        term *= (n - period) / ((n + 1) * middle)
    return bool(abs(term) * ((policy.lapse_max - policy.lapse_min) / 2) ** (_DEGREE + 1) < 2e-16)


@inlined
def _start(state: Any, policy: Any) -> None:
    staying = (1 - policy.lapse_min) ** (1 / policy.periods_per_year)
    for p in range(BLOCK_PATHS):
        state.account[p], state.in_force[p], state.staying[p], state.fund[p] = policy.account, 1.0, staying, 1.0
        state.guarantee[p], state.death_guarantee[p] = policy.guarantee, policy.death_guarantee
        state.on_death[p] = state.on_withdrawal[p] = state.fees[p] = state.charges[p] = 0.0


@inlined
def _set_steepness(state: Any, policy: Any, withdrawals_left: float) -> None:
    """The lapse rate's slope in the account. The holder weighs the larger living benefit, or else the one on death."""
    living, slope = policy.guarantee > 0 or policy.withdrawal > 0, policy.lapse_slope
    for p in range(BLOCK_PATHS):
        promised = max(state.guarantee[p], withdrawals_left) if living else state.death_guarantee[p]
        state.steepness[p] = slope / max(promised, 1e-200)


@inlined
def _set_staying(state: Any, policy: Any, series: Floats, by_series: bool) -> None:
    lowest, highest, period = policy.lapse_min, policy.lapse_max, 1 / policy.periods_per_year
    intercept = lowest - policy.lapse_slope * policy.lapse_moneyness
    if by_series:
        half = (highest - lowest) / 2
        intercept -= lowest + half
        c0, c1, c2, c3, c4, c5 = series[0], series[1], series[2], series[3], series[4], series[5]
        c6, c7, c8, c9, c10, c11 = series[6], series[7], series[8], series[9], series[10], series[11]
        for p in range(BLOCK_PATHS):
            u = min(max(intercept + state.steepness[p] * state.account[p], -half), half)
            tail = c6 + u * (c7 + u * (c8 + u * (c9 + u * (c10 + u * c11))))
            state.staying[p] = c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * (c5 + u * tail)))))
    else:
        for p in range(BLOCK_PATHS):
            rate = min(max(intercept + state.steepness[p] * state.account[p], lowest), highest)
            state.staying[p] = exp(period * log(1 - rate)) if rate < 1 else 0.0


@inlined
def _advance(
    state: Any, policy: Any, bonds: Floats, equity: Floats, deflators: Floats, fee: float, alive: float, charge: float
) -> None:
    """Growth, the fee, deaths and lapses."""
    share, kept = policy.equity_share, 1 - fee
    if policy.death_guarantee:
        for p in range(BLOCK_PATHS):
            account = state.account[p] * ((1 - share) * bonds[p] + share * equity[p]) * kept
            shortfall = max(state.death_guarantee[p] - account, 0.0)
            state.on_death[p] += state.in_force[p] * (1 - alive) * shortfall * deflators[p]
    penalty = kept * alive * charge
    for p in range(BLOCK_PATHS):
        growth = (1 - share) * bonds[p] + share * equity[p]
        grown = state.account[p] * growth
        staying = state.staying[p] if grown > 0 else 1.0  # nobody gives up guarantees for an empty account
        present = state.in_force[p] * grown * deflators[p]
        state.fees[p] += present * fee
        state.charges[p] += present * (penalty - penalty * staying)
        state.account[p] = grown * kept
        state.in_force[p] *= alive * staying
        state.fund[p] *= growth


@inlined
def _withdraw(state: Any, amount: float, deflators: Floats) -> None:
    for p in range(BLOCK_PATHS):
        state.on_withdrawal[p] += state.in_force[p] * max(amount - state.account[p], 0.0) * deflators[p]
        state.account[p] = max(state.account[p] - amount, 0.0)
        state.guarantee[p] = max(state.guarantee[p] - amount, 0.0)
        state.death_guarantee[p] = max(state.death_guarantee[p] - amount, 0.0)


@inlined
def _ratchet(state: Any, policy: Any) -> None:
    if policy.guarantee:
        for p in range(BLOCK_PATHS):
            state.guarantee[p] = max(state.guarantee[p], state.account[p])
    if policy.death_guarantee:
        for p in range(BLOCK_PATHS):
            state.death_guarantee[p] = max(state.death_guarantee[p], state.account[p])


@inlined
def _at_maturity(state: Any, deflators: Floats, p: int) -> float:
    return float(state.in_force[p] * max(state.guarantee[p] - state.account[p], 0.0) * deflators[p])


@inlined
def _book_year(state: Any, policy: Any, k: int, deflators: Floats, flows: Floats) -> None:
    """Move what has accrued into its year."""
    year, count = k // policy.periods_per_year, policy.count
    for p in range(BLOCK_PATHS):
        if k + 1 == policy.steps:
            flows[MATURITY, year, p] += count * _at_maturity(state, deflators, p)
        flows[DEATH, year, p] += count * state.on_death[p]
        flows[WITHDRAWAL, year, p] += count * state.on_withdrawal[p]
        flows[FEES, year, p] += count * state.fees[p]
        flows[CHARGES, year, p] += count * state.charges[p]
        state.on_death[p] = state.on_withdrawal[p] = state.fees[p] = state.charges[p] = 0.0


@inlined
def _finish(state: Any, deflators: Floats, outcomes: Floats) -> None:
    for p in range(BLOCK_PATHS):
        maturity, earlier = _at_maturity(state, deflators, p), state.on_death[p] + state.on_withdrawal[p]
        outcomes[MATURITY, p], outcomes[GUARANTEE, p] = maturity, maturity + earlier
        outcomes[NET, p] = maturity + earlier - state.fees[p] - state.charges[p]
        outcomes[PAID, p] = (state.account[p] < state.guarantee[p]) | (earlier > 0)
    for p in range(BLOCK_PATHS):
        outcomes[DEATH, p], outcomes[WITHDRAWAL, p] = state.on_death[p], state.on_withdrawal[p]
        outcomes[FEES, p], outcomes[CHARGES, p] = state.fees[p], state.charges[p]
        outcomes[FUND, p] = state.fund[p] * deflators[p]
