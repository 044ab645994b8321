import subprocess
import sys

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import kstest

from engine.numerics.monte_carlo import Sampling, estimate_means
from engine.numerics.sobol import SCRAMBLINGS, sobol_block
from tests.support.markets import ROOT


def test_each_scrambling_has_one_point_in_each_box_of_the_first_two_coordinates():
    """The bridge's end is the first coordinate, and the equity's end the second."""
    ends = [
        np.concatenate([sobol_block(3, block, 9, 1, equity).sum(axis=0)[0] / 3 for block in range(16)])
        for equity in (False, True)
    ]
    x, y = ndtr(ends).reshape(2, 64, SCRAMBLINGS)
    for across in (1, 2, 8, 32, 64):
        boxes = np.floor(x * across) * (64 // across) + np.floor(y * (64 // across))
        assert (np.sort(boxes, axis=0) == np.arange(64)[:, None]).all()


@pytest.mark.parametrize(("steps", "dimensions"), [(1, 1), (7, 3), (30, 2)])
def test_a_point_of_independent_scramblings_is_independent_normals(steps, dimensions):
    draws = np.hstack(
        [sobol_block(seed, 2, steps, dimensions)[..., :SCRAMBLINGS].reshape(-1, 32) for seed in range(200)]
    )
    assert np.abs(draws @ draws.T / 6400 - np.eye(len(draws))).max() < 5 * np.sqrt(2 / 6400)
    assert kstest(draws[0], "norm").pvalue > 1e-4


@pytest.mark.parametrize("paths", [4, 66, 1000])
def test_any_number_of_paths_gives_the_mean_of_those_paths(paths):
    sampling = Sampling(paths, sobol=True)
    (estimate,) = estimate_means(lambda z: np.tile(z[0] ** 2, 2), 1, 1, sampling)
    squares = np.concatenate([sampling.shocks(block, 1, 1)[0, 0] ** 2 for block in range(4)])[: paths // 2]
    means = [squares[r::SCRAMBLINGS].mean() for r in range(min(SCRAMBLINGS, len(squares)))]
    assert estimate.value == pytest.approx(squares.mean(), rel=1e-13)
    assert estimate.standard_error == pytest.approx(np.std(means, ddof=1) / np.sqrt(len(means)), rel=0.1)


def test_threads_that_start_together_in_a_new_process_get_the_same_points():
    code = (
        "from concurrent.futures import ThreadPoolExecutor; from engine.numerics.sobol import sobol_block;"
        "print(*set(ThreadPoolExecutor(4).map(lambda _: sobol_block(3, 9, 9, 1).sum(), range(4))))"
    )
    printed = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout
    assert float(printed) == sobol_block(3, 9, 9, 1).sum()
