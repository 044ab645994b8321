"""Where the descents start."""

from itertools import combinations, pairwise

import numpy as np

from engine.calibration.gaussian.landscape import Landscape
from engine.calibration.gaussian.space import Space
from engine.calibration.search import even_points
from engine.models.gaussian.model import Gaussian
from engine.numerics.arrays import Floats

_NEW_REVERSIONS = (0.0, 0.03, 0.15, 0.6, 2.5)
_NEW_SIGMA = 0.002
_GENERATIONS_A_FACTOR = 100


def spread(space: Space, count: int) -> Floats:
    """Evenly over the factors' parameters, with constant volatility."""
    points = np.repeat(space.points(np.ones((1, len(space.free)))), count, axis=0)
    constant = len(space.free) - len(space.times)
    points[:, :constant] = even_points(count, constant)
    return points


def regressed(landscape: Landscape, gap: Floats | float, tried: int, kept: int) -> Floats:
    """The best of many sets of mean reversions, each with the covariances that suit it, at constant volatility.

    Variances are linear in the covariances, so one regression finds those, and the start lies on a valley's floor.
    """
    space, objective, n = landscape.space, landscape.objective, landscape.space.factors
    lowest, highest, offset = space.box.edges[:, :n]
    a = (lowest + offset) * ((highest + offset) / (lowest + offset)) ** (even_points(tried, n) ** 1.5) - offset
    a = np.maximum(np.sort(a, axis=1) if space.box.ordered else a, 0.0)
    i, j = np.triu_indices(n)
    vols, slopes = objective.market.normal_vols, objective.slopes
    basis = landscape.surrogate.variances(a, i, j) * (slopes / (2 * vols))
    wanted = slopes * vols / 2 - gap
    gram = basis @ basis.swapaxes(1, 2)
    gram += (1e-14 * np.trace(gram, axis1=1, axis2=2)[:, None, None] + 1e-300) * np.eye(len(i))
    covariances = np.empty((tried, n, n))
    covariances[:, i, j] = covariances[:, j, i] = np.linalg.solve(gram, (basis @ wanted)[..., None])[..., 0]
    strengths, directions = np.linalg.eigh(covariances)
    covariances = (directions * np.maximum(strengths, 1e-9)[:, None]) @ directions.swapaxes(1, 2)
    sigmas = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    correlations = (covariances[:, i, j] / (sigmas[:, i] * sigmas[:, j]))[:, i < j]
    points = space.points(np.hstack([a, sigmas, correlations, np.ones((tried, len(space.times)))]))
    return points[np.argsort(landscape.costs(points, gap), kind="stable")[:kept]]


def evolved(landscape: Landscape, gap: Floats | float, seed: int) -> Floats:
    """The last generation of DE/target-to-best/1/bin on the surrogate, with the settings of Ibrahim (2020), and the
    first. A population gathers in one valley, so the first keeps the others in play."""
    from scipy.optimize import differential_evolution  # slow to import

    size, generator = len(landscape.space.free), np.random.default_rng(seed)
    first = spread(landscape.space, 40 * landscape.space.factors)
    constant = size - len(landscape.space.times)
    first[:, :constant] = generator.random((len(first), constant))
    result = differential_evolution(
        lambda points: landscape.costs(points.T, gap),
        [(0, 1)] * size,
        strategy="currenttobest1bin",
        maxiter=_GENERATIONS_A_FACTOR * landscape.space.factors,
        mutation=0.8,
        recombination=0.5,
        seed=generator,
        polish=False,
        init=first,
        updating="deferred",
        vectorized=True,
    )
    return np.vstack([result.population, first])


def values_in(space: Space, model: Gaussian, added: tuple[float, float] | None = None) -> Floats:
    """The model's parameters in `space`. If it is a factor short, an independent one is `added`: (a, sigma).

    By default that one has no volatility, which leaves the model as it was.
    """
    n, had = space.factors, len(model.sigmas)
    a, sigmas, rho = np.zeros(n), np.zeros(n), np.eye(n)
    a[:had], sigmas[:had] = model.mean_reversions, model.sigmas
    for (i, j), value in zip(combinations(range(had), 2), model.correlations, strict=True):
        rho[i, j] = rho[j, i] = value
    if had < n:
        a[-1], sigmas[-1] = added or (space.box.edges[1, n - 1], 0.0)
    order = np.argsort(a, kind="stable") if space.box.ordered else np.arange(n)
    levels = _levels(model, space.times)
    correlations = [rho[order[i], order[j]] for i, j in combinations(range(n), 2)]
    return np.concatenate([a[order], sigmas[order] * levels[0], correlations, levels[1:] / levels[0]])


def extensions(space: Space, model: Gaussian) -> list[Floats]:
    """The model with a small further factor, at each of several speeds."""
    speeds = _NEW_REVERSIONS if len(model.sigmas) < space.factors else ()
    return [values_in(space, model, (speed, _NEW_SIGMA)) for speed in speeds]


def _levels(model: Gaussian, times: tuple[float, ...]) -> Floats:
    """The root mean square of s(t) over each piece that `times` divide; over the first year of the last."""
    if not model.times:
        return np.ones(len(times) + 1)
    starts, ends = np.array((0.0, *model.times)), np.array((*model.times, np.inf))
    edges = (0.0, *times, max((*times, 0.0)) + 1)
    overlaps = np.array(
        [np.maximum(np.minimum(ends, end) - np.maximum(starts, start), 0) for start, end in pairwise(edges)]
    )
    squares: Floats = overlaps @ np.square((1.0, *model.scales)) / np.diff(edges)
    return np.maximum(np.sqrt(squares), 1e-6)
