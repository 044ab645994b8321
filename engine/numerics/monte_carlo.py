"""Means and standard errors over blocks of antithetic paths, on any number of threads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from engine.errors import InputError, require_between
from engine.numerics.arrays import Floats
from engine.numerics.moments import Moments
from engine.numerics.random import BLOCK_PAIRS, normal_block
from engine.numerics.sobol import sobol_block
from engine.numerics.workers import local_threads

MAX_PATHS = 100_000_000
_BLOCKS_PER_TASK = 8


@dataclass(frozen=True)
class Estimate:
    """A simulated mean. Antithetic pairs count as one sample; with Sobol points, each scrambling does."""

    value: float
    standard_error: float


@dataclass(frozen=True)
class Sampling:
    """How many paths to draw, how, and from which seed. `threads` changes the speed and never the result."""

    paths: int = 50_000
    seed: int = 1
    threads: int | None = None
    sobol: bool = False

    def __post_init__(self) -> None:
        require_between("paths", self.paths, 4, MAX_PATHS)
        if self.paths % 2:
            raise InputError(f"paths come in antithetic pairs, so {self.paths} must be even.", item="paths")
        require_between("seed", self.seed, 0, 2**53)
        if self.threads is not None:
            require_between("threads", self.threads, 1, 256)

    @property
    def blocks(self) -> int:
        return -(-self.paths // (2 * BLOCK_PAIRS))

    def pairs_in(self, block: int) -> int:
        """How many of a block's pairs count: the last block is drawn whole, but may be used in part."""
        return min(self.paths // 2 - block * BLOCK_PAIRS, BLOCK_PAIRS)

    def runs_of(self, length: int) -> list[range]:
        """The blocks, `length` at a time."""
        return [range(first, min(first + length, self.blocks)) for first in range(0, self.blocks, length)]

    def shocks(self, block: int, steps: int, dimensions: int, equity: bool = False) -> Floats:
        return (sobol_block if self.sobol else normal_block)(self.seed, block, steps, dimensions, equity)

    def moments(self, block: int, outcomes: Floats) -> Moments:
        return Moments.of(outcomes, self.pairs_in(block), self.sobol)

    def used(self, outcomes: Floats) -> Floats:
        """From (..., blocks, BLOCK_PATHS) to (..., paths), in the order of a scenario file: each path by its twin."""
        front = outcomes.shape[:-2]
        return outcomes.reshape(*front, -1, 2, BLOCK_PAIRS).swapaxes(-1, -2).reshape(*front, -1)[..., : self.paths]


def estimates(moments: Moments) -> list[Estimate]:
    return [Estimate(*pair) for pair in zip(moments.mean.tolist(), moments.standard_error.tolist(), strict=True)]


def estimate_means(
    outcomes: Callable[[Floats], Floats], steps: int, dimensions: int, sampling: Sampling
) -> list[Estimate]:
    """The mean of each row of `outcomes(shocks)`.

    `shocks` is shaped (steps, dimensions, pairs). `outcomes` returns (quantities, 2 pairs): the paths driven by the
    shocks, then those driven by their negatives. Only one block of paths per thread exists at a time.
    """
    return estimate_blocks(lambda block: outcomes(sampling.shocks(block, steps, dimensions)), sampling)


def estimate_blocks(outcomes: Callable[[int], Floats], sampling: Sampling) -> list[Estimate]:
    """The mean of each row of `outcomes(block)`, over the sampling's blocks."""
    handling = np.geterr()  # it belongs to a thread

    def task(blocks: range) -> Moments:
        with np.errstate(**handling):
            return reduce(Moments.merged, (sampling.moments(block, outcomes(block)) for block in blocks))

    with local_threads(sampling.threads) as workers:
        return estimates(reduce(Moments.merged, workers.map(task, sampling.runs_of(_BLOCKS_PER_TASK))))


def estimate_held(outcomes: Floats, sampling: Sampling) -> list[Estimate]:
    """The mean of each quantity of `outcomes`, which is shaped (quantities, blocks, BLOCK_PATHS)."""
    parts = (sampling.moments(block, outcomes[:, block]) for block in range(sampling.blocks))
    return estimates(reduce(Moments.merged, parts))
