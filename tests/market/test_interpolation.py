import numpy as np
import pytest
import QuantLib as ql

from engine import InputError
from tests.support.markets import CAD_CURVE, column
from xladdin.udfs import CURVE_DISCOUNT, CURVE_FORWARD_RATE, CURVE_SHIFT, CURVE_ZERO_RATE, SMITH_WILSON, SWAP_RATE

NODES, ZEROS = np.array([1.0, 2, 3, 5, 10, 30]), np.array([0.001, 0.0012, 0.02, 0.0202, 0.0205, 0.018])
TIMES = np.linspace(0.05, 60, 400)
SCHEMES = ["spline", "log-linear", "monotone"]


def table(interpolation, heading="Zero rate (continuous)"):
    return [["interpolation", interpolation], ["Maturity", heading], *np.column_stack([NODES, ZEROS]).tolist()]


def along(function, curve, times=TIMES, *rest):
    return np.ravel(function(curve, column(times), *rest))


def test_log_linear_is_quantlibs_between_and_beyond_the_nodes():
    peer = ql.LogLinearInterpolation([0, *NODES], [1, *np.exp(-NODES * ZEROS)])
    np.testing.assert_allclose(along(CURVE_DISCOUNT, table("log-linear")), [peer(t, True) for t in TIMES], rtol=1e-13)


def test_the_monotone_forward_is_continuous_and_stays_positive_where_the_splines_does_not():
    forwards = along(CURVE_FORWARD_RATE, table("monotone"))
    assert forwards.min() > 0 > along(CURVE_FORWARD_RATE, table("spline")).min()
    before, after = (along(CURVE_FORWARD_RATE, table("monotone"), NODES + step) for step in (-1e-9, 1e-9))
    np.testing.assert_allclose(before, after, atol=1e-9)
    means, widths = np.diff(NODES * ZEROS, prepend=0) / np.diff(NODES, prepend=0), np.diff(NODES, prepend=0)
    left, right = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    harmonic = (left + right) / (left / means[:-1] + right / means[1:])
    np.testing.assert_allclose(after, [*harmonic, means[-1]], atol=1e-9)


@pytest.mark.parametrize("interpolation", SCHEMES)
def test_every_interpolation_gives_back_its_zero_or_par_rates(interpolation):
    np.testing.assert_allclose(along(CURVE_ZERO_RATE, table(interpolation), NODES), ZEROS, atol=1e-15)
    repriced = SWAP_RATE(table(interpolation, "Par rate (quarterly)"), 0, [NODES.tolist()], "frequency=4")
    np.testing.assert_allclose(repriced[0], ZEROS, atol=1e-12)


@pytest.mark.parametrize(
    ("compounding", "convention"),
    [
        ("continuous", (ql.Continuous, ql.Annual)),
        ("annual", (ql.Compounded, ql.Annual)),
        ("semiannual", (ql.Compounded, ql.Semiannual)),
        ("monthly", (ql.Compounded, ql.Monthly)),
        ("simple", (ql.Simple, ql.Annual)),
    ],
)
def test_zero_and_forward_rates_are_those_that_quantlib_implies(compounding, convention):
    def implied(start, end):
        growth = CURVE_DISCOUNT(CAD_CURVE, start) / CURVE_DISCOUNT(CAD_CURVE, end)
        return ql.InterestRate.impliedRate(growth, ql.Actual365Fixed(), *convention, end - start).rate()

    options = f"compounding={compounding}"
    assert CURVE_ZERO_RATE(CAD_CURVE, 7.5, options) == pytest.approx(implied(0, 7.5), abs=1e-14)
    assert CURVE_FORWARD_RATE(CAD_CURVE, 7.5, "9M", options) == pytest.approx(implied(7.5, 8.25), abs=1e-14)
    assert CURVE_FORWARD_RATE(CAD_CURVE, 7.5, None, options) == pytest.approx(implied(7.4999, 7.5001), abs=1e-7)
    assert CURVE_ZERO_RATE(CAD_CURVE, 0, options) == pytest.approx(implied(0, 1e-5), abs=1e-8)


@pytest.mark.parametrize("interpolation", [*SCHEMES, "smith-wilson"])
def test_a_shifted_table_is_the_curve_plus_the_shift_at_every_time(interpolation):
    curve = table(interpolation, "Par rate")
    if interpolation == "smith-wilson":
        curve = [["ufr", 0.033], ["alpha", 0.1], *curve]
    base = along(CURVE_ZERO_RATE, curve)
    twice = CURVE_SHIFT(CURVE_SHIFT(curve, "-25bp"), 0.01, "7Y6M", "keys=40, 7.5, 0.5")
    tent = np.interp(TIMES, [0.5, 7.5, 40], [0, 0.01, 0])
    np.testing.assert_allclose(along(CURVE_ZERO_RATE, twice) - base, tent - 0.0025, atol=1e-11)
    moves = [along(CURVE_ZERO_RATE, CURVE_SHIFT(curve, 0.01, key)) - base for key in NODES]
    np.testing.assert_allclose(sum(moves), 0.01, atol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((CURVE_SHIFT, CAD_CURVE, 1), r'shift: 1 would be a shift of 100%.*"1bp"'),
        ((CURVE_SHIFT, CAD_CURVE, -0.15), r"shift: .*outside -10% to 50%"),
        ((CURVE_SHIFT, CAD_CURVE, 0.01, 6.4), r"key: 6.4 years is not among the curve's maturities; the nearest is 7"),
        ((CURVE_SHIFT, CAD_CURVE, 0.01, None, "keys=1,2"), r"key: the options list keys"),
        ((SMITH_WILSON, CAD_CURVE, 3.3, 20), r"ufr: ufr is 3.3.*decimals"),
        ((SMITH_WILSON, CAD_CURVE, 0.033, 50), r"llp: 50 years is not among the curve's maturities; the nearest is 30"),
        ((SMITH_WILSON, CAD_CURVE, 0.033, 20, "credit_adjustment=10"), r'options, credit_adjustment: .*"10bp"'),
        ((SMITH_WILSON, CAD_CURVE, 0.033, 20, "convergence_point=10"), r"options: convergence_point counts from today"),
        ((SMITH_WILSON, CAD_CURVE, 0.033, 20, "convergence_point=21"), r"options: no alpha up to 2"),
        ((SMITH_WILSON, CAD_CURVE, -0.05, 20, "alpha=0.01"), r"options: .*the discount factor is negative"),
        ((CURVE_DISCOUNT, table("smith-wilson"), 1), r'curve, row 1 .*needs rows "ufr" and "alpha"'),
        ((CURVE_DISCOUNT, table("linear"), 1), r'curve, row 1 .*"linear" is not known'),
    ],
)
def test_a_wrong_setting_is_named(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call[0](*call[1:])


@pytest.mark.parametrize("key", [1 / 365, 10.0082191, 100.5])
def test_any_key_survives_in_the_label_of_its_row(key):
    shifted = CURVE_SHIFT(CAD_CURVE, 0.01, key, f"keys=0, {key}, 300")
    move = along(CURVE_ZERO_RATE, shifted) - along(CURVE_ZERO_RATE, CAD_CURVE)
    np.testing.assert_allclose(move, np.interp(TIMES, [0, key, 300], [0, 0.01, 0]), atol=1e-12)
