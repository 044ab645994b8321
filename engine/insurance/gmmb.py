"""The market-consistent value of one contract's guarantees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.insurance.contract import Contract
from engine.insurance.control import LognormalPut
from engine.insurance.policies import POLICY, policy_row
from engine.insurance.projection import (
    CHARGES,
    DEATH,
    FEES,
    FLOWS,
    FUND,
    GUARANTEE,
    MATURITY,
    NET,
    PAID,
    WITHDRAWAL,
    project,
)
from engine.insurance.reliability import STATUSES, gravities
from engine.market.curve import Curve
from engine.market.mortality import LifeTable
from engine.models.protocols import Model
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_blocks
from engine.numerics.random import BLOCK_PATHS
from engine.scenarios.economy import Economy, Scenarios
from engine.scenarios.equity import Equity
from engine.scenarios.funds import growth, rolled_terms

REPORTED = (GUARANTEE, FEES, CHARGES, NET, PAID, FUND, MATURITY, DEATH, WITHDRAWAL)  # as `GmmbValue` has them
_PILOT_BLOCKS = 4


@dataclass(frozen=True)
class GmmbValue:
    """Present values per policy sold. `net_liability` is the guarantee less the fees and the surrender charges.

    `guarantee` is the sum of the three benefits, and `payout_probability` the share of paths on which any is due.
    `deflated_fund` is the present value of 1 left in the fund without fees until maturity, which should be 1.
    `status` is `ok`, or why the standard errors should not be believed.
    """

    guarantee: Estimate
    fees: Estimate
    surrender_charges: Estimate
    net_liability: Estimate
    payout_probability: Estimate
    deflated_fund: Estimate
    maturity_benefit: Estimate
    death_benefit: Estimate
    withdrawal_benefit: Estimate
    status: str

    @classmethod
    def of(cls, outcomes: Sequence[Estimate], discount: float, paths: int) -> "GmmbValue":
        """From the rows of a projection, and the market's discount factor to maturity."""
        means, errors = np.array([[(outcome.value, outcome.standard_error)] for outcome in outcomes]).T
        with np.errstate(all="ignore"):
            return cls.rated(outcomes, int(gravities(means, errors, np.array([discount]), paths)[0]))

    @classmethod
    def rated(cls, outcomes: Sequence[Estimate], gravity: int) -> "GmmbValue":
        guarantee, fees, charges, net, paid, fund, maturity, death, withdrawal = (outcomes[row] for row in REPORTED)
        return cls(guarantee, fees, charges, net, paid, fund, maturity, death, withdrawal, STATUSES[gravity])


def value_gmmb(
    curve: Curve,
    model: Model,
    contract: Contract,
    mortality: LifeTable | None = None,
    sampling: Sampling = Sampling(),
    equity: Equity | None = None,
    control_variate: bool = False,
) -> GmmbValue:
    """No path is kept, so the memory does not grow with their number."""
    terms = rolled_terms(np.array([float(contract.fund_duration)]), 1 / contract.periods_per_year)
    generator = Economy(curve, model, equity).generator(contract.times, terms, sampling, contract.equity_share > 0)
    policy, survival = np.array([policy_row(contract)], POLICY), contract.period_survival(mortality)[None]
    no_years, market = np.empty((FLOWS, 0, BLOCK_PATHS)), (float(curve.discount(contract.times[-1])), sampling.paths)

    def outcomes(scenarios: Scenarios) -> Floats:
        bonds, index = growth(scenarios.log_bonds[0], scenarios.log_bonds[1]), scenarios.log_equity
        shares = bonds if index is None else growth(index, index)
        rows: Floats = project(policy, survival, scenarios.log_deflators, bonds, shares, no_years)[0]
        return rows

    with np.errstate(all="ignore"):
        if not control_variate:
            return GmmbValue.of(estimate_blocks(lambda block: outcomes(generator.block(block)), sampling), *market)
        put = LognormalPut.of(contract, generator)
        # The coefficient is fitted on paths that the estimate does not use, which leaves that unbiased.
        pilot = replace(generator, sampling=replace(sampling, sobol=False))
        trials = [pilot.block(sampling.blocks + k) for k in range(_PILOT_BLOCKS)]
        payoffs, benefits = np.hstack([[put.payoffs(trial), outcomes(trial)[MATURITY]] for trial in trials])
        in_force = survival.prod() * (1 - contract.lapse.lowest) ** contract.times[-1]
        coefficient = benefits @ payoffs / (payoffs @ payoffs) if payoffs.any() else in_force

        def controlled(block: int) -> Floats:
            rows = outcomes(scenarios := generator.block(block))
            rows[[MATURITY, GUARANTEE, NET]] -= coefficient * (put.payoffs(scenarios) - put.value)
            return rows

        return GmmbValue.of(estimate_blocks(controlled, sampling), *market)
