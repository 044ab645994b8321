import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from engine import InputError
from tests.support.markets import FLAT, STANDARD_SET, SVLMM, block, flat, market
from tests.support.oracles import bachelier, black, discounts, forward_swap
from xladdin.udfs import COS_PRICE, SWAPTION_PRICE, SWAPTION_VOL

STRIKES = ["ATM-100", "ATM", "ATM+200"]
DYNAMICS = pytest.mark.parametrize("dynamics", ["normal", "lognormal"])


@pytest.mark.parametrize(
    ("expiry", "changes", "expected"),
    [
        (1, {}, [0.0900856417, 0.0366542567, 0.00238658592]),
        (1, {"dynamics": "lognormal"}, [0.0892753436, 0.0367626455, 0.00325678737]),
        (10, {}, [0.0926853987, 0.0619811862, 0.0260461353]),
        (10, {"dynamics": "lognormal"}, [0.0916698144, 0.063307132, 0.0309276072]),
        (10, {"angle": 1, "angle_decay": 0.3}, [0.0964221297, 0.0630041847, 0.0242684322]),
    ],
)
def test_reference_prices_by_every_method(expiry, changes, expected):
    terms = (FLAT, block(SVLMM, **changes), expiry, 10, STRIKES, "payer")
    assert SWAPTION_PRICE(*terms)[0] == pytest.approx(expected, rel=5e-9)  # the references have nine digits
    assert SWAPTION_PRICE(*terms, "method=quadrature")[0] == pytest.approx(expected, rel=5e-9)
    assert COS_PRICE(*terms, "tolerance=1e-11")[0] == pytest.approx(expected, rel=5e-9)
    assert COS_PRICE(*terms, "terms=512; width=12")[0] == pytest.approx(expected, rel=1e-6)
    assert COS_PRICE(*terms)[0] == pytest.approx(expected, rel=1e-4)


@DYNAMICS
@pytest.mark.parametrize("name", ["cad-2019-06-28", "eur-2024-06-10"])
def test_cos_is_within_a_twentieth_of_a_basis_point_on_the_standard_set(name, dynamics):
    expiries, tenors, offsets = zip(*STANDARD_SET, strict=True)
    terms = (market(name)[0], block(SVLMM, dynamics=dynamics), expiries, tenors, [f"ATM{k:+}" for k in offsets])
    assert SWAPTION_VOL(*terms, "method=cos")[0] == pytest.approx(
        SWAPTION_VOL(*terms, "method=quadrature")[0], abs=0.05e-4
    )


@DYNAMICS
@pytest.mark.parametrize(
    "changes",
    [
        {"epsilon": 1.5},
        {"epsilon": 1.5, "rho": -0.7},
        {"rho": 1},
        {"rho": -1},
        {"kappa": 0},
        {"kappa": 40, "epsilon": 5},
    ],
    ids=str,
)
@pytest.mark.parametrize(("rate", "expiry", "tenor"), [(0.03, 1, 10), (-0.005, 30, 30)])
def test_cos_meets_its_tolerance_at_the_edges(dynamics, changes, rate, expiry, tenor):
    terms = (flat(rate), block(SVLMM, dynamics=dynamics, **changes), expiry, tenor, [-0.02, *STRIKES], "payer")
    expected = SWAPTION_PRICE(*terms, "method=quadrature")[0]
    assert COS_PRICE(*terms, "tolerance=1e-8")[0] == pytest.approx(expected, abs=1e-8, rel=0)
    assert COS_PRICE(*terms)[0] == pytest.approx(expected, rel=1e-4)


@DYNAMICS
@given(
    epsilon=st.floats(0, 1.5),
    rho=st.floats(-0.95, 0.95),
    kappa=st.floats(0.02, 3),
    angle=st.floats(-1, 1),
    expiry=st.integers(1, 30),
)
def test_cos_and_the_quadrature_agree_anywhere(dynamics, epsilon, rho, kappa, angle, expiry):
    model = block(SVLMM, epsilon=epsilon, rho=rho, kappa=kappa, angle=angle, dynamics=dynamics)
    terms = (FLAT, model, expiry, 5, ["ATM-200", "ATM+150"], ["receiver", "payer"])
    assert COS_PRICE(*terms)[0] == pytest.approx(SWAPTION_PRICE(*terms, "method=quadrature")[0], rel=1e-4, abs=1e-12)


@DYNAMICS
@pytest.mark.parametrize("epsilon", [0, 1e-9])
def test_without_vol_of_variance_the_price_is_bacheliers_or_blacks(dynamics, epsilon):
    p = discounts(FLAT, range(5, 16))
    forwards, (annuity, rate) = p[:-1] / p[1:] - 1, forward_swap(FLAT, 5, 10)

    def swap_rate(bumped):
        bonds = np.cumprod(1 / (1 + bumped))
        return (1 - bonds[-1]) / bonds.sum()

    weights = np.array([swap_rate(forwards + 1e-6 * e) - swap_rate(forwards - 1e-6 * e) for e in np.eye(10)]) / 2e-6
    variance = 0.0
    for year in range(5):
        u = np.arange(5, 15) - year
        vol = weights * (forwards + 0.1) @ ((0.08 + 0.00022 * u) * np.exp(-0.053 * u) + 0.025)
        variance += vol**2 * quad(lambda t: 0.46 + 0.54 * np.exp(-0.1 * t), year, year + 1)[0]
    deviation = np.sqrt(variance)
    value = (
        bachelier(rate, 0.04, deviation) if dynamics == "normal" else black(rate + 0.1, 0.14, deviation / (rate + 0.1))
    )
    for method in ("", "method=quadrature"):
        price = SWAPTION_PRICE(FLAT, block(SVLMM, epsilon=epsilon, dynamics=dynamics), 5, 10, 0.04, None, method)
        assert price == pytest.approx(annuity * value, rel=1e-8)


@DYNAMICS
@pytest.mark.parametrize("options", [None, "width=6", "terms=64"])
def test_a_strike_outside_the_range_is_worth_its_intrinsic_value(dynamics, options):
    annuity, rate = forward_swap(FLAT, 1, 10)
    prices = COS_PRICE(
        FLAT, block(SVLMM, dynamics=dynamics), 1, 10, [-0.5, -0.09, 0.9], [["payer"], ["receiver"]], options
    )
    np.testing.assert_allclose(
        prices, annuity * np.array([[rate + 0.5, rate + 0.09, 0], [0, 0, 0.9 - rate]]), atol=1e-12
    )


@pytest.mark.parametrize("method", ["", "method=cos", "method=quadrature"])
@pytest.mark.parametrize(("changes", "expiry"), [({}, 0), ({"a": 0, "b": 0, "d": 0}, 5), ({"v0": 0, "theta": 0}, 5)])
def test_without_variance_a_swaption_is_worth_its_intrinsic_value(method, changes, expiry):
    annuity, _ = forward_swap(FLAT, expiry, 10)
    prices = SWAPTION_PRICE(FLAT, block(SVLMM, **changes), expiry, 10, STRIKES, None, method)
    assert prices[0] == pytest.approx([annuity * 0.01, 0, 0], abs=1e-15)


def test_a_price_does_not_depend_on_what_is_priced_with_it():
    strikes = ["ATM-400", "ATM", "ATM+50", "ATM+900"]
    together = COS_PRICE(FLAT, SVLMM, [[1], [7]], 10, strikes)
    assert together == [[COS_PRICE(FLAT, SVLMM, expiry, 10, strike) for strike in strikes] for expiry in (1, 7)]


def test_the_accurate_method_keeps_the_vol_where_the_series_has_no_digits_left():
    terms = (FLAT, block(SVLMM, rho=0.3), 1, 10, ["ATM-1000", "ATM+1500"])
    assert SWAPTION_PRICE(*terms)[0][1] < 1e-12
    assert SWAPTION_VOL(*terms)[0] == pytest.approx(SWAPTION_VOL(*terms, "method=quadrature")[0], rel=1e-9)


@pytest.mark.parametrize("frequency", [1, 2, 12])
def test_scales_multiply_the_vol_by_fixing_date_and_by_year_at_any_fixed_frequency(frequency):
    scales = {"maturity1": 2, "maturity_scale1": 0.5, "maturity2": "6Y", "maturity_scale2": 1.5}
    scales |= {"time1": 0, "time_scale1": 1, "time2": 1, "time_scale2": 0.7}
    model = block(SVLMM, a=0, b=0, d=0.06, epsilon=0, kappa=0, **scales)
    times = np.arange(3 * frequency, 8 * frequency + 1) / frequency
    whole, today = discounts(FLAT, range(3, 9)), discounts(FLAT, times)
    forwards = whole[:-1] / whole[1:] - 1

    def swap_rate(bumped):  # bonds between whole years move as the straight line between their neighbours does
        line, base = (np.interp(times, range(3, 9), np.cumprod([1, *1 / (1 + f)])) for f in (bumped, forwards))
        bonds = today * line / base
        return frequency * (bonds[0] - bonds[-1]) / bonds[1:].sum()

    weights = np.array([swap_rate(forwards + 1e-6 * e) - swap_rate(forwards - 1e-6 * e) for e in np.eye(5)]) / 2e-6
    vol = 0.06 * weights * (forwards + 0.1) @ [0.75, 1.0, 1.25, 1.5, 1.5] * np.sqrt((1 + 2 * 0.7**2) / 3)
    assert SWAPTION_VOL(FLAT, model, 3, 5, None, f"frequency={frequency}") == pytest.approx(vol, rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time1": 5}, "missing time_scale1"),
        ({"maturity2": 5, "maturity_scale2": 1}, "missing maturity1, maturity_scale1"),
        ({"time1": 5, "time_scale1": 1, "time2": 5, "time_scale2": 1}, r"\(time2\): time2 must be later"),
        ({"time1": 5, "time_scale1": -1}, r"\(time_scale1\): .*between 0 and 100"),
    ],
)
def test_a_broken_scaling_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        SWAPTION_PRICE(FLAT, block(SVLMM, **changes), 5, 5)
