"""Policies' cash flows along a block of scenarios (after Ibrahim, 2020, eqs. 4.8 to 4.10).

In each period the fund grows, the fee is taken and the guarantees roll up. Then deaths leave, lapses leave at the rate
that the account gave at the start of the period, those who stay withdraw, and on an anniversary the guarantees ratchet.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from engine.insurance.policies import Policies
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inlined, kernel
from engine.numerics.elementary import exp, log, polynomial
from engine.numerics.random import BLOCK_PATHS

# The rows of a policy's outcomes. The first five are its cash flows. The last two are the fourth roots of the
# deflator and of the deflated fund at maturity, whose means tell how skewed those are.
MATURITY, DEATH, WITHDRAWAL, FEES, CHARGES, GUARANTEE, NET, PAID, FUND, DEFLATOR_ROOT, FUND_ROOT = range(11)
FLOWS, OUTCOMES = 5, 11
RATIOS = [PAID, FUND, DEFLATOR_ROOT, FUND_ROOT]  # the others are amounts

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
_Market: TypeAlias = tuple[Floats, Floats, Floats]  # a period's growth of bonds and of equity, and its deflators
_NODES = np.cos(np.pi * (np.arange(9) + 0.5) / 9)  # Chebyshev's
_THROUGH_NODES = np.linalg.inv(np.vander(_NODES))  # from values there to coefficients, the highest first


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
    states, series = np.empty(1, _STATE), np.zeros(len(_NODES))
    for i in range(len(policies)):
        policy, state = policies[i], states[0]  # within the loop: a record does not keep its array alive
        period = 1 / policy.periods_per_year
        fee = -math.expm1(period * math.log1p(-policy.annual_fee))
        rise = (1 + policy.rollup) ** period
        by_series = _fit_staying(policy, series)
        if i == 0 or policy.equity_share != policies[i - 1].equity_share or policy.steps != policies[i - 1].steps:
            _grow_fund(state, policy, bonds, equity)
        _start(state, policy)
        for k in range(policy.steps):
            if policy.lapse_max > policy.lapse_min:
                if k == 0 or policy.rollup or policy.ratchet_periods or policy.withdrawal:
                    _set_steepness(state, policy, policy.withdrawal * period * (policy.steps - k))
                if not by_series:
                    _set_staying(state, policy)
            if policy.rollup:
                for p in range(BLOCK_PATHS):
                    state.guarantee[p] *= rise
                    state.death_guarantee[p] *= rise
            now = policy.periods_elapsed + k
            charge = max(policy.surrender_charge - policy.surrender_charge_step * (now // policy.periods_per_year), 0.0)
            market = (bonds[k], equity[k], deflators[k])
            if policy.death_guarantee:
                _pay_deaths(state, policy, market, fee, survival[i, k])
            rates = (fee, survival[i, k], charge)
            if by_series and charge:  # a call for each case, so that each loop is compiled without its choices
                _advance(state, policy, market, rates, series, True, True)
            elif by_series:
                _advance(state, policy, market, rates, series, True, False)
            else:
                _advance(state, policy, market, rates, series, False, True)
            if policy.withdrawal:
                _withdraw(state, policy.withdrawal * period, deflators[k])
            if policy.ratchet_periods and (now + 1) % policy.ratchet_periods == 0:
                _ratchet(state, policy)
            if yearly.size and ((k + 1) % policy.periods_per_year == 0 or k + 1 == policy.steps):
                _book_year(state, policy, k, deflators[k], yearly)
        _finish(state, deflators[policy.steps - 1], outcomes[i])
    return outcomes


@inlined
def _fit_staying(policy: Any, series: Floats) -> bool:
    """(1 - L)^h as a polynomial in L's place in its range, from -1 to 1. True if it is right to 2e-15.

    It takes a fifth of the time of the power, which would otherwise be most of a projection's.
    """
    period, half = 1 / policy.periods_per_year, (policy.lapse_max - policy.lapse_min) / 2
    if not (half > 1e-9 and period * (1 - period) / 9 * (half / (1 - policy.lapse_max)) ** 9 / 2**8 < 2e-15):
        return False
    middle = 1 - policy.lapse_min - half
    for n in range(len(series)):
        series[n] = 0.0
    for j in range(len(_NODES)):
        gap = middle**period * math.expm1(period * math.log1p(-half * _NODES[j] / middle))
        for n in range(len(series)):
            series[n] += _THROUGH_NODES[n, j] * gap
    series[-1] += middle**period
    return True


@inlined
def _start(state: Any, policy: Any) -> None:
    staying = (1 - policy.lapse_min) ** (1 / policy.periods_per_year)
    for p in range(BLOCK_PATHS):
        state.account[p], state.in_force[p], state.staying[p] = policy.account, 1.0, staying
        state.guarantee[p], state.death_guarantee[p] = policy.guarantee, policy.death_guarantee
        state.on_death[p] = state.on_withdrawal[p] = state.fees[p] = state.charges[p] = 0.0


@inlined
def _set_steepness(state: Any, policy: Any, withdrawals_left: float) -> None:
    """How fast the lapse rate's place in its range rises with the account.

    The holder weighs the account against the larger living benefit, or else against the one on death.
    """
    living, slope = policy.guarantee > 0 or policy.withdrawal > 0, _line(policy)[1]
    for p in range(BLOCK_PATHS):
        promised = max(state.guarantee[p], withdrawals_left) if living else state.death_guarantee[p]
        state.steepness[p] = slope / max(promised, 1e-200)


@inlined
def _line(policy: Any) -> tuple[float, float]:
    """The intercept and the slope of the lapse rate's place in its range, against account/guarantee."""
    slope = 2 * policy.lapse_slope / (policy.lapse_max - policy.lapse_min)
    return -1 - slope * policy.lapse_moneyness, slope


@inlined
def _set_staying(state: Any, policy: Any) -> None:
    half, period = (policy.lapse_max - policy.lapse_min) / 2, 1 / policy.periods_per_year
    intercept, fewest = _line(policy)[0], 1 - policy.lapse_max
    for p in range(BLOCK_PATHS):
        state.staying[p] = fewest + half * (1 - min(max(intercept + state.steepness[p] * state.account[p], -1.0), 1.0))
    if policy.periods_per_year == 4:
        for p in range(BLOCK_PATHS):
            state.staying[p] = math.sqrt(math.sqrt(state.staying[p]))
    else:
        for p in range(BLOCK_PATHS):
            state.staying[p] = exp(period * log(state.staying[p])) if state.staying[p] > 0 else 0.0


@inlined
def _pay_deaths(state: Any, policy: Any, market: _Market, fee: float, alive: float) -> None:
    (bonds, equity, deflators), share = market, policy.equity_share
    for p in range(BLOCK_PATHS):
        account = state.account[p] * (bonds[p] + share * (equity[p] - bonds[p])) * (1 - fee)
        state.on_death[p] += (
            state.in_force[p] * (1 - alive) * max(state.death_guarantee[p] - account, 0.0) * deflators[p]
        )


@inlined
def _advance(
    state: Any,
    policy: Any,
    market: _Market,
    rates: tuple[float, float, float],
    series: Floats,
    by_series: bool,
    charged: bool,
) -> None:
    """Growth, the fee, deaths and lapses."""
    (bonds, equity, deflators), (fee, alive, charge), share = market, rates, policy.equity_share
    even = (alive * series[0], alive * series[2], alive * series[4], alive * series[6], alive * series[8])
    odd = (alive * series[1], alive * series[3], alive * series[5], alive * series[7])
    intercept, kept = _line(policy)[0], 1 - fee
    for p in range(BLOCK_PATHS):
        account, in_force = state.account[p], state.in_force[p]
        if by_series:
            x = min(max(intercept + state.steepness[p] * account, -1.0), 1.0)
            remaining = polynomial(even, x * x) + x * polynomial(odd, x * x)
        else:
            remaining = alive * state.staying[p]
        remaining = remaining if account > 0 else alive  # nobody gives up guarantees for an empty account
        grown = account * (bonds[p] + share * (equity[p] - bonds[p]))
        present = in_force * grown * deflators[p]
        state.fees[p] += present * fee
        if charged:
            state.charges[p] += present * (alive - remaining) * (kept * charge)
        state.account[p], state.in_force[p] = grown * kept, in_force * remaining


@inlined
def _grow_fund(state: Any, policy: Any, bonds: Floats, equity: Floats) -> None:
    """What 1 comes to at maturity, without fees."""
    share = policy.equity_share
    for p in range(BLOCK_PATHS):
        state.fund[p] = 1.0
    for k in range(policy.steps):
        for p in range(BLOCK_PATHS):
            state.fund[p] *= bonds[k, p] + share * (equity[k, p] - bonds[k, p])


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
    for p in range(BLOCK_PATHS):
        fund = state.fund[p] * deflators[p]
        outcomes[FUND, p], outcomes[FUND_ROOT, p] = fund, math.sqrt(math.sqrt(fund))
        outcomes[DEFLATOR_ROOT, p] = math.sqrt(math.sqrt(deflators[p]))
