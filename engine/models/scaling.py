"""A model with all its volatilities scaled."""

import re

from engine.errors import InputError
from engine.models.catalogue import family_named
from engine.models.protocols import Model

# The sigmas, and the levels of a market model's shape (a + b u) exp(-c u) + d.
_VOLATILITY = re.compile(r"sigma[0-9]*|vol|a|b|d")


def with_vols_scaled(model: Model, factor: float) -> Model:
    parameters = model.parameters()
    scaled = {label: float(value) * factor for label, value in parameters.items() if _VOLATILITY.fullmatch(label)}
    if not scaled:
        raise InputError(f"{model.name} has no volatility that can be scaled.", "model")
    return family_named(model.name).build(parameters | scaled)
