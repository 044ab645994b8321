"""The correlation of forwards at a future date."""

import numpy as np

from engine.errors import InputError
from engine.market.swaps import years_label
from engine.models.lmm.model import Lmm
from engine.models.tenor.dates import in_periods
from engine.numerics.arrays import Floats
from engine.numerics.correlation import MAX_SIZE, Correlation


def terminal_correlation(model: Lmm, time: float, years: float, of_logs: bool = True) -> Correlation:
    """Of the forwards that fix in the `years` from `time`, with their drifts frozen. At time 0, the instantaneous one.

    It is that of ln(F + shift), which is Rebonato's formula, or else that of the rates (Brigo and Mercurio, 2006).
    """
    period = model.period
    first = max(int(in_periods(np.array(time), period)), 1)
    count = int(in_periods(np.array(years), period))
    if not 2 <= count <= MAX_SIZE:
        raise InputError(f"{years:g} years hold {count} of the model's forwards; ask for 2 to {MAX_SIZE}.", "options")
    fixings = period * np.arange(first, first + count, dtype=np.float64)
    loadings = model.loadings(first, first + count)[:, first:]
    lengths = np.clip(max(time, 1e-100) - period * np.arange(first), 0, period)
    covariance: Floats = np.einsum("i,ijf,ikf->jk", lengths, loadings, loadings)
    variances = np.diag(covariance)
    for j in np.flatnonzero(variances == 0):
        raise InputError(f"the forward from {years_label(fixings[j])} has no volatility, so no correlation.", "model")
    if not of_logs:
        if np.abs(covariance).max() > 700:
            raise InputError("the rates are too volatile for their own correlation. Ask for that of logs.", "model")
        covariance = np.expm1(covariance)
    return Correlation.of_covariance(fixings, covariance)
