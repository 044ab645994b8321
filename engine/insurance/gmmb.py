"""The market-consistent value of a guaranteed minimum maturity benefit."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.insurance.contract import Contract
from engine.insurance.projection import project
from engine.market.curve import Curve
from engine.market.mortality import LifeTable
from engine.models.protocols import Model, ScenarioModel
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_means

# A deflated fund is worth its premium. A sample that misses that by so much has not seen the tail that carries the
# mean, and its standard errors are as wrong as its values.
_MARTINGALE_ERRORS, _MARTINGALE_SLACK = 6.0, 0.02
_FEW_PAYOUTS = 5.0  # standard errors: about 25 paths


@dataclass(frozen=True)
class GmmbValue:
    """Present values per policy sold. `net_liability` is the guarantee less the fees and the surrender charges.

    `payout_probability` is the share of paths that end under the guarantee. `deflated_fund` is the present value of
    1 left in the fund without fees until maturity, which should be 1.
    """

    guarantee: Estimate
    fees: Estimate
    surrender_charges: Estimate
    net_liability: Estimate
    payout_probability: Estimate
    deflated_fund: Estimate

    @property
    def status(self) -> str:
        """`ok`, or why the standard errors should not be believed."""
        allowed = max(_MARTINGALE_ERRORS * self.deflated_fund.standard_error, _MARTINGALE_SLACK)
        if abs(self.deflated_fund.value - 1) > allowed:
            return "unreliable: the deflated fund is not worth 1. Use more paths, or check the volatilities"
        if 0 < self.payout_probability.value < _FEW_PAYOUTS * self.payout_probability.standard_error:
            return "imprecise: few paths end under the guarantee. Use more paths"
        return "ok"


def value_gmmb(
    curve: Curve, model: Model, contract: Contract, mortality: LifeTable | None = None, sampling: Sampling = Sampling()
) -> GmmbValue:
    if not isinstance(model, ScenarioModel):
        raise InputError(f"{model.name} does not simulate bond prices. Use a Gaussian model, such as G2++.", "model")
    period, lapse = 1 / contract.periods_per_year, contract.lapse
    terms = np.array([contract.fund_duration, max(contract.fund_duration - period, 0.0)])
    simulation = model.simulation(curve, contract.times, terms)
    survival, charges = contract.period_survival(mortality), contract.surrender_charges
    policy = (float(contract.premium), float(contract.guarantee), float(contract.annual_fee), period)
    behaviour = (float(lapse.lowest), float(lapse.highest), float(lapse.moneyness), float(lapse.slope))

    def outcomes(shocks: Floats) -> Floats:
        paths = simulation.paths(shocks)
        return project(
            paths.log_deflators, paths.log_bonds[0], paths.log_bonds[1], policy, behaviour, survival, charges
        )

    with np.errstate(all="ignore"):
        return GmmbValue(*estimate_means(outcomes, contract.steps, simulation.dimensions, sampling))
