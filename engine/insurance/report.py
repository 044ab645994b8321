"""What a valuation report says beside the value: its intrinsic part, the fair fee and the tail."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import count, pairwise

import numpy as np

from engine.errors import DECIMAL_RATES, InputError
from engine.insurance.contract import MAX_FEE
from engine.insurance.projection import FEES, GUARANTEE
from engine.insurance.valuation import Valuation
from engine.models.gaussian.model import Gaussian
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_held
from engine.numerics.workers import Progress, part_of
from engine.scenarios.economy import Economy
from engine.scenarios.equity import Equity

FEWEST_IN_TAIL = 10
_TRIAL_FEES = (0.0, 0.005, 0.02, 0.05, 0.1, MAX_FEE)


def intrinsic_value(valuation: Valuation) -> float:
    """The guarantees' value on the one scenario in which every asset earns the curve's forward rates."""
    certain = Economy(valuation.economy.curve, Gaussian((0.0,), (0.0,)), Equity((0.0,)))
    return replace(valuation, economy=certain, sampling=Sampling(paths=4)).value().total.guarantee.value


def fair_fee(valuation: Valuation, progress: Progress | None = None) -> Estimate | None:
    """The annual fee, one for all policies, whose value equals the guarantees'. None if no allowed fee is enough.

    Surrender charges are left out. The standard error is that of the shortfall, divided by its slope in the fee.
    """
    from scipy.optimize import brentq

    trials = count()

    @cache
    def shortfall(fee: float) -> Estimate:
        left = 0.8 ** next(trials)  # how many trials there will be is not known
        charged = replace(valuation, portfolio=valuation.portfolio.changed(annual_fee=fee))
        by_path = charged.value(part_of(progress, 1 - left, 1 - 0.8 * left)).by_path
        return estimate_held(by_path[[GUARANTEE]] - by_path[[FEES]], valuation.sampling)[0]

    if shortfall(0.0).value <= 0:
        return Estimate(0.0, 0.0)
    for low, high in pairwise(_TRIAL_FEES):
        if shortfall(high).value <= 0:
            fee = float(brentq(lambda fee: shortfall(fee).value, low, high, xtol=1e-10))
            slope = (shortfall(fee + 1e-5).value - shortfall(fee).value) / 1e-5
            return Estimate(fee, shortfall(fee).standard_error / abs(slope))
    return None


@dataclass(frozen=True)
class Tail:
    """`expectation` is the mean of the worst 1 - level of the paths: the CTE."""

    quantile: Estimate
    expectation: Estimate


def require_level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"a level lies between 0 and 1, so it cannot be {level:g}. {DECIMAL_RATES}", item="levels")
    return level


def tail(losses: Floats, level: float, sampling: Sampling) -> Tail | None:
    """Of `losses`, shaped (blocks, BLOCK_PATHS). None if too few paths lie on one side of the quantile to tell.

    The CTE is q + E(X - q)⁺/(1 - level), which to first order does not feel the error of the quantile q, so it has
    the standard error of that mean. The quantile's is that of the share of paths under it, read off the sample.
    """
    if min(level, 1 - level) * sampling.paths < FEWEST_IN_TAIL - 1e-9:
        return None
    sample = sampling.used(losses)
    quantile = float(np.sort(sample)[int(np.ceil(level * len(sample) - 1e-9)) - 1])
    excess, under = estimate_held(np.stack([np.maximum(losses - quantile, 0), losses <= quantile]), sampling)
    reach = max(under.standard_error, 1 / len(sample))
    low, high = np.quantile(sample, np.clip([level - 2 * reach, level + 2 * reach], 0, 1))
    expectation = Estimate(quantile + excess.value / (1 - level), excess.standard_error / (1 - level))
    return Tail(Estimate(quantile, float(high - low) / 4), expectation)
