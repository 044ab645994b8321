import mpmath
import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from tests.support import quantlib
from tests.support.markets import CAD_CURVE, FLAT, G2, G3, block, column, flat
from tests.support.oracles import bachelier, bond_loading, discounts, forward_swap, gaussian_arrays, gaussian_payer
from xladdin.udfs import SWAPTION_PRICE, SWAPTION_VOL


@pytest.mark.parametrize(
    ("model", "expiry", "tenor", "strike", "frequency", "price"),
    [
        (G2, 1, 1, "ATM", 1, 0.002439957715),
        (G2, 5, 10, "ATM", 1, 0.0442949538017),
        (G2, 5, 10, "ATM", 2, 0.0439660521299),
        (G2, 10, 10, 0.05, 1, 0.0110874346889),
        (G2, 30, 30, -0.01, 1, 0.320806898748),
        (G3, 5, 10, "ATM", 1, 0.0441239801353),
    ],
)
def test_reference_prices(model, expiry, tenor, strike, frequency, price):
    assert SWAPTION_PRICE(FLAT, model, expiry, tenor, strike, None, f"frequency={frequency}") == pytest.approx(
        price, rel=1e-9
    )


@pytest.mark.parametrize(("expiry", "tenor", "strike"), [(1, 10, None), (5, 5, 0.01), (10, 4, 0.04), (20, 2, None)])
def test_g2_matches_quantlib_on_a_real_curve(expiry, tenor, strike):
    """On long swaps QuantLib's root search fails; those are checked against brute-force integration below."""
    handle = quantlib.term_structure(CAD_CURVE)
    engine = ql.G2SwaptionEngine(ql.G2(handle, *quantlib.g2_parameters(G2)), 10.0, 1000)
    expected = quantlib.swaption(handle, engine, expiry, tenor, 2, strike).NPV()
    assert SWAPTION_PRICE(CAD_CURVE, G2, expiry, tenor, strike, None, "frequency=2") == pytest.approx(
        expected, rel=1e-9
    )


EDGES = {
    "no mean reversion": block(G2, a1=0, a2=0),
    "tiny mean reversion": block(G2, a1=1e-8),
    "equal mean reversions": block(G2, a1=0.3, a2=0.3),
    "correlation -1": block(G2, rho12=-1),
    "correlation 1": block(G2, rho12=1),
    "short and long bonds move apart": block(G2, a1=0.02, a2=0.5, sigma1=0.01, sigma2=0.04, rho12=-1),
    "nearly cancelling factors": block(G2, a1=0.05, a2=0.06, sigma1=0.05, sigma2=0.052, rho12=-1),
    "one silent factor": block(G2, sigma2=0),
    "one factor": block(model="G1++", a1=0.03, sigma1=0.008),
}


@pytest.mark.parametrize("model", EDGES.values(), ids=EDGES)
@pytest.mark.parametrize(
    ("rate", "expiry", "tenor", "strike"), [(0.03, 0.25, 10, 0.031), (-0.005, 30, 30, -0.005), (0.03, 5, 20, -0.01)]
)
def test_prices_at_the_edges_match_brute_force_integration(model, rate, expiry, tenor, strike):
    expected = gaussian_payer(flat(rate), model, expiry, tenor, strike)
    assert SWAPTION_PRICE(flat(rate), model, expiry, tenor, strike) == pytest.approx(expected, rel=1e-9, abs=1e-14)


@given(
    a=st.tuples(st.floats(0, 0.2), st.floats(0, 3)),
    sigma=st.tuples(st.floats(0.002, 0.02), st.floats(0.001, 0.04)),
    rho=st.floats(-1, 1),
    swap=st.tuples(st.sampled_from([0.25, 1, 10, 30]), st.sampled_from([1, 2, 10, 30])),
    strike=st.floats(-0.01, 0.06),
)
def test_any_g2_price_matches_brute_force_integration(a, sigma, rho, swap, strike):
    model = block(G2, a1=a[0], a2=a[1], sigma1=sigma[0], sigma2=sigma[1], rho12=rho)
    expected = gaussian_payer(CAD_CURVE, model, *swap, strike)
    assert SWAPTION_PRICE(CAD_CURVE, model, *swap, strike) == pytest.approx(expected, rel=1e-9, abs=1e-13)


def test_five_factors_that_share_two_mean_reversions_price_as_two():
    reversions, sigmas = (0.02, 0.02, 0.02, 0.6, 0.6), (0.003, 0.004, 0.012, 0.006, 0.008)
    five = {f"rho{i}{j}": 0 for i in range(1, 6) for j in range(i + 1, 6)} | {"rho34": -0.65}
    five |= {f"a{i}": a for i, a in enumerate(reversions, 1)} | {f"sigma{i}": s for i, s in enumerate(sigmas, 1)}
    two = block(G2, a1=0.02, a2=0.6, sigma1=0.013, sigma2=0.01, rho12=-0.65 * 0.012 * 0.006 / 0.013 / 0.01)
    assert SWAPTION_PRICE(FLAT, block(five, model="G5++"), 10, 30, 0.04) == pytest.approx(
        gaussian_payer(FLAT, two, 10, 30, 0.04), rel=1e-9
    )


def test_piecewise_volatility_prices_as_the_constant_one_with_the_same_variance():
    piecewise = block(model="G1++", a1=0.1, sigma1=0.01, time1=2, scale1=0.5, time2="20Y", scale2=3)
    variance = np.exp(-0.2 * 3) * bond_loading(0.2, 2) + 0.25 * bond_loading(0.2, 3)
    constant = block(model="G1++", a1=0.1, sigma1=0.01 * np.sqrt(variance / bond_loading(0.2, 5)))
    assert SWAPTION_PRICE(FLAT, piecewise, 5, 10, 0.035) == pytest.approx(
        gaussian_payer(FLAT, constant, 5, 10, 0.035), rel=1e-10
    )


@pytest.mark.parametrize("method", ["exact", "schrager-pelsser"])
@pytest.mark.parametrize(
    ("model", "expiry"),
    [(G2, 0), (block(G2, sigma1=0, sigma2=0), 5), (block(G2, a2=0.042, sigma2=0.00916, rho12=-1), 5)],
    ids=["expiry 0", "zero vol", "factors that cancel"],
)
def test_without_variance_a_swaption_is_worth_its_intrinsic_value(method, model, expiry):
    annuity, rate = forward_swap(FLAT, expiry, 10)
    prices = SWAPTION_PRICE(
        FLAT, model, expiry, 10, [0.02, "ATM", 0.04], column(["payer", "receiver"]), f"method={method}"
    )
    np.testing.assert_allclose(prices, annuity * np.array([[rate - 0.02, 0, 0], [0, 0, 0.04 - rate]]), atol=1e-14)


def test_schrager_pelsser_is_bachelier_with_the_swap_rates_numerical_gradient():
    (a, instantaneous), terms = gaussian_arrays(G3), np.arange(11)

    def rate(x):
        bonds = discounts(CAD_CURVE, 5 + terms) * np.exp(-sum(bond_loading(a[i], terms) * x[i] for i in range(3)))
        return (bonds[0] - bonds[-1]) / bonds[1:].sum()

    gradient = np.array([(rate(1e-6 * unit) - rate(-1e-6 * unit)) / 2e-6 for unit in np.eye(3)])
    variance = gradient @ (instantaneous * [[bond_loading(x + y, 5) for y in a] for x in a]) @ gradient
    annuity, forward = forward_swap(CAD_CURVE, 5, 10)
    price = SWAPTION_PRICE(CAD_CURVE, G3, 5, 10, 0.03, None, "method=schrager-pelsser")
    assert price == pytest.approx(annuity * bachelier(forward, 0.03, np.sqrt(variance)), rel=1e-8)


def test_the_implied_vol_stays_smooth_twenty_deviations_out():
    vols = np.array(SWAPTION_VOL(FLAT, G2, "3M", 10, [f"ATM{offset:+}" for offset in range(-700, 701, 100)])[0])
    assert (np.diff(vols) > 0).all()
    assert np.abs(np.diff(vols, 2)).max() < 1e-5


@pytest.mark.parametrize("model", [G2, G3, EDGES["short and long bonds move apart"]], ids=["G2", "G3", "hard"])
def test_a_price_does_not_depend_on_those_asked_for_with_it(model):
    """Options are sorted and priced eight at a time, in batches."""
    draw = np.random.default_rng(0).choice
    terms = [draw(values, 300).tolist() for values in ([0, 0.25, 5, 30], [0.4, 1, 7.5, 20], [-0.01, 0.02, 0.03, 0.1])]
    together = SWAPTION_PRICE(CAD_CURVE, model, *([values] for values in terms), None, "frequency=2")[0]
    for k in range(0, 300, 7):
        assert together[k] == SWAPTION_PRICE(CAD_CURVE, model, *(values[k] for values in terms), None, "frequency=2")


@pytest.mark.parametrize("deviations", [-7.5, -3, 0, 3, 7.5])
def test_a_one_period_hull_white_swaption_keeps_its_digits_far_from_the_money(deviations):
    """It is Black's option on a zero-coupon bond."""
    deviation = 0.01 * bond_loading(0.05, 1) * np.sqrt(bond_loading(0.1, 4))
    strike = np.expm1(0.03 + deviations * deviation)
    with mpmath.workdps(40):
        bond, width = (1 + mpmath.mpf(strike)) * mpmath.exp(-mpmath.mpf(0.03)), mpmath.mpf(deviation)
        side, d = (1 if deviations >= 0 else -1), mpmath.log(bond) / width + width / 2
        expected = float(side * (mpmath.ncdf(side * (width - d)) - bond * mpmath.ncdf(-side * d))) * np.exp(-0.12)
    model, kind = block(model="G1++", a1=0.05, sigma1=0.01), "payer" if side > 0 else "receiver"
    assert SWAPTION_PRICE(FLAT, model, 4, 1, strike, kind) == pytest.approx(expected, rel=1e-11, abs=0)
