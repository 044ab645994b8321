"""Simulated means held against what they should be, at a stated risk of a false alarm among them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.numerics.arrays import Flags, Floats
from engine.numerics.monte_carlo import Estimate
from engine.scenarios.lognormal_limit import shortfalls, spreads_of

SIGNIFICANCE = 0.01
FEWEST_PATHS = 100
WEAK = 0.1  # a test that would pass an error of this share says little


@dataclass(frozen=True, eq=False)
class Checks:
    """A test for each entry: it fails unless the measured value lies between the limits.

    One that does not fail is inconclusive if it is not `usable`, and otherwise passes.
    """

    expected: Floats
    measured: Floats
    standard_errors: Floats
    lower: Floats
    upper: Floats
    usable: Flags | bool = True

    @property
    def failed(self) -> Flags:
        return ~((self.lower <= self.measured) & (self.measured <= self.upper))

    @property
    def passed(self) -> Flags:
        return ~self.failed & self.usable

    @property
    def inconclusive(self) -> Flags:
        return ~self.failed & ~self.passed

    @property
    def weak(self) -> Flags:
        """Passed, but within limits too wide to show an error of 10%."""
        reach = np.maximum(self.expected - self.lower, self.upper - self.expected)
        return self.passed & (reach > WEAK * self.expected) & (self.expected > 0)

    @property
    def verdict(self) -> bool:
        return bool(self.passed.all())

    @property
    def summary(self) -> str:
        count, failed, weak = len(self.expected), int(self.failed.sum()), int(self.weak.sum())
        outcome = f"{failed:,} of {count:,} tests fail" if failed else f"all {count:,} tests pass"
        if undecided := int(self.inconclusive.sum()):
            outcome = f"{failed:,} of {count:,} tests fail and {undecided:,} are inconclusive: use more paths"
        return f"{outcome}; {weak:,} too noisy to show an error of {WEAK:.0%}" if weak else outcome


@dataclass(frozen=True, eq=False)
class Means:
    """Sample means over antithetic pairs, with the skewness of the pairs.

    The upper tail of quantity i is that of a deflated bond worth stakes[i], whose logarithm deviates by spreads[i].
    """

    values: Floats
    standard_errors: Floats
    skewness: Floats
    spreads: Floats
    stakes: Floats | float
    pairs: int

    @classmethod
    def of(cls, estimates: Sequence[Estimate], pairs: int, centre: float, stakes: Floats | float) -> "Means":
        """From the estimates of the rows of `evidence`."""
        values, cubes, roots = np.reshape([estimate.value for estimate in estimates], (3, -1))
        errors = np.array([estimate.standard_error for estimate in estimates[: len(values)]])
        with np.errstate(all="ignore"):
            variances, gaps = errors**2 * pairs, values - centre
            skewness = (cubes - 3 * gaps * variances - gaps**3) / variances**1.5
        skewness = np.clip(np.nan_to_num(skewness), -math.sqrt(pairs), math.sqrt(pairs))
        return cls(values, errors, skewness, spreads_of(roots), stakes, pairs)

    def margins(self, tail: float, replicates: int | None = None) -> tuple[Floats, Floats]:
        """How far under and over the truth a mean may lie, each with probability `tail` at most.

        Student's limits, moved outward on the side where skewness makes them too tight: a sample that misses its
        rare large values understates both its mean and its standard error. The move is the series of the inverse of
        Hall's cubic transformation. Under the truth they reach at least as far as a lognormal tail would take them.
        `replicates` counts the independent samples, if they are not the pairs.
        """
        from scipy.special import stdtrit

        t = -float(stdtrit((replicates or self.pairs) - 1, tail))
        a = self.skewness / (3 * math.sqrt(self.pairs))
        widened = t + np.abs(a) * (t * t + 0.5) + 5 / 3 * a * a * t**3
        under, over = (np.where(side * a > 0, widened, t) * self.standard_errors for side in (1, -1))
        return np.maximum(under, self.stakes * shortfalls(self.spreads, self.pairs, tail)), over


def evidence(samples: Floats, centre: float, bonds: Floats) -> Floats:
    """The rows whose means make `Means`, for `samples` shaped (quantities, paths then their twins).

    `centre` is a value near them all. `bonds` holds for each the deflated bond that shapes its tail, over its price.
    """
    pairs = samples.shape[1] // 2
    deviations = 0.5 * (samples[:, :pairs] + samples[:, pairs:]) - centre
    return np.concatenate([samples, np.tile(deviations * deviations * deviations, 2), np.sqrt(np.sqrt(bonds))])


def tail_probability(significance: float, tests: int) -> float:
    """For each side of each test, by Bonferroni's inequality, which holds however the tests are correlated."""
    require_between("significance", significance, 1e-6, 0.2, "It is a decimal: write 0.01 or 1%.")
    return significance / (2 * max(tests, 1))


def require_testable(paths: int) -> None:
    if paths < FEWEST_PATHS:
        raise InputError(f"a test needs {FEWEST_PATHS} paths or more, not {paths}.", item="paths")
