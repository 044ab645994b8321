import math

import numpy as np
import pytest
from scipy.integrate import quad, quad_vec
from scipy.optimize import brentq
from scipy.special import k1

from engine import InputError
from tests.examples.hedging import LEVY_HJM
from tests.support.harness import Harness
from tests.support.markets import FLAT, G2, ROOT, block, column
from tests.support.oracles import gaussian_payer
from xladdin.udfs import SWAPTION_HEDGE, SWAPTION_HEDGE_ERRORS, SWAPTION_PRICE, SWAPTION_VOL

BROWNIAN = block(LEVY_HJM, alpha=1e7, beta=0, delta=1e7)
A, SIGMA, ALPHA, BETA, DELTA = (value for _, value in LEVY_HJM[1:])


def loading(term):
    return SIGMA * -np.expm1(-A * term) / A


def theta(u):
    """The textbook cumulant, not centred."""
    return DELTA * (math.sqrt(ALPHA**2 - BETA**2) - np.sqrt(ALPHA**2 - (BETA + u) ** 2))


def coupons(strike, tenor):
    return np.full(tenor, strike) + (np.arange(tenor) == tenor - 1)


@pytest.mark.parametrize("a", [0, 0.05, 2])
def test_the_brownian_limit_is_hull_white(a):
    terms = column([1 / 365, 5, 30]), 10.25, [["ATM-400", "ATM-5", "ATM", "ATM+100"]], "receiver", "frequency=2"
    ours = SWAPTION_PRICE(FLAT, block(BROWNIAN, a=a), *terms)
    np.testing.assert_allclose(ours, SWAPTION_PRICE(FLAT, block(model="G1++", a1=a, sigma1=SIGMA), *terms), 1e-9, 1e-30)


@pytest.mark.parametrize("strike", [-0.005, 0.03, 0.07])
def test_prices_are_the_papers_sum_of_puts_integrated_along_a_straight_line(strike):
    """Its equation 6, by adaptive quadrature in both time and frequency."""
    expiry, dates = 3, 3 + np.arange(1, 6)
    drifts = quad_vec(lambda s: theta(loading(expiry - s)) - theta(loading(dates - s)), 0, expiry)[0]
    levels, slopes = np.exp(drifts - 0.03 * (dates - expiry)), loading(dates) - loading(expiry)
    root = brentq(lambda x: coupons(strike, 5) @ (levels * np.exp(slopes * x)) - 1, -50, 50, xtol=1e-14)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    s = expiry * (nodes + 1) / 2

    def integrand(u, r=0.4):
        tilts, z = loading(expiry - s), 1j * u - r
        moment = np.exp(expiry / 2 * weights @ (theta(tilts + z * np.exp(A * s)) - theta(tilts)))
        puts = levels * np.exp((slopes - z) * root) * slopes / (z * (z - slopes))
        return (moment * coupons(strike, 5) @ puts).real / math.pi

    expected = math.exp(-0.03 * expiry) * quad(integrand, 0, 15, limit=300, epsabs=1e-13)[0]
    assert SWAPTION_PRICE(FLAT, LEVY_HJM, expiry, 5, strike) == pytest.approx(expected, rel=1e-9)


def test_prices_agree_with_bonds_simulated_under_the_bank_account():
    """The paper's equation 1, with NumPy's own inverse Gaussian: no forward measure and no transform."""
    rng, expiry, steps, paths = np.random.default_rng(1), 5, 20, 100_000
    h, gamma, dates = expiry / steps, math.sqrt(ALPHA**2 - BETA**2), 5 + np.arange(11)
    clock = rng.wald(DELTA * h / gamma, (DELTA * h) ** 2, (paths, steps))
    moves = BETA * clock + np.sqrt(clock) * rng.standard_normal(clock.shape)
    sigmas = loading(dates - h * (np.arange(steps)[:, None] + 0.5))
    deflated = np.exp(moves @ sigmas - h * theta(sigmas).sum(axis=0) - 0.03 * dates)
    for strike, side, sign in ((0.01, "receiver", -1), (0.03, "payer", 1), (0.06, "payer", 1)):
        paid = np.maximum(sign * (deflated[:, 0] - deflated[:, 1:] @ coupons(strike, 10)), 0)
        assert abs(SWAPTION_PRICE(FLAT, LEVY_HJM, 5, 10, strike, side) - paid.mean()) < 4 * paid.std() / paths**0.5


def test_the_payers_and_the_receivers_integrals_meet_at_the_money_on_random_parameters():
    """They run along different paths, on either side of the poles."""
    rng = np.random.default_rng(2)
    for _ in range(40):
        alpha, skew = 10 ** rng.uniform(0.3, 4), rng.uniform(-0.9, 0.7)
        driver = {"alpha": alpha, "beta": alpha * skew, "delta": alpha * (1 - skew**2) ** 1.5}
        model = block(LEVY_HJM, a=10 ** rng.uniform(-3, 0.5), sigma=rng.uniform(0.002, 0.012), **driver)
        terms = 10 ** rng.uniform(-2.5, 1.3), rng.choice([0.25, 5, 20]), [["ATM-0.00000001", "ATM"]]
        below, above = SWAPTION_PRICE(FLAT, model, *terms)[0]
        assert below == pytest.approx(above, abs=2e-11)


def test_jumps_give_a_smile_that_fades_with_expiry():
    short, long = SWAPTION_VOL(FLAT, LEVY_HJM, column([0.25, 10]), 5, [["ATM-100", "ATM", "ATM+100"]])
    assert short[1] < short[0] < short[2]
    assert short[0] + short[2] - 2 * short[1] > 10 * (long[0] + long[2] - 2 * long[1]) > 0


def after_a_jump(size, side):
    """Today's prices of a 2 x 5 swaption and of the bonds of 2 and 4 years, once the driver has jumped."""
    years = np.arange(1, 8)
    bonds = np.exp(loading(years) * size - 0.03 * years)
    curve = [["Maturity", "Discount factor"], *zip(years.tolist(), bonds.tolist(), strict=True)]
    return np.array([SWAPTION_PRICE(curve, LEVY_HJM, 2, 5, 0.035, side), bonds[1], bonds[3]])


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_hedges_are_the_slopes_and_the_regression_of_repriced_jumps(side):
    _, delta, forward_delta, mean_variance = SWAPTION_HEDGE(FLAT, LEVY_HJM, 2, 5, 0.035, side, "bond=4")
    now, up, down = (after_a_jump(size, side) for size in (0, 1e-4, -1e-4))
    for row in (delta, forward_delta, mean_variance):
        assert np.dot(row[1:], [now[2], now[1], 1]) == pytest.approx(now[0], rel=1e-10)
    assert delta[1:3] == pytest.approx([(up - down)[0] / (up - down)[2], 0], rel=1e-7)
    moves = up / up[1] - down / down[1]
    assert forward_delta[1] == pytest.approx(moves[0] / moves[2], rel=1e-7)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    sizes = np.outer([-1, 1], 12 * ((nodes + 1) / 2) ** 3).ravel()
    density = np.exp((BETA + loading(2)) * sizes) * k1(ALPHA * abs(sizes)) / abs(sizes)
    density *= np.tile(weights * (nodes + 1) ** 2, 2)
    option, _, bond = np.array([(p := after_a_jump(size, side)) / p[1] - now / now[1] for size in sizes]).T
    assert mean_variance[1] == pytest.approx(density @ (option * bond) / (density @ bond**2), rel=1e-4)


def test_without_jumps_the_hedges_replicate():
    rows = SWAPTION_HEDGE_ERRORS(FLAT, BROWNIAN, 5, 10, column([4, 64]), None, None, "paths=2000")[1:]
    for coarse, fine in zip(rows[1:4], rows[5:], strict=True):
        assert 3 < coarse[4] / fine[4] < 5
    assert rows[-1][4] == pytest.approx(rows[-2][4], rel=1e-6)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_with_jumps_mean_variance_is_best_and_every_hedge_is_fair(side):
    rows = SWAPTION_HEDGE_ERRORS(FLAT, LEVY_HJM, 1, 10, 16, "ATM+50", side, "paths=20000")[1:]
    assert all(abs(mean) < 4 * error for _, _, mean, error, *_ in rows)
    none, delta, forward_delta, mean_variance = (row[4] for row in rows)
    assert mean_variance < min(delta, forward_delta) <= max(delta, forward_delta) < 0.6 * none


def test_a_long_expiry_and_fast_mean_reversion_lose_no_digits():
    """The first shocks have then faded to 1e-39 of their size, and a regression on them is a slope."""
    _, _, forward_delta, mean_variance = SWAPTION_HEDGE(FLAT, block(LEVY_HJM, a=3), 30, 10)
    assert mean_variance[1] == pytest.approx(forward_delta[1], rel=1e-9)


def test_an_option_that_expires_today_or_can_never_pay_has_no_time_value():
    assert SWAPTION_PRICE(FLAT, LEVY_HJM, column([0, 5]), 10, column(["ATM", -1]), "receiver") == [[0], [0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SWAPTION_PRICE(FLAT, block(LEVY_HJM, sigma=80), 1, 1), r"model, row 3 \(sigma\)"),
        (lambda: SWAPTION_PRICE(FLAT, block(LEVY_HJM, beta=2), 1, 1), r"row 5 \(beta\).*within ±alpha"),
        (lambda: SWAPTION_PRICE(FLAT, block(LEVY_HJM, beta=1.4, delta=0.1), 20, 20), "too large for the bonds of 20Y"),
        (lambda: SWAPTION_HEDGE(FLAT, block(LEVY_HJM, beta=1.3, delta=0.1), 1, 20), "a hedge to have a variance"),
        (lambda: SWAPTION_HEDGE(FLAT, G2, 1, 5), r"model: hedges are built for Levy-HJM, not for G2\+\+"),
        (lambda: SWAPTION_HEDGE(FLAT, LEVY_HJM, [[1, 2]], 5), "expiry: give a single value"),
        (lambda: SWAPTION_HEDGE(FLAT, LEVY_HJM, 0, 5), "expiry: a hedge needs"),
        (lambda: SWAPTION_HEDGE(FLAT, LEVY_HJM, 5, 5, -1), "strike: it is so far below zero"),
        (lambda: SWAPTION_HEDGE(FLAT, LEVY_HJM, 5, 5, None, None, "bond=5"), "options, bond: .*after the expiry"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
def test_the_template_gives_the_hull_white_price_without_jumps():
    book = Harness(ROOT / "workbooks" / "levy_hjm.xlsx").fill("Curve", lambda *_: 0.03).set("HedgeOptions", paths=100)
    saved = book.set("Model", alpha=1e6, beta=0, delta=1e6).set("SwaptionTerms", strike=0.04).recalculated()
    expected = gaussian_payer(FLAT, block(model="G1++", a1=0.05, sigma1=0.008), 2, 10, 0.04)
    assert saved["Summary!C5"] == pytest.approx(expected, rel=1e-7)
