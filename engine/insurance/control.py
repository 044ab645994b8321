"""A control variate for the maturity benefit: the same put without lapses, which has a closed form under Gn++."""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.insurance.contract import Contract
from engine.models.gaussian.simulation import GaussianSimulation
from engine.numerics.arrays import Floats
from engine.scenarios.economy import Generator, Scenarios


@dataclass(frozen=True)
class LognormalPut:
    """Pays D (strike - scale e^X)⁺ at maturity. X mixes the funds' logarithms, so it is jointly normal with ln D."""

    strike: float
    scale: float
    equity_share: float
    value: float

    @classmethod
    def of(cls, contract: Contract, generator: Generator) -> "LognormalPut":
        simulation, share = generator.simulation, contract.equity_share
        if not isinstance(simulation, GaussianSimulation):
            raise InputError("control_variate needs a Gaussian model, such as G2++. Use sequence=sobol.", "options")
        if contract.withdrawal or not contract.guarantee:
            cause = "control_variate needs a maturity guarantee without withdrawals. Use sequence=sobol."
            raise InputError(cause, "options")
        deflator, rolled = np.zeros((2, *simulation.means.shape))
        deflator[0, -1], rolled[1, :-1], rolled[2, 1:] = 1.0, -1.0, 1.0
        d_mean, d_rates = simulation.linear_law(deflator)
        x_mean, x_rates = simulation.linear_law((1 - share) * rolled - share * deflator)
        d, x = (np.column_stack([rates, np.zeros(len(rates))]) for rates in (d_rates, x_rates))
        if generator.equity_loadings is not None:
            x += share * generator.equity_loadings
            x_mean -= share * 0.5 * np.square(generator.equity_loadings).sum()
        years = contract.times[-1]
        strike = contract.guarantee * (1 + contract.rollup) ** years
        asset = contract.account_today * (1 - contract.annual_fee) ** years
        scale = asset * np.exp(-x_mean - d_mean - 0.5 * np.square(x + d).sum())
        bond = strike * np.exp(d_mean + 0.5 * np.square(d).sum())
        return cls(strike, scale, share, _exchange(bond, asset, math.sqrt(np.square(x).sum())))

    def payoffs(self, scenarios: Scenarios) -> Floats:
        bought, sold = scenarios.log_bonds
        x = (1 - self.equity_share) * (sold[1:].sum(axis=0) - bought[:-1].sum(axis=0))
        if scenarios.log_equity is not None:
            x += self.equity_share * scenarios.log_equity[-1]
        payoffs: Floats = np.exp(scenarios.log_deflators[-1]) * np.maximum(self.strike - self.scale * np.exp(x), 0)
        return payoffs


def _exchange(received: float, given: float, deviation: float) -> float:
    """The right to swap one lognormal asset for another, from their present values."""
    if deviation < 1e-12 or given == 0:
        return max(received - given, 0.0)
    d = np.log(received / given) / deviation + deviation / 2
    return 0.5 * (received * math.erfc(-d / math.sqrt(2)) - given * math.erfc((deviation - d) / math.sqrt(2)))
