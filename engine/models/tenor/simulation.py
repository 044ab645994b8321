"""Shifted lognormal forwards under the spot measure, for any loadings and any stochastic variance.

    d ln(F_j + shift) = V γ_j·(Σ_k w_k γ_k - γ_j/2) dt + √V γ_j·dZ,    w_k = τ (F_k + shift) / (1 + τ F_k),

where k runs over the forwards that have not fixed, up to j.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.errors import InputError
from engine.models.protocols import Paths
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.spot_kernel import evolve
from engine.models.tenor.timeline import Timeline
from engine.numerics.arrays import Floats, Indices

LONGEST_STEP = 0.25


class Driver(Protocol):
    """The noise that moves the forwards."""

    @property
    def draws(self) -> int:
        """Normal draws a sub-step."""

    @property
    def exposures(self) -> Floats:
        """The correlation of each factor's increment of Z with each draw, shaped (factors, draws)."""

    def increments(self, normals: Floats, lengths: Floats) -> tuple[Floats, Floats]:
        """∫ √V dZ shaped (sub-steps, factors, paths) and ∫ V dt shaped (sub-steps, paths), over each sub-step.

        `normals` is shaped (sub-steps, draws, paths), and holds the antithetic twins already.
        """


@dataclass(frozen=True)
class Brownian:
    """Independent Brownian motions: V = 1."""

    draws: int

    @property
    def exposures(self) -> Floats:
        return np.eye(self.draws)

    def increments(self, normals: Floats, lengths: Floats) -> tuple[Floats, Floats]:
        return normals * np.sqrt(lengths)[:, None, None], np.repeat(lengths[:, None], normals.shape[2], axis=1)


@dataclass(frozen=True, eq=False)
class SpotSimulation:
    """Meets `Simulation`. The deflator is the inverse of an account that rolls over at each tenor date.

    `mixes` is the grid's rule for the bond that matures at times[k] + terms[m], at [k, m + 1]. Column 0 is the bond
    that matures at times[k] itself, whose deflated price is the deflator.
    """

    grid: TenorGrid
    timeline: Timeline
    loadings: Floats
    shift: float
    driver: Driver
    mixes: tuple[Indices, Floats, Floats]
    order: Indices

    @classmethod
    def of(
        cls,
        grid: TenorGrid,
        loadings: Floats,
        shift: float,
        driver: Driver,
        times: Floats,
        terms: Floats,
        longest_step: float = LONGEST_STEP,
    ) -> "SpotSimulation":
        """loadings[i, j] is the vector γ of forward j during period i, read only where j > i.

        Take the grid from `TenorGrid.for_scenarios`.
        """
        grid.require_above(shift)
        if shift * grid.period > 1:
            raise InputError(f"a shift above {1 / grid.period:g} would let bond prices turn negative.", "model")
        timeline = Timeline.of(grid, times, longest_step)
        if len(loadings) <= timeline.periods.max(initial=-1) or loadings.shape[1] < grid.size:
            raise ValueError("the loadings do not cover the grid")
        spans = np.append(0.0, terms)
        mixes = grid.mix(times[:, None] + spans)
        order = np.argsort(spans, kind="stable")
        return cls(grid, timeline, np.ascontiguousarray(loadings, float), float(shift), driver, mixes, order)

    @property
    def dimensions(self) -> int:
        return self.timeline.width * self.driver.draws

    def rate_weights(self) -> Floats:
        """The short rate moves with the next forward to fix."""
        timeline = self.timeline
        gamma = self.loadings[timeline.periods, timeline.periods + 1]
        sizes = np.linalg.norm(gamma, axis=1, keepdims=True)
        directions = np.divide(gamma, sizes, out=np.zeros_like(gamma), where=sizes > 0)
        step, place = timeline.places
        shares = timeline.lengths / np.bincount(step, timeline.lengths)[step]
        weights = np.zeros((len(timeline.reached) - 1, timeline.width, self.driver.draws))
        weights[step, place] = np.sqrt(shares)[:, None] * directions @ self.driver.exposures
        return weights.reshape(len(weights), self.dimensions)

    def increments(self, shocks: Floats) -> tuple[Floats, Floats]:
        """The driver's increments for these shocks."""
        return self.driver.increments(self.timeline.normals(shocks), self.timeline.lengths)

    def paths(self, shocks: Floats) -> Paths:
        return self.driven_by(*self.increments(shocks))

    def driven_by(self, moves: Floats, variances: Floats) -> Paths:
        """The scenarios for the driver's increments."""
        period, timeline = self.grid.period, self.timeline
        logs = evolve(
            period * (self.grid.forwards + self.shift),
            1 - period * self.shift,
            self.loadings,
            (timeline.periods, timeline.reached),
            (np.ascontiguousarray(moves), np.ascontiguousarray(variances)),
            self.mixes,
            self.order,
        )
        return Paths(logs[0], logs[1:])
