import numpy as np
import pytest

from engine.numerics.random import normal_block


@pytest.mark.parametrize(("seed", "block", "equity"), [(1, 0, False), (0, 7, True), (2**53, 390_624, False)])
def test_the_draws_are_box_and_muller_on_numpys_pcg64(seed, block, equity):
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(block, 1)[: 1 + equity])).random_raw((1500, 2, 64))
    u, v = np.moveaxis(((bits >> 12) + 0.5) / 2**52, 1, 0)
    points = np.sqrt(-2 * np.log(u)) * np.exp(2j * np.pi * v)
    expected = np.hstack([points.real, points.imag]).reshape(500, 3, 128)
    np.testing.assert_allclose(normal_block(seed, block, 500, 3, equity), expected, rtol=0, atol=2e-14)
