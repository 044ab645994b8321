import math

import numpy as np
import pytest

from engine import InputError
from tests.support.markets import CAD_CURVE, FLAT, G2, G3, SVLMM, block, column, flat
from tests.support.oracles import black, bond_loading, discounts
from xladdin.udfs import BOND_OPTION_PRICE, CAP_PRICE, SWAP_RATE, SWAPTION_PRICE

PIECEWISE = block(G3, time1=0.6, scale1=1.4, time2=4, scale2=0.5)


@pytest.fixture(scope="module")
def quantlib_put():
    ql = pytest.importorskip("QuantLib")
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed()))
    model = ql.G2(curve, *(dict(G2)[label] for label in ("a1", "sigma1", "a2", "sigma2", "rho12")))
    return lambda strike, expiry, maturity: model.discountBondOption(ql.Option.Put, strike, expiry, maturity)


@pytest.mark.parametrize(
    ("expiry", "maturity", "strike"), [(0.25, 0.5, 0.992), (5, 15, 0.7), (30, 60, 0.1), (1, 11, 0.6)]
)
def test_a_zero_coupon_bond_option_agrees_with_quantlib(quantlib_put, expiry, maturity, strike):
    price = BOND_OPTION_PRICE(FLAT, G2, expiry, maturity, strike, "put")
    assert price == pytest.approx(quantlib_put(strike, expiry, maturity), rel=1e-7, abs=1e-14)


def test_a_cap_is_a_sum_of_quantlib_bond_puts(quantlib_put):
    growth = 1 + 0.035 / 4
    puts = sum(growth * quantlib_put(1 / growth, k / 4, (k + 1) / 4) for k in range(1, 40))
    assert CAP_PRICE(FLAT, G2, "3M", 9.75, 0.035, "cap", "frequency=4") == pytest.approx(puts, rel=1e-9)


def test_a_bond_option_sees_each_piece_of_volatility():
    model = block(model="G1++", a1=0.1, sigma1=0.01, time1=2, scale1=2, time2=6, scale2=9)
    variance = 0.01**2 * (math.exp(-0.6) * bond_loading(0.2, 2) + 4 * bond_loading(0.2, 3))
    expiry, maturity = discounts(CAD_CURVE, [5, 12])
    call = black(maturity, 0.85 * expiry, bond_loading(0.1, 7) * math.sqrt(variance))
    assert BOND_OPTION_PRICE(CAD_CURVE, model, 5, 12, 0.85) == pytest.approx(call, rel=1e-10)


@pytest.mark.parametrize("model", [G2, PIECEWISE, block(G2, a1=0, a2=0, rho12=-1)])
def test_a_put_at_par_on_a_coupon_bond_is_a_payer_swaption(model):
    puts = BOND_OPTION_PRICE(CAD_CURVE, model, 5, [[6, 15, 35]], 1, "put", "coupon=2.5%; frequency=2")
    payers = SWAPTION_PRICE(CAD_CURVE, model, 5, [[1, 10, 30]], 0.025, "payer", "frequency=2")
    np.testing.assert_allclose(puts, payers, atol=1e-11)


def test_the_strike_of_a_bond_between_coupons_buys_the_whole_next_coupon():
    call, put = np.ravel(BOND_OPTION_PRICE(FLAT, G2, 1.75, 4, 1.02, [["call", "put"]], "coupon=4%"))
    assert call - put == pytest.approx(discounts(FLAT, [1.75, 2, 3, 4]) @ [-1.02, 0.04, 0.04, 1.04], abs=1e-12)
    call, put = np.ravel(BOND_OPTION_PRICE(FLAT, G2, 1.75, 4, "ATM", [["call", "put"]], "coupon=4%"))
    assert call == pytest.approx(put, abs=1e-12)


def test_under_black_a_cap_has_the_market_formula():
    p = discounts(CAD_CURVE, np.arange(7) / 2)
    forwards = 2 * (p[:-1] / p[1:] - 1)
    caplets = [max(forwards[0] - 0.015, 0), *(black(forwards[k], 0.015, 0.3 * math.sqrt(k / 2)) for k in range(1, 6))]
    price = CAP_PRICE(CAD_CURVE, block(model="Black", vol=0.3, frequency=2), 0, 3, 0.015)
    assert caplets[0] > 0 and price == pytest.approx(p[1:] @ caplets / 2, rel=1e-12)


@pytest.mark.parametrize(("curve", "model"), [(flat(-0.005), PIECEWISE), (CAD_CURVE, SVLMM)])
def test_cap_less_floor_is_the_swap_and_nothing_at_the_money(curve, model):
    prices = np.array(CAP_PRICE(curve, model, 0, 10, [["ATM", 0.01]], column(["cap", "floor"])))
    swap = discounts(curve, range(1, 11)).sum() * (SWAP_RATE(curve, 0, 10) - 0.01)
    np.testing.assert_allclose(prices[0] - prices[1], [0, swap], atol=1e-14)


@pytest.mark.parametrize(
    ("function", "terms", "options"),
    [
        (CAP_PRICE, (0, 6, "ATM", [["cap", "floor"]]), "frequency=4"),
        (BOND_OPTION_PRICE, (4.5, 12, 1.05, [["call", "put"]]), "coupon=3%"),
    ],
)
def test_with_piecewise_volatility_the_formulas_agree_with_simulation(function, terms, options):
    exact, simulated, errors = (
        np.array(function(CAD_CURVE, PIECEWISE, *terms, f"{options}; {more}"))
        for more in ("", "method=monte-carlo; paths=20000", "method=monte-carlo; paths=20000; result=standard-error")
    )
    assert (abs(simulated - exact) < 4 * errors).all() and (errors < 0.02 * exact).all()


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (CAP_PRICE, (G2, 1, 2.5), "tenor: 2.5 years is no whole number of periods"),
        (CAP_PRICE, (G2, 200, 200), "after 300 years"),
        (CAP_PRICE, (G2, 1, 5, 0.03, "payer"), "type: "),
        (CAP_PRICE, (G2, 1, 5, 0.03, "cap", "method=cos"), 'no method "cos"'),
        (BOND_OPTION_PRICE, (G2, 5, 5), "maturity: it counts from today"),
        (BOND_OPTION_PRICE, (G2, 5, 10, 98), "0.98 for 98"),
        (BOND_OPTION_PRICE, (G2, 5, 10, 1, "call", "coupon=3"), "Rates are decimals"),
        (BOND_OPTION_PRICE, (SVLMM, 5, 10), "formulas for Gn.. only"),
        (BOND_OPTION_PRICE, (block(G2, sigma1=0.4), 20, 50), "volatilities are too large"),
    ],
)
def test_bad_input_is_explained(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(FLAT, *arguments)
