"""The supervisory accounting equality: assets = provision + required capital + free capital."""

from dataclasses import dataclass

import numpy as np

from engine.insurance.solvency.measures import Measure, Quantile
from engine.insurance.solvency.plan import BusinessPlan
from engine.insurance.solvency.replication import Replication

_HIGH_LEVERAGE = 100


@dataclass(frozen=True)
class Accounts:
    """Amounts within `rounding` of 0 count as 0 when the region is decided."""

    assets: float
    provision: float
    free_capital: float
    rounding: float
    warnings: tuple[str, ...]

    @property
    def available_capital(self) -> float:
        return self.assets - self.provision

    @property
    def required_capital(self) -> float:
        return self.available_capital - self.free_capital

    @property
    def region(self) -> int:
        """Section 3.6: 1 needs new capital, 2 needs capital or other assets, 3 is solvent."""
        if self.available_capital < -self.rounding:
            return 1
        return 2 if self.free_capital < -self.rounding else 3


def accounts(plan: BusinessPlan, measure: Measure, replication: Replication, provision_level: float) -> Accounts:
    """By quantiles the provision is the obligation's quantile at `provision_level` (eq. 4), else the replication's."""
    obligation = plan.discounted_obligation
    provision = replication.provision
    if isinstance(measure, Quantile):
        provision = -Quantile(plan.probabilities, provision_level).free_capital(-obligation)
    assets, free = float(plan.prices @ plan.holdings), measure.free_capital(plan.net_position(plan.holdings))
    size = max(abs(assets), float(plan.probabilities @ np.abs(obligation)))
    rounding = 1e-9 * size
    gross = float(np.abs(replication.units) @ (plan.probabilities * plan.discounts @ np.abs(plan.payoffs)))
    bounded = replication.arbitrage != "found"
    warnings = {
        "supervisory arbitrage": not bounded,
        "negative required capital": assets - provision - free < -rounding,
        "market_consistent_provision is an upper bound": not replication.exact,
        "the replicating portfolio is highly leveraged": bounded and gross > _HIGH_LEVERAGE * size,
    }
    return Accounts(assets, provision, free, rounding, tuple(text for text, holds in warnings.items() if holds))
