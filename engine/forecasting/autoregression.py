"""Vector autoregressions by least squares, in full or with only the terms that earn their place."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats

CRITERIA = ("bic", "aic", "hqic")


def least_observations(variables: int, lags: int) -> int:
    """With fewer the residuals' covariance is singular."""
    return (variables + 1) * (lags + 1)


def _regressors(values: Floats, lags: int) -> Floats:
    """A constant, then every variable at lag 1, at lag 2, …"""
    lagged = [values[lags - lag : len(values) - lag] for lag in range(1, lags + 1)]
    return np.column_stack([np.ones(len(values) - lags), *lagged])


def _pruned(terms: Floats, target: Floats, kept: tuple[int, int]) -> list[int]:
    """Drop the weakest term for as long as that lowers the equation's BIC."""
    used = list(range(terms.shape[1]))
    while len(used) > len(kept):
        solver = np.linalg.pinv(terms[:, used])
        weights = solver @ target
        squares = np.sum((target - terms[:, used] @ weights) ** 2)
        losses = np.where(np.isin(used, kept), np.inf, weights**2 / (solver**2).sum(axis=1))
        if losses.min() >= squares * (len(target) ** (1 / len(target)) - 1):
            break
        del used[int(losses.argmin())]
    return used


@dataclass(frozen=True, eq=False)
class Autoregression:
    """`coefficients` has a row per equation, in the order of the regressors.

    `solvers` turns each equation's observations into its coefficients, and `freedom` is its degrees of freedom.
    """

    values: Floats
    lags: int
    coefficients: Floats
    residuals: Floats
    solvers: Floats
    freedom: Floats

    @classmethod
    def fit(cls, values: Floats, lags: int, sparse: bool = False) -> "Autoregression":
        """A sparse equation always keeps its constant and its own first lag."""
        count = values.shape[1]
        if len(values) < (least := least_observations(count, lags)):
            cause = f"there are {len(values)} observations, but {count} variables with {lags} lags need {least}."
            raise InputError(f"{cause} Give a longer history, or choose a shorter step or fewer lags.")
        raw, targets = _regressors(values, lags), values[lags:]
        sizes = np.linalg.norm(raw, axis=0).clip(1e-300)
        terms = raw / sizes
        if np.linalg.matrix_rank(terms, tol=1e-9) < terms.shape[1]:
            raise InputError("a series is constant, or follows exactly from the others. Leave it out.")
        solvers, freedom = np.zeros((count, *terms.T.shape)), np.empty(count)
        for i, target in enumerate(targets.T):
            used = _pruned(terms, target, (0, 1 + i)) if sparse else list(range(terms.shape[1]))
            solvers[i, used] = np.linalg.pinv(terms[:, used]) / sizes[used, None]
            freedom[i] = len(target) - len(used)
        coefficients = np.einsum("ikt,ti->ik", solvers, targets)
        return cls(values, lags, coefficients, targets - raw @ coefficients.T, solvers, freedom)

    @property
    def covariance(self) -> Floats:
        return np.asarray(self.residuals.T @ self.residuals / np.sqrt(np.outer(self.freedom, self.freedom)))

    @cached_property
    def _companion(self) -> Floats:
        count, size = len(self.coefficients), self.coefficients.shape[1] - 1
        return np.vstack([self.coefficients[:, 1:], np.eye(size - count, size)])

    @property
    def largest_root(self) -> float:
        """Under 1 if shocks die out."""
        return float(np.abs(np.linalg.eigvals(self._companion)).max())

    @property
    def long_run_mean(self) -> Floats | None:
        count = len(self.coefficients)
        total = self.coefficients[:, 1:].reshape(count, self.lags, count).sum(axis=1)
        return np.linalg.solve(np.eye(count) - total, self.coefficients[:, 0]) if self.largest_root < 1 else None

    def forecast(self, steps: int) -> tuple[Floats, Floats]:
        """Means and covariances, from the last observation (step 0) on. The coefficients count as known."""
        count, shocks = len(self.coefficients), self.covariance
        state = self.values[: -self.lags - 1 : -1].flatten()
        spread = np.zeros_like(self._companion)
        means, covariances = [state[:count]], [spread[:count, :count]]
        for _ in range(steps):
            state, spread = self._companion @ state, self._companion @ spread @ self._companion.T
            state[:count] += self.coefficients[:, 0]
            spread[:count, :count] += shocks
            means.append(state[:count])
            covariances.append(spread[:count, :count])
        return np.array(means), np.array(covariances)

    def estimation_error(self, means: Floats) -> Floats:
        """The covariances that the coefficients' sampling error adds to these forecast means, to first order."""
        count, terms = self.coefficients.shape
        flat = self.solvers.reshape(count * terms, -1)
        sampling = flat @ flat.T * np.kron(self.covariance, np.ones((terms, terms)))
        slopes = np.zeros((len(self._companion), count * terms))
        covariances = [np.zeros((count, count))]
        for regressors in _regressors(np.vstack([self.values[-self.lags :], means[1:]]), self.lags):
            slopes = self._companion @ slopes
            slopes[:count] += np.kron(np.eye(count), regressors)
            covariances.append(slopes[:count] @ sampling @ slopes[:count].T)
        return np.array(covariances)

    def improvements(self) -> tuple[Floats, Floats]:
        """Section 4: the share of a random walk's and of an AR(1)'s residual variance that each equation explains."""
        own, values = np.diag(self.covariance), self.values[self.lags - 1 :]
        single = np.array([Autoregression.fit(series[:, None], 1).covariance[0, 0] for series in values.T])
        return 1 - own / np.mean(np.diff(values, axis=0) ** 2, axis=0), 1 - own / single


def lag_criteria(values: Floats, most: int, criterion: str) -> Floats:
    """For full models with 1, 2, … lags, all on the same observations: up to `most`, or what the history can bear."""
    count = values.shape[1]
    most = max(1, min(most, len(values) // (3 * count + 1)))
    size = len(values) - most
    scores = []
    for lags in range(1, most + 1):
        residuals = Autoregression.fit(values[most - lags :], lags).residuals
        penalty = {"bic": math.log(size), "aic": 2, "hqic": 2 * math.log(math.log(size))}[criterion]
        scores.append(
            np.linalg.slogdet(residuals.T @ residuals / size)[1] + penalty * count * (count * lags + 1) / size
        )
    return np.array(scores)
