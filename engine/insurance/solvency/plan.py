"""A company's assets and obligation over one year, and the market that it can trade in."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats

_SUM_TOLERANCE = 1e-6
_REDUNDANT = 1e-10  # a combination of assets that moves by less than this share of their values is no new asset


def as_probabilities(weights: Floats, what: str) -> Floats:
    """Weights that sum to 1 but for rounding, scaled to do so exactly."""
    if (weights < 0).any():
        raise InputError("a probability cannot be negative.", item=int(np.argmin(weights)))
    if not abs(weights.sum() - 1) <= _SUM_TOLERANCE:
        raise InputError(f"{what} sum to {weights.sum():.9g}, but must sum to 1. Divide them by their sum.")
    return np.asarray(weights / weights.sum())


class Trades(NamedTuple):
    """A basis of the zero-cost portfolios.

    `gains` is (scenarios, trades), discounted, with orthogonal columns of mean square 1. `units` is (assets, trades).
    """

    gains: Floats
    units: Floats


@dataclass(frozen=True, eq=False)
class BusinessPlan:
    """`payoffs` is (scenarios, assets), a unit's value in a year. The first asset is the numéraire."""

    probabilities: Floats
    obligation: Floats
    payoffs: Floats
    prices: Floats
    holdings: Floats

    def __post_init__(self) -> None:
        if self.prices[0] <= 0:
            raise InputError("the first asset is the numéraire, so its price must be above 0.", item="prices")
        if (self.payoffs[:, 0] <= 0).any():
            cause = "the first asset is the numéraire, so its value must be above 0 in every scenario."
            raise InputError(cause, item=int(np.argmin(self.payoffs[:, 0])))

    @cached_property
    def discounts(self) -> Floats:
        """1/r in each scenario."""
        return np.asarray(self.prices[0] / self.payoffs[:, 0])

    @property
    def discounted_obligation(self) -> Floats:
        return self.obligation * self.discounts

    def net_position(self, units: Floats) -> Floats:
        """(A - Z)/r."""
        return (self.payoffs @ units - self.obligation) * self.discounts

    def costing(self, cost: float, units: Floats) -> Floats:
        """The same portfolio, with the numéraire bought or sold so that it has this cost."""
        return np.concatenate([[(cost - self.prices[1:] @ units[1:]) / self.prices[0]], units[1:]])

    @cached_property
    def trades(self) -> Trades:
        """Solvers see this basis, so neither the assets' units nor a redundant asset can upset them."""
        values = self.payoffs[:, 1:] * self.discounts[:, None]
        sizes = np.maximum(np.abs(values).max(axis=0), np.abs(self.prices[1:]))
        sizes[sizes == 0] = 1
        root = np.sqrt(len(values))
        left, lengths, right = np.linalg.svd((values - self.prices[1:]) / (sizes * root), full_matrices=False)
        real = lengths > _REDUNDANT
        risky = right[real].T / lengths[real] / sizes[:, None]
        return Trades(left[:, real] * root, np.vstack([-self.prices[1:] @ risky / self.prices[0], risky]))
