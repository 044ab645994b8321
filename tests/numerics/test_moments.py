import numpy as np
import pytest
from scipy.stats import sem

from engine.numerics.monte_carlo import Sampling, estimate_held
from engine.numerics.random import BLOCK_PAIRS, BLOCK_PATHS


@pytest.mark.parametrize("paths", [10, BLOCK_PATHS + 2, 5 * BLOCK_PATHS - 14])
def test_blocks_of_unlike_means_merge_to_the_standard_error_of_all_their_pairs(paths):
    sampling = Sampling(paths)
    levels = np.arange(sampling.blocks)[:, None]
    outcomes = np.random.default_rng(1).lognormal(levels, size=(sampling.blocks, BLOCK_PATHS))
    pairs = (outcomes[:, :BLOCK_PAIRS] + outcomes[:, BLOCK_PAIRS:]).ravel()[: paths // 2] / 2
    (estimate,) = estimate_held(outcomes[None], sampling)
    assert (estimate.value, estimate.standard_error) == pytest.approx((pairs.mean(), sem(pairs)), rel=1e-12)
