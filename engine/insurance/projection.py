"""One policy's cash flows along a block of scenarios (Ibrahim, 2020, eqs. 4.8 to 4.10)."""

import math

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.elementary import exp, log


@kernel
def project(
    log_deflators: Floats,
    log_bought: Floats,
    log_sold: Floats,
    policy: tuple[float, float, float, float],
    behaviour: tuple[float, float, float, float],
    survival: Floats,
    charges: Floats,
) -> Floats:
    """The fields of `GmmbValue` as rows, a column per path.

    The fund buys a bond at the start of a period and sells it, one period shorter, at the end. Then the fee is taken,
    deaths leave, and lapses leave at the rate that the account gave at the start of the period.
    """
    premium, guarantee, annual_fee, period = policy
    lowest, highest, moneyness, slope = behaviour
    paths = log_deflators.shape[1]
    fee = -math.expm1(period * math.log1p(-annual_fee))
    steepness = slope / max(guarantee, 1e-200)
    account, in_force, log_fund = np.full(paths, premium), np.ones(paths), np.zeros(paths)
    fees, penalties, staying = np.zeros(paths), np.zeros(paths), np.full(paths, (1 - lowest) ** period)
    for k in range(len(survival)):
        if highest > lowest:
            for p in range(paths):
                rate = min(max(lowest + steepness * account[p] - slope * moneyness, lowest), highest)
                staying[p] = exp(period * log(1 - rate)) if rate < 1 else 0.0
        alive, charge = survival[k], charges[k]
        for p in range(paths):
            growth = log_sold[k + 1, p] - log_bought[k, p]
            grown = account[p] * exp(growth)
            present = in_force[p] * grown * exp(log_deflators[k + 1, p])
            fees[p] += present * fee
            penalties[p] += present * (1 - fee) * alive * (1 - staying[p]) * charge
            account[p] = grown * (1 - fee)
            in_force[p] *= alive * staying[p]
            log_fund[p] += growth
    results = np.empty((6, paths))
    for p in range(paths):
        payout = in_force[p] * max(guarantee - account[p], 0.0) * exp(log_deflators[-1, p])
        results[0, p], results[1, p], results[2, p] = payout, fees[p], penalties[p]
        results[3, p] = payout - fees[p] - penalties[p]
        results[4, p] = account[p] < guarantee
        results[5, p] = exp(log_fund[p] + log_deflators[-1, p])
    return results
