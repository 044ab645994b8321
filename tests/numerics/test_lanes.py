import math

import numba
import numpy as np

from engine.numerics.lanes import WIDTH, any_less, expm1, gather, if_less, load, store


@numba.njit(error_model="numpy")
def _apply(rows, out):
    for k in range(len(rows)):
        x = load(rows, k)
        store(out, 2 * k, expm1(x))
        store(out, 2 * k + 1, if_less(x, 1, max(-x, 0.5) / 3, math.sqrt(abs(2 - x))))
    store(out, len(out) - 1, gather(rows, 100 * np.arange(WIDTH), 3))
    return any_less(7.9, load(rows, 0)), any_less(7.9, load(rows, len(rows) - 1))


def test_lanes_compute_what_numpy_does():
    rows = np.sort(np.concatenate([np.linspace(-8, 8, 400), np.geomspace(1e-300, 1, 80)])).reshape(-1, WIDTH)
    out = np.empty((2 * len(rows) + 1, WIDTH))
    assert _apply(rows, out) == (False, True)
    np.testing.assert_array_equal(out[-1], rows.take(100 * np.arange(WIDTH) + 3, mode="clip"))
    np.testing.assert_allclose(out[:-1:2], np.expm1(rows), rtol=2e-15)
    np.testing.assert_array_equal(out[1::2], np.where(rows < 1, np.maximum(-rows, 0.5) / 3, np.sqrt(np.abs(2 - rows))))
