import numpy as np
import pytest

from engine import InputError
from tests.support.markets import CAD_CURVE
from xladdin.cells.curves import read_curve

CURVE, KEYS = read_curve(CAD_CURVE), [2, 5, 12.5, 30]
TIMES = np.linspace(0, 80, 641)


def test_a_parallel_shift_moves_every_zero_rate_and_forward_alike():
    shifted = CURVE.shifted(0.01)
    np.testing.assert_allclose(shifted.discount(TIMES), CURVE.discount(TIMES) * np.exp(-0.01 * TIMES), rtol=1e-14)
    np.testing.assert_allclose(shifted.instantaneous_forward(TIMES) - CURVE.instantaneous_forward(TIMES), 0.01)


def test_a_key_rate_shift_is_a_tent_and_the_tents_add_up_to_a_parallel_shift():
    moves = [CURVE.key_rate_shifted(KEYS, key, 0.01).zero_rate(TIMES) - CURVE.zero_rate(TIMES) for key in KEYS]
    tent = 0.01 * np.clip(np.minimum((TIMES - 2) / 3, (12.5 - TIMES) / 7.5), 0, None)
    np.testing.assert_allclose(moves[1], tent, atol=1e-15)
    np.testing.assert_allclose(sum(moves), 0.01, atol=1e-15)


def test_a_key_must_be_one_of_the_keys():
    with pytest.raises(InputError, match="7 years is not among the keys; the nearest is 5"):
        CURVE.key_rate_shifted(KEYS, 7, 0.01)
