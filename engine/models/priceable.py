"""The swaptions that a model can price. A market model has none between its fixing dates."""

import numpy as np

from engine.market.swaps import Swaps, Swaptions
from engine.models.protocols import Model, ScenarioModel
from engine.numerics.arrays import Flags, Floats


def priceable(model: Model | ScenarioModel, swaps: Swaps) -> Flags:
    """All the swaps, unless the model has a method of this name that rules some out."""
    own = getattr(model, "priceable", None)
    chosen: Flags = own(swaps) if own else np.ones(len(swaps), bool)
    return chosen


def time_values_where_priceable(model: Model, swaptions: Swaptions, method: str | None = None) -> Floats:
    """NaN for the others."""
    chosen = priceable(model, swaptions.swaps)
    values = np.full(len(chosen), np.nan)
    if chosen.any():
        values[chosen] = model.time_values(swaptions.take(chosen), method)
    return values
