import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import ncx2

from engine import InputError
from tests.examples.hedging import CLAIM
from tests.support.harness import Harness
from tests.support.markets import ROOT, block, column
from xladdin.udfs import BESSEL_DELTA, BESSEL_HEDGE_ERRORS, BESSEL_PRICE

PAYOFFS = {
    "cash": lambda s: 1.0,
    "stock": lambda s: s,
    "call": lambda s: max(s - 90, 0),
    "put": lambda s: max(90 - s, 0),
}
OWN = block(spot=100, vol=0.4, maturity=5, strike=90)


def test_the_papers_price_and_strategy_for_one_unit_of_cash():
    times, stocks, normal = [0, 0.5, 0.99], [0.05, 1, 2.5], NormalDist()
    prices = [[2 * normal.cdf(s / math.sqrt(1 - t)) - 1 for t in times] for s in stocks]
    shares = [[2 / math.sqrt(1 - t) * normal.pdf(s / math.sqrt(1 - t)) for t in times] for s in stocks]
    np.testing.assert_allclose(BESSEL_PRICE(CLAIM, [times], column(stocks)), prices, rtol=1e-13)
    np.testing.assert_allclose(BESSEL_DELTA(CLAIM, [times], column(stocks)), shares, rtol=1e-12)


def test_the_papers_stock_is_hedged_by_holding_it():
    claim = block(CLAIM, payoff="stock", spot=3)
    assert (BESSEL_PRICE(claim), BESSEL_DELTA(claim)) == (3, 1)
    assert BESSEL_HEDGE_ERRORS(claim, 5, "paths=100")[1][3] < 1e-14


@pytest.mark.parametrize("process", ["bessel", "inverse-bessel"])
@pytest.mark.parametrize("payoff", PAYOFFS)
def test_a_price_is_the_real_world_mean_of_the_deflated_payoff_and_delta_is_its_slope(process, payoff):
    """R² is noncentral chi-squared with three degrees of freedom, which owes nothing to the reflection principle."""
    claim, stock, deviation = block(OWN, payoff=payoff, process=process), 70.0, 0.4 * math.sqrt(5 - 1)
    start, kink = (stock / 100, 0.9) if process == "bessel" else (100 / stock, 1 / 0.9)

    def deflated(r):
        density = ncx2._pdf((r / deviation) ** 2, 3, (start / deviation) ** 2) * 2 * r / deviation**2
        return density * (PAYOFFS[payoff](100 * r) * start / r if process == "bessel" else PAYOFFS[payoff](100 / r))

    assert BESSEL_PRICE(claim, 1, stock) == pytest.approx(quad(deflated, 0, 12, points=[kink])[0], rel=1e-10)
    down, up = BESSEL_PRICE(claim, 1, [[stock - 1e-3, stock + 1e-3]])[0]
    assert BESSEL_DELTA(claim, 1, stock) == pytest.approx((up - down) / 2e-3, abs=1e-9)


@pytest.mark.parametrize(
    "claim", [CLAIM, block(OWN, payoff="put"), block(OWN, payoff="put", process="inverse-bessel")], ids=str
)
def test_sixteen_times_the_trading_leaves_about_a_quarter_of_the_error(claim):
    _, coarse, fine = BESSEL_HEDGE_ERRORS(claim, column([16, 256]), "paths=2000")
    assert 3 < coarse[3] / fine[3] < 5
    assert abs(fine[1]) < 0.005 * BESSEL_PRICE(claim)


def test_a_hedge_that_is_never_reset_has_the_error_of_the_bessel_moments():
    price, shares = BESSEL_PRICE(CLAIM), BESSEL_DELTA(CLAIM)
    mean, square = ncx2.expect(math.sqrt, (3, 1)), 4
    cash = price - shares - 1
    _, bias, bias_se, rms, rms_se = BESSEL_HEDGE_ERRORS(CLAIM, 1)[1]
    assert abs(bias - (cash + shares * mean)) < 4 * bias_se < 0.01
    assert abs(rms - math.sqrt(cash**2 + 2 * cash * shares * mean + shares**2 * square)) < 4 * rms_se < 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BESSEL_PRICE(block(CLAIM, vol=30)), r"claim, row 2 \(vol\).*30%"),
        (lambda: BESSEL_PRICE(block(CLAIM, payoff="call")), "needs a strike"),
        (lambda: BESSEL_PRICE(block(CLAIM, payoff="cal")), 'Did you mean "call"'),
        (lambda: BESSEL_PRICE(CLAIM[:3]), "missing payoff"),
        (lambda: BESSEL_PRICE(CLAIM[1:]), "missing spot"),
        (lambda: BESSEL_DELTA(CLAIM, 1), "time: 1 years is not before"),
        (lambda: BESSEL_DELTA(CLAIM, 0, [[1, 0]]), "stock, row 1, column 2"),
        (lambda: BESSEL_HEDGE_ERRORS(CLAIM, 0), "rebalances: a hedge is set between"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_template_prices_a_bubble_below_the_stock():
    book = Harness(ROOT / "workbooks" / "bessel.xlsx").set("SimulationOptions", paths=100)
    saved = book.set("Claim", process="inverse-bessel", payoff="stock", spot=50, vol=0.5, maturity=4).recalculated()
    assert dict(saved["Results"])["hedging_price"] == pytest.approx(50 * (2 * NormalDist().cdf(1) - 1))
