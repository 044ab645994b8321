"""Running means and standard errors of blocks of antithetic paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.random import BLOCK_PAIRS
from engine.numerics.sobol import SCRAMBLINGS


@dataclass(frozen=True, eq=False)
class Moments:
    """Of the pair means of some quantities: their mean and their squared deviations from it.

    With Sobol points the independent samples are the scramblings, and `by_scrambling` holds each one's sum.
    """

    pairs: int
    mean: Floats
    squares: Floats
    by_scrambling: Floats | None

    @classmethod
    def of(cls, outcomes: Floats, pairs: int, scrambled: bool) -> "Moments":
        """From the first `pairs` pairs of one block, shaped (quantities, BLOCK_PATHS)."""
        mean, squares, sums = _summed(np.ascontiguousarray(outcomes, float), pairs)
        return cls(pairs, mean, squares, sums if scrambled else None)

    @classmethod
    def joined(cls, parts: Sequence["Moments"]) -> "Moments":
        """Of more quantities, on the same paths."""
        sums = [part.by_scrambling for part in parts if part.by_scrambling is not None]
        means, squares = np.concatenate([part.mean for part in parts]), np.concatenate([part.squares for part in parts])
        return cls(parts[0].pairs, means, squares, np.concatenate(sums) if sums else None)

    def merged(self, other: "Moments") -> "Moments":
        """Of the same quantities, on these paths and then the other's."""
        pairs, gap = self.pairs + other.pairs, other.mean - self.mean
        squares = self.squares + other.squares + gap * gap * (self.pairs * other.pairs / pairs)
        sums = None
        if self.by_scrambling is not None and other.by_scrambling is not None:
            sums = self.by_scrambling + other.by_scrambling
        return Moments(pairs, self.mean + gap * (other.pairs / pairs), squares, sums)

    @property
    def standard_error(self) -> Floats:
        if self.by_scrambling is None or self.pairs <= SCRAMBLINGS:
            return np.sqrt(self.squares / (self.pairs * (self.pairs - 1)))
        sizes = self.pairs // SCRAMBLINGS + (np.arange(SCRAMBLINGS) < self.pairs % SCRAMBLINGS)
        misses = self.by_scrambling - self.mean[:, None] * sizes
        error: Floats = np.sqrt(np.square(misses).sum(axis=1) * (SCRAMBLINGS / (SCRAMBLINGS - 1))) / self.pairs
        return error


@kernel
def _summed(outcomes: Floats, pairs: int) -> tuple[Floats, Floats, Floats]:
    count = len(outcomes)
    mean, squares, sums = np.empty(count), np.empty(count), np.zeros((count, SCRAMBLINGS))
    gaps, lanes = np.zeros(BLOCK_PAIRS), np.empty(SCRAMBLINGS)
    for q in range(count):
        # Measured from the first pair, a quantity that never varies has exactly its value and no error.
        row, own = outcomes[q], sums[q]
        first = 0.5 * (row[0] + row[BLOCK_PAIRS])
        for p in range(pairs):
            gaps[p] = 0.5 * (row[p] + row[BLOCK_PAIRS + p]) - first
        for r in range(SCRAMBLINGS):
            total, square = 0.0, 0.0
            for n in range(BLOCK_PAIRS // SCRAMBLINGS):
                gap = gaps[n * SCRAMBLINGS + r]
                total, square = total + gap, square + gap * gap
            own[r], lanes[r] = total, square
        total, square = 0.0, 0.0
        for r in range(SCRAMBLINGS):
            total, square = total + own[r], square + lanes[r]
        mean[q], squares[q] = first + total / pairs, max(square - total * total / pairs, 0.0)
        for r in range(SCRAMBLINGS):
            own[r] += first * (pairs // SCRAMBLINGS + (r < pairs % SCRAMBLINGS))
    return mean, squares, sums
