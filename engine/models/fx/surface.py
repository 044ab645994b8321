"""Volatilities by expiry and by y = ln(strike / forward): quoted ones, local ones, or leverages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats

MAX_HORIZON = 100.0
MAX_STRIKES = 200
SHORTEST = 1e-3
SAME_DATE = 1e-9
LOWEST_VOL, HIGHEST_VOL = 0.001, 5  # of a calibrated local vol
_TABLE_POINTS = 1024


class Slice(NamedTuple):
    """Linear in y between its rising `nodes`, and flat beyond them. It holds from the expiry before to its own."""

    expiry: float
    nodes: Floats
    values: Floats

    def at(self, y: Floats) -> Floats:
        return np.interp(y, self.nodes, self.values)

    def table(self) -> Floats:
        """For the kernel: the first of some equally spaced y, the points per unit of y, and the values at them."""
        moves = np.flatnonzero(np.diff(self.values))
        low, high = (self.nodes[moves[0]], self.nodes[moves[-1] + 1]) if len(moves) else (0.0, 1.0)
        values = self.at(np.linspace(low, high, _TABLE_POINTS))
        return np.concatenate([[low, (_TABLE_POINTS - 1) / (high - low)], values, values[-1:]])


@dataclass(frozen=True, eq=False)
class Surface:
    """Slices in order of expiry. A `leverage` multiplies the stochastic vol; a local vol stands alone."""

    slices: tuple[Slice, ...]
    leverage: bool = False

    @classmethod
    def of(
        cls, expiries: Sequence[float], y: Sequence[float], values: Sequence[float], leverage: bool = False
    ) -> "Surface":
        """From points in any order. An error's item is the point's position."""
        times, nodes, levels = np.array(expiries), np.array(y), np.array(values)
        for i in np.flatnonzero((times < SHORTEST) | (times > MAX_HORIZON)):
            raise InputError(f"an expiry of {times[i]:g} years is outside {SHORTEST} to {MAX_HORIZON:g}.", item=int(i))
        by_time = np.argsort(times, kind="stable")
        slices = []
        for group in np.split(by_time, 1 + np.flatnonzero(np.diff(times[by_time]) > SAME_DATE)):
            order = group[np.argsort(nodes[group], kind="stable")]
            for i in order[1:][np.diff(nodes[order]) < 1e-9]:
                raise InputError("this expiry and strike appear twice. Keep one of the two.", item=int(i))
            if len(order) > MAX_STRIKES:
                raise InputError(f"an expiry may have {MAX_STRIKES} strikes at most.", item=int(order[-1]))
            slices.append(Slice(float(times[group[0]]), nodes[order], levels[order]))
        return cls(tuple(slices), leverage)

    @property
    def expiries(self) -> Floats:
        return np.array([one.expiry for one in self.slices])

    def points(self) -> tuple[Floats, Floats, Floats]:
        """Expiry, y and value of every node, in order."""
        times = np.repeat(self.expiries, [len(one.nodes) for one in self.slices])
        return times, np.hstack([one.nodes for one in self.slices]), np.hstack([one.values for one in self.slices])


@dataclass(frozen=True, eq=False)
class SurfaceFit:
    """A node for each quote, with the Black vol that the forward equation gives there and a verdict."""

    surface: Surface
    quotes: Surface
    fitted: Floats
    statuses: list[str]


# The stochastic vol alone.
UNIT_LEVERAGE = Surface((Slice(MAX_HORIZON, np.zeros(1), np.ones(1)),), leverage=True)
