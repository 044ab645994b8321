"""What a simulated hedge leaves over at maturity."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_means

MAX_REBALANCES = 10_000


@dataclass(frozen=True)
class HedgeError:
    """The hedge's final wealth less the payoff: its mean, and its root mean square."""

    mean: Estimate
    rms: Estimate


def require_rebalances(count: int) -> int:
    if not 1 <= count <= MAX_REBALANCES:
        raise InputError(f"a hedge is set between 1 and {MAX_REBALANCES:,} times, not {count:,}.")
    return count


def hedge_errors(errors: Callable[[Floats], Floats], steps: int, draws: int, sampling: Sampling) -> list[HedgeError]:
    """One for each row of `errors(shocks)`. The shocks are shaped (steps, draws, paths), antithetic twins included."""

    def moments(shocks: Floats) -> Floats:
        rows = errors(np.concatenate([shocks, -shocks], axis=2))
        return np.vstack([rows, rows * rows])

    estimates = estimate_means(moments, steps, draws, sampling)
    half = len(estimates) // 2
    return [HedgeError(mean, _root(square)) for mean, square in zip(estimates[:half], estimates[half:], strict=True)]


def _root(square: Estimate) -> Estimate:
    root = math.sqrt(square.value)
    return Estimate(root, square.standard_error / (2 * root) if root else 0.0)
