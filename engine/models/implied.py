"""The volatilities that a model's prices imply."""

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaptions
from engine.market.volatility import VolConvention
from engine.models.protocols import Model
from engine.numerics.arrays import Floats

# A time value under this has too few digits to invert: a series stops at an absolute error, a formula at underflow.
_SMALLEST = {"cos": 1e-10}
_UNDERFLOW = 1e-290


def model_vols(model: Model, swaptions: Swaptions, convention: VolConvention, method: str | None = None) -> Floats:
    """Refused wherever the price does not determine a vol."""
    require_quotable(swaptions, convention)
    values = model.time_values(swaptions, method)
    remote = np.flatnonzero(values < _SMALLEST.get(method or "", _UNDERFLOW))
    if len(remote):
        alike = swaptions.swaps.take(remote)
        for i in remote[model.time_values(Swaptions(alike, alike.rates), method) > 0]:
            cause = f"{swaptions.name(int(i))} is so far from the money that its price gives no vol."
            raise InputError(cause, "strike")
    return finite_vols(swaptions, convention, values)


def require_quotable(swaptions: Swaptions, convention: VolConvention) -> None:
    if not swaptions.swaps.expiries.all():
        raise InputError("an option that expires today has no implied vol.", "expiry")
    convention.require_positive(swaptions.swaps.rates, "forward rate", swaptions, "options")
    convention.require_positive(swaptions.strikes, "strike", swaptions, "strike")


def finite_vols(swaptions: Swaptions, convention: VolConvention, values: Floats) -> Floats:
    vols = convention.implied_vols(swaptions, values)
    for i in np.flatnonzero(np.isinf(vols)):
        cause = f"no Black vol is high enough for the price of {swaptions.name(int(i))}. Use a shift, or a normal vol."
        raise InputError(cause, "options")
    return vols
