import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.numerics.vanilla import implied_deviations, time_values


def exact_time_value(forward, strike, deviation, lognormal):
    with mp.workdps(60):
        f, k, s = map(mp.mpf, (min(forward, strike), max(forward, strike), deviation))
        if lognormal:
            d = mp.log(f / k) / s + s / 2
            return float(f * mp.ncdf(d) - k * mp.ncdf(d - s))
        return float((f - k) * mp.ncdf((f - k) / s) + s * mp.npdf((f - k) / s))


@pytest.mark.parametrize("lognormal", [False, True])
@given(deviations_out=st.floats(-25, 25), size=st.floats(0.003, 2.5))
def test_time_values_are_right_and_invert_to_rounding(lognormal, deviations_out, size):
    deviation = size if lognormal else size / 50
    strike = 0.03 * np.exp(deviations_out * deviation) if lognormal else 0.03 + deviations_out * deviation
    terms = (np.array([0.03]), np.array([strike]))
    value = time_values(*terms, np.array([deviation]), lognormal)
    assert value[0] == pytest.approx(exact_time_value(0.03, strike, deviation, lognormal), rel=2e-9, abs=0)
    assert implied_deviations(*terms, value, lognormal)[0] == pytest.approx(deviation, rel=2e-12, abs=0)


def test_a_value_above_the_forward_has_no_black_vol_and_no_value_has_vol_zero():
    rates = np.full(2, 0.01)
    assert implied_deviations(rates, rates, np.array([0.011, 0.0]), True).tolist() == [np.inf, 0.0]
