import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import qmc

from engine import InputError
from tests.support.markets import CAD_CURVE, FLAT, G2, G3, block, column, flat
from tests.support.oracles import bond_loading, discounts, gaussian_arrays
from xladdin.udfs import CAP_PRICE, CMS_CAP_PRICE, CMS_RATE, CMS_SPREAD_PRICE, SWAP_RATE

PAPER = block(model="G2++", a1=0.1, a2=0.01, sigma1=0.0027, sigma2=0.0081, rho12=-0.3)
# Hanton and Henrard print no curve. This one is shaped like that of July 2009, with the P(0, 6) that table 2 implies.
_RATES = {1: 0.012, 2: 0.0175, 3: 0.022, 5: 0.028, 6: 0.0298, 7: 0.0318, 10: 0.0358, 15: 0.0399, 20: 0.0412, 30: 0.039}
JULY_2009 = [["Maturity", "Zero rate (continuous)"], *map(list, _RATES.items())]
STRIKES = [["ATM-200", "ATM-100", "ATM", "ATM+100", "ATM+200"]]
METHODS = ("integration", "second-order", "first-order", "approximated-equation")
PIECEWISE = block(G3, time1=0.6, scale1=1.4, time2=4, scale2=0.5)


def basis_points(function, *arguments, options=""):
    return {method: 1e4 * np.ravel(function(*arguments, f"{options}; method={method}")) for method in METHODS}


def brute_force(curve, model, expiry, tenors, strike, side, power=16):
    """A cap (1) or floor (-1) on a spread paid a year late, by Sobol points under the fixing date's measure."""
    a, instantaneous = gaussian_arrays(model)
    values, vectors = np.linalg.eigh(instantaneous * np.array([[bond_loading(x + y, expiry) for y in a] for x in a]))
    terms = np.arange(1, max(tenors) + 1)
    b = np.column_stack([bond_loading(x, terms) for x in a]) @ vectors * np.sqrt(np.abs(values))
    today = discounts(curve, [expiry, *(expiry + terms)])
    prices = []
    for seed in range(8):
        z = ndtri(qmc.Sobol(len(a), seed=seed, bits=50).random_base2(power - 3))
        bonds = today[1:] / today[0] * np.exp(-z @ b.T - (b * b).sum(axis=1) / 2)
        first, second = ((1 - bonds[:, n - 1]) / bonds[:, :n].sum(axis=1) for n in tenors)
        prices.append(today[0] * np.mean(bonds[:, 0] * np.maximum(side * (first - second - strike), 0)))
    return np.mean(prices), np.std(prices, ddof=1) / np.sqrt(8)


def test_table_1_of_hanton_and_henrard():
    prices = basis_points(CMS_CAP_PRICE, JULY_2009, PAPER, 5, 10, STRIKES, "cap")
    exact = prices["integration"]
    np.testing.assert_allclose(exact, [183.43, 114.26, 60.97, 26.93, 9.57], atol=0.03)
    np.testing.assert_allclose(prices["approximated-equation"] - exact, [0.47, 0.62, 0.48, 0.16, -0.06], atol=0.03)
    np.testing.assert_allclose(prices["first-order"] - exact, [-0.85, -0.67, -0.63, -0.61, -0.47], atol=0.01)


def test_the_errors_of_table_2_of_hanton_and_henrard():
    prices = basis_points(CMS_SPREAD_PRICE, JULY_2009, PAPER, 5, 10, 2, [[-0.01, -0.005, 0, 0.005]], "cap")
    errors = {method: values - prices["integration"] for method, values in prices.items()}
    np.testing.assert_allclose(errors["approximated-equation"], [-0.04, -0.03, -0.04, -0.17], atol=0.02)
    np.testing.assert_allclose(errors["first-order"], [-0.06, -0.06, -0.06, -0.03], atol=0.01)
    np.testing.assert_allclose(errors["second-order"], [0.0002, 0.0002, 0.0002, 0.0019], atol=0.0002)


@pytest.mark.parametrize("curve", [JULY_2009, FLAT, CAD_CURVE])
@pytest.mark.parametrize(("expiry", "periods", "limit"), [(5, 1, 0.01), (0, 5, 0.02)])
def test_the_second_order_is_as_close_to_the_integration_as_in_the_paper(curve, expiry, periods, limit):
    """The paper's five-year cap starts today: only so do its first-order errors come out."""
    terms = (curve, PAPER, expiry, 10, STRIKES, column(["cap", "floor"]))
    prices = basis_points(CMS_CAP_PRICE, *terms, options=f"periods={periods}")
    assert abs(prices["second-order"] - prices["integration"]).max() < limit


@pytest.mark.parametrize(
    ("curve", "model", "function", "terms", "options"),
    [
        (JULY_2009, PAPER, CMS_CAP_PRICE, (1, 10, STRIKES, "cap"), "periods=5"),
        (JULY_2009, PAPER, CMS_RATE, (5, [[2, 10]]), "delay=0"),
        (flat(-0.005), PIECEWISE, CMS_CAP_PRICE, (3, 5, "ATM", "floor"), "periods=6; periods_per_year=4; frequency=2"),
        (CAD_CURVE, PIECEWISE, CMS_SPREAD_PRICE, (5, 10, 1.5, "ATM", "cap"), "weight1=2; weight2=0.5; delay=3"),
    ],
)
def test_integration_and_second_order_lie_within_the_error_of_a_simulation(curve, model, function, terms, options):
    simulated, errors = (
        1e4 * np.ravel(function(curve, model, *terms, f"{options}; method=monte-carlo; paths=20000; result={result}"))
        for result in ("value", "standard-error")
    )
    prices = basis_points(function, curve, model, *terms, options=options)
    assert all((abs(prices[method] - simulated) < 4 * errors).all() for method in METHODS[:2])


@pytest.mark.parametrize(
    "model",
    [G2, G3, block(G2, a1=0, a2=0.01, rho12=0), block(model="G1++", a1=0.02, sigma1=0.012)],
    ids=["G2", "G3", "nearly flat spread", "one factor"],
)
def test_a_spread_option_agrees_with_brute_force(model):
    price, error = brute_force(FLAT, model, 15, (20, 2), 0.0, 1)
    assert 0 < error < 0.002 * price
    assert CMS_SPREAD_PRICE(FLAT, model, 15, 20, 2, 0.0, "cap") == pytest.approx(price, abs=5 * error)


@pytest.mark.slow
def test_spread_options_agree_with_brute_force_on_random_models():
    generator = np.random.default_rng(0)
    for _ in range(40):
        n = int(generator.integers(1, 5))
        axes = generator.standard_normal((n, n))
        rho = np.corrcoef(np.hstack([axes, -axes])).reshape(n, n)
        values = {f"a{i + 1}": generator.choice([0, 0.02, 0.1, 0.5, 2]) * generator.random() for i in range(n)}
        values |= {f"sigma{i + 1}": 0.015 * generator.random() for i in range(n)}
        values |= {f"rho{i + 1}{j + 1}": rho[i, j] for j in range(n) for i in range(j)}
        model, expiry = block(model=f"G{n}++", **values), float(generator.choice([0.1, 2, 10, 30]))
        tenors, side = generator.choice([1, 2, 5, 10, 30], 2, replace=False).tolist(), generator.choice([1, -1])
        strike = np.subtract(*(SWAP_RATE(CAD_CURVE, expiry, n) for n in tenors)) + 0.002 * generator.standard_normal()
        price, error = brute_force(CAD_CURVE, model, expiry, tenors, strike, side, power=19)
        found = CMS_SPREAD_PRICE(CAD_CURVE, model, expiry, *tenors, strike, "cap" if side > 0 else "floor")
        assert found == pytest.approx(price, abs=7 * error + 1e-8), (model, expiry, tenors, strike)


def test_a_cap_on_the_rate_of_one_period_is_an_ordinary_cap():
    cms = CMS_CAP_PRICE(CAD_CURVE, PIECEWISE, 1, "6M", STRIKES, "floor", "periods=8; periods_per_year=2; frequency=2")
    np.testing.assert_allclose(cms, CAP_PRICE(CAD_CURVE, PIECEWISE, 1, 4, STRIKES, "floor", "frequency=2"), atol=1e-11)
    assert CMS_RATE(CAD_CURVE, PIECEWISE, 10, 1) == pytest.approx(SWAP_RATE(CAD_CURVE, 10, 1), abs=1e-11)


def test_cms_rates_paid_on_each_of_the_swaps_dates_average_to_its_forward_rate():
    rates = [CMS_RATE(CAD_CURVE, G3, 10, 5, f"delay={delay}") for delay in range(1, 6)]
    average = np.average(rates, weights=discounts(CAD_CURVE, range(11, 16)))
    assert average == pytest.approx(SWAP_RATE(CAD_CURVE, 10, 5), abs=1e-11) and rates[0] > average > rates[-1]


@pytest.mark.parametrize("method", METHODS)
def test_cap_less_floor_pays_the_cms_rate_less_the_strike(method):
    options = f"method={method}; delay=2"
    cap, floor = np.ravel(CMS_CAP_PRICE(FLAT, G2, 8, 10, 0.035, [["cap", "floor"]], options))
    assert cap - floor == pytest.approx(np.exp(-0.3) * (CMS_RATE(FLAT, G2, 8, 10, options) - 0.035), abs=1e-11)


@pytest.mark.parametrize(("model", "expiry"), [(block(G2, sigma1=0, sigma2=0), 5), (G2, 0)])
def test_without_volatility_or_time_every_method_gives_the_intrinsic_value(model, expiry):
    intrinsic = 1e4 * discounts(CAD_CURVE, [expiry + 1])[0] * np.array([0.02, 0.01, 0, 0, 0])
    for prices in basis_points(CMS_CAP_PRICE, CAD_CURVE, model, expiry, 10, STRIKES, "cap").values():
        np.testing.assert_allclose(prices, intrinsic, atol=1e-10)


def test_a_rate_less_itself_is_worth_nothing():
    for prices in basis_points(CMS_SPREAD_PRICE, FLAT, G3, 5, 10, 10, 0, "cap").values():
        assert prices == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (G2, "method=exact", "integration, second-order"),
        (G2, "periods=0", "periods is 0"),
        (G2, "periods=400", "after 300 years"),
        (G2, "periods_per_year=3", "one of 1, 2, 4, 12"),
        (G2, "delay=-1", "delay is -1"),
        (block(model="Black", vol=0.2), None, "formulas for Gn.. only"),
    ],
)
def test_bad_input_is_explained(model, options, message):
    with pytest.raises(InputError, match=message):
        CMS_CAP_PRICE(FLAT, model, 5, 10, None, None, options)


@pytest.mark.parametrize("method", [None, "method=monte-carlo; paths=4"])
def test_the_rate_of_a_broken_tenor_accrues_its_short_first_period(method):
    start, stub, middle, end = discounts(CAD_CURVE, [5, 5.25, 6.25, 7.25])
    rate = CMS_RATE(CAD_CURVE, block(G2, sigma1=0, sigma2=0), 5, 2.25, method)
    assert rate == pytest.approx((start - end) / (0.25 * stub + middle + end), rel=1e-12)
