import math

import numpy as np
import pytest
import QuantLib as ql

from tests.support import quantlib
from tests.support.markets import CAD_CURVE, FLAT, column, market
from xladdin.udfs import CURVE_DISCOUNT, SWAP_RATE

TIMES, ZEROS = [1, 2, 5, 10, 30], [-0.006, -0.004, 0.001, 0.012, 0.009]


def table(heading, values, times=TIMES):
    return [["Maturity", heading], *map(list, zip(times, values, strict=True))]


CURVE = table("Zero rate (continuous)", ZEROS)


def zero(time):
    return -math.log(CURVE_DISCOUNT(CURVE, time)) / time


def test_between_nodes_the_zero_rate_is_quantlibs_natural_spline():
    spline = ql.CubicNaturalSpline(TIMES, ZEROS)
    for time in np.linspace(1, 30, 117):
        assert zero(time) == pytest.approx(spline(time), abs=1e-14)


def test_the_zero_rate_is_flat_before_the_first_node_and_the_forward_after_the_last():
    assert [zero(0.01), zero(0.7)] == pytest.approx([ZEROS[0]] * 2, abs=1e-13)
    forward = ZEROS[-1] + 30 * ql.CubicNaturalSpline(TIMES, ZEROS).derivative(30)
    assert zero(80) * 80 == pytest.approx(ZEROS[-1] * 30 + forward * 50, abs=1e-13)
    assert CURVE_DISCOUNT(CURVE, 0) == 1


@pytest.mark.parametrize(
    "same",
    [
        table("Discount factor", [1, *np.exp(-np.multiply(TIMES, ZEROS))], [0, *TIMES]),
        table("Spot rate (annual)", np.expm1(ZEROS)),
        table("zero rate (Continuous)", ZEROS[::-1], ["360M", "10Y", "5 yr", "1Y12M", 1]),
    ],
)
def test_every_way_to_state_a_curve_gives_the_same_one(same):
    times = [[0.3, 1, 3.7, 22, 45]]
    assert CURVE_DISCOUNT(same, times)[0] == pytest.approx(CURVE_DISCOUNT(CURVE, times)[0], rel=1e-14)


@pytest.mark.parametrize(("heading", "frequency"), [("Par rate", 1), ("Par rate (semiannual)", 2)])
def test_a_par_curve_with_negative_rates_reprices_its_swaps_in_quantlib(heading, frequency):
    handle = quantlib.term_structure(table(heading, ZEROS))
    assert [quantlib.swap(handle, 0, tenor, frequency).fairRate() for tenor in TIMES] == pytest.approx(ZEROS, abs=1e-13)


@pytest.mark.parametrize("name", ["eur-2024-06-10", "usd-2024-06-10", "eur-2016-02-05"])
def test_real_par_curves_reprice_their_swaps(name):
    curve = market(name)[0]
    tenors, rates = zip(*curve[1:], strict=True)
    assert SWAP_RATE(curve, 0, list(tenors))[0] == pytest.approx(list(map(float, rates)), abs=1e-13)


def test_forward_swap_rates_match_quantlib_and_broadcast():
    handle, expiries, tenors = quantlib.term_structure(CAD_CURVE), (1, 5, 25), (2, 20)
    expected = [[quantlib.swap(handle, expiry, tenor, 2).fairRate() for tenor in tenors] for expiry in expiries]
    np.testing.assert_allclose(SWAP_RATE(CAD_CURVE, column(expiries), [tenors], "frequency=2"), expected, rtol=1e-12)


def test_a_broken_tenor_has_a_short_first_period():
    start, stub, end = np.exp(-0.03 * np.array([2, 2.5, 3.5]))
    assert SWAP_RATE(FLAT, 2, "18M") == pytest.approx((start - end) / (0.5 * stub + end), rel=1e-13)
