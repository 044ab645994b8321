"""Means and standard errors over blocks of antithetic paths, on any number of threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce

import numpy as np

from engine.errors import InputError, require_between
from engine.numerics.arrays import Floats
from engine.numerics.random import BLOCK_PAIRS, normal_block

MAX_PATHS = 100_000_000
_BLOCKS_PER_TASK = 4
_TASKS_IN_FLIGHT = 256


@dataclass(frozen=True)
class Estimate:
    """A simulated mean. Antithetic pairs count as one sample."""

    value: float
    standard_error: float


@dataclass(frozen=True)
class Sampling:
    """How many paths to draw, and from which seed. `threads` changes the speed and never the result."""

    paths: int = 50_000
    seed: int = 1
    threads: int | None = None

    def __post_init__(self) -> None:
        require_between("paths", self.paths, 4, MAX_PATHS)
        if self.paths % 2:
            raise InputError(f"paths come in antithetic pairs, so {self.paths} must be even.", item="paths")
        require_between("seed", self.seed, 0, 2**53)
        if self.threads is not None:
            require_between("threads", self.threads, 1, 256)


@dataclass(frozen=True)
class _Moments:
    count: int
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, samples: Floats) -> "_Moments":
        mean = samples.mean(axis=1)
        return cls(samples.shape[1], mean, np.square(samples - mean[:, None]).sum(axis=1))

    def merged(self, other: "_Moments") -> "_Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        squares = self.squares + other.squares + gap * gap * (self.count * other.count / count)
        return _Moments(count, self.mean + gap * (other.count / count), squares)


def estimate_means(
    outcomes: Callable[[Floats], Floats], steps: int, dimensions: int, sampling: Sampling
) -> list[Estimate]:
    """The mean of each row of `outcomes(shocks)`.

    `shocks` is shaped (steps, dimensions, pairs). `outcomes` returns (quantities, 2 pairs): the paths driven by the
    shocks, then those driven by their negatives. Only one block of paths per thread exists at a time.
    """
    pairs = sampling.paths // 2
    blocks = -(-pairs // BLOCK_PAIRS)

    def pair_means(block: int) -> Floats:
        both = outcomes(normal_block(sampling.seed, block, steps, dimensions))
        return 0.5 * (both[:, :BLOCK_PAIRS] + both[:, BLOCK_PAIRS:])[:, : pairs - block * BLOCK_PAIRS]

    def task(first: int) -> _Moments:
        return _Moments.of(np.hstack([pair_means(b) for b in range(first, min(first + _BLOCKS_PER_TASK, blocks))]))

    firsts = range(0, blocks, _BLOCKS_PER_TASK)
    with ThreadPoolExecutor(sampling.threads or os.cpu_count()) as pool:
        waves = (firsts[i : i + _TASKS_IN_FLIGHT] for i in range(0, len(firsts), _TASKS_IN_FLIGHT))
        total = reduce(_Moments.merged, (moments for wave in waves for moments in pool.map(task, wave)))
    errors = np.sqrt(total.squares / (pairs * (pairs - 1)))
    return [Estimate(float(mean), float(error)) for mean, error in zip(total.mean, errors, strict=True)]
