"""Whether a valuation's standard errors can be believed."""

import numpy as np

from engine.insurance.projection import DEFLATOR_ROOT, FUND, FUND_ROOT, PAID
from engine.numerics.arrays import Flags, Floats, Indices
from engine.scenarios.lognormal_limit import shortfalls, spreads_of

# From the least grave.
STATUSES = (
    "ok",
    "imprecise: few paths end under the guarantee. Use more paths",
    "unreliable: the deflators or the fund are too skewed for so few paths. Use more, or check the volatilities",
    "unreliable: the deflated fund is not worth 1. Use more paths, or check the volatilities",
)
UNRELIABLE = 2
_FEW_PAYOUTS = 5.0  # standard errors: about 25 paths
# A sample that misses a known mean by so much has not seen the tail that carries it, and its standard errors are as
# wrong as its values. The fund's miss is measured. The other is what one sample in twenty would miss, as in pricing.
_MARTINGALE_ERRORS, _MARTINGALE_SLACK = 6.0, 0.02
_MOST_SHORTFALL, _CHANCE = 0.25, 0.05
_HARMLESS_SPREAD = 0.75  # no antithetic pair's mean is under exp(-s²/2)


def gravities(means: Floats, errors: Floats, discounts: Floats, paths: int) -> Indices:
    """Places in `STATUSES`, from outcomes shaped (policies, OUTCOMES) and the discount factors to each maturity."""
    spreads = spreads_of(np.minimum(means[:, DEFLATOR_ROOT] / discounts**0.25, means[:, FUND_ROOT]))
    skewed = spreads > _HARMLESS_SPREAD
    if skewed.any():
        skewed &= shortfalls(spreads, paths // 2, _CHANCE) > _MOST_SHORTFALL
    missed = np.abs(means[:, FUND] - 1) > np.maximum(_MARTINGALE_ERRORS * errors[:, FUND], _MARTINGALE_SLACK)
    return np.select([missed, skewed, has_few_payouts(means[:, PAID], errors[:, PAID])], [3, 2, 1], 0)


def has_few_payouts(share: Floats | float, error: Floats | float) -> Flags:
    return np.logical_and(share > 0, share < _FEW_PAYOUTS * error)
