import math
import re

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.stats import lognorm, norm

from engine import InputError
from tests.support.markets import FLAT, G2, SVLMM, block, column
from tests.support.oracles import forward_swap
from tests.support.svlmm import EUR_FIT
from tests.support.tables import column_lists
from xladdin.udfs import EXPANSION_REPORT, SWAP_RATE_DENSITY, SWAP_RATE_MOMENTS, SWAPTION_PRICE, SWAPTION_VOL

EXPANSIONS = pytest.mark.parametrize("method", ["edgeworth", "gram-charlier"])
ANNUITY, RATE = forward_swap(FLAT, 5, 10)


def moments(model, expiry=5):
    return SWAP_RATE_MOMENTS(FLAT, model, expiry, 10)[1][2:]


def densities(model, rates, method="quadrature"):
    return np.ravel(SWAP_RATE_DENSITY(FLAT, model, 5, 10, rates.tolist(), f"method={method}"))


@pytest.mark.parametrize("dynamics", ["normal", "lognormal"])
def test_the_density_has_the_models_moments_and_gives_its_price(dynamics):
    model = block(SVLMM, rho=0.3, epsilon=0.2, dynamics=dynamics)
    rates = RATE + 0.02 * np.sinh(np.arange(-60, 91) / 20)
    f, (mean, deviation, skewness, excess) = densities(model, rates), moments(model)
    z = (rates - mean) / deviation
    integrals = [simpson(f * z**n, x=rates) for n in range(5)]
    assert integrals == pytest.approx([1, 0, 1, skewness, excess + 3], abs=2e-4, rel=2e-4)
    payer = ANNUITY * simpson((f * (rates - RATE))[rates >= RATE], x=rates[rates >= RATE])
    assert payer == pytest.approx(SWAPTION_PRICE(FLAT, model, 5, 10), rel=1e-4)


def test_bacheliers_and_blacks_laws_are_normal_and_lognormal():
    rates, normal, black = np.array([-0.05, 0.0, 0.03, 0.2]), block(model="Bachelier", vol=0.01), block(model="Black")
    black = block(black, vol=0.2, shift=0.02)
    laws = norm(RATE, 0.01 * math.sqrt(5)), lognorm(0.2 * math.sqrt(5), -0.02, (RATE + 0.02) * math.exp(-0.1))
    for model, law in zip((normal, black), laws, strict=True):
        assert densities(model, rates) == pytest.approx(law.pdf(rates), rel=1e-9, abs=0)
        assert moments(model) == pytest.approx([law.mean(), law.std(), *law.stats("sk")], rel=1e-9)


def test_a_moment_that_has_exploded_says_so_and_one_of_no_variance_is_zero():
    wild = block(SVLMM, dynamics="lognormal", epsilon=1)
    assert moments(wild, 30)[2:] == ["infinite", "infinite"]
    assert moments(wild, 0)[1:] == moments(SVLMM, 0)[1:] == [0, 0, 0]


@EXPANSIONS
def test_an_expansions_density_has_the_four_moments_and_gives_its_prices(method):
    mean, deviation, skewness, excess = moments(EUR_FIT)
    z = np.linspace(-12, 12, 961)
    rates = mean + deviation * z
    f = densities(EUR_FIT, rates, method)
    assert [simpson(f * z**n, x=rates) for n in range(5)] == pytest.approx([1, 0, 1, skewness, excess + 3], abs=1e-9)
    for i in (440, 480, 560):
        payer = ANNUITY * simpson(f[i:] * (rates[i:] - rates[i]), x=rates[i:])
        assert SWAPTION_PRICE(FLAT, EUR_FIT, 5, 10, rates[i], None, f"method={method}") == pytest.approx(
            payer, rel=1e-6
        )


def test_the_smiles_at_the_money_are_those_of_devineau_remark_3():
    _, deviation, skewness, excess = moments(SVLMM)
    for method, correction in (("gram-charlier", excess), ("edgeworth", excess - skewness**2)):
        vol = SWAPTION_VOL(FLAT, SVLMM, 5, 10, None, f"method={method}-smile")
        assert vol * math.sqrt(5) == pytest.approx(deviation * (1 - correction / 24), rel=1e-12)


@pytest.mark.parametrize(
    ("method", "order"), [("gram-charlier", 2), ("edgeworth", 3), ("gram-charlier-smile", 2), ("edgeworth-smile", 2)]
)
def test_an_expansions_error_falls_with_the_power_of_epsilon_that_it_leaves_out(method, order):
    def error(epsilon):
        terms = (FLAT, block(SVLMM, epsilon=epsilon), 5, 10, "ATM+300")
        return SWAPTION_VOL(*terms, f"method={method}") - SWAPTION_VOL(*terms, "method=quadrature")

    assert math.log2(error(0.004) / error(0.002)) == pytest.approx(order, abs=0.05)


@EXPANSIONS
@pytest.mark.parametrize("model", [SVLMM, block(SVLMM, rho=-0.9, epsilon=1.5)], ids=["right", "left"])
def test_the_report_warns_exactly_where_the_density_is_negative(method, model):
    rates = RATE + np.linspace(-0.25, 0.25, 5001)
    f = densities(model, rates, method)
    row = {
        name: cells[0]
        for name, cells in column_lists(EXPANSION_REPORT(FLAT, model, 5, 10, None, f"method={method}")).items()
    }
    assert row["Negative probability"] == pytest.approx(simpson(np.minimum(f, 0), x=rates), rel=1e-3)
    named = [float(percent) / 100 for percent in re.findall(r"(\S+)%", row["Warning"])]
    crossings = rates[1:][(f[1:] * f[:-1] < 0) & (np.abs(f[1:]) > 1e-9)]
    assert named == pytest.approx(crossings, abs=1.6e-4)


def test_the_report_agrees_with_the_pricers_and_is_silent_on_a_positive_density():
    model, strikes = block(SVLMM, rho=0.1), column(["ATM-100", 0.05])
    report, terms = column_lists(EXPANSION_REPORT(FLAT, model, 5, 10, strikes)), (FLAT, model, 5, 10, strikes)
    assert report["Warning"] == ["none", "none"] and report["Negative probability"] == [0, 0]
    for name, expected in {
        "Price": SWAPTION_PRICE(*terms, None, "method=edgeworth"),
        "Accurate price": SWAPTION_PRICE(*terms),
        "Vol": SWAPTION_VOL(*terms, "method=edgeworth"),
        "Smile vol": SWAPTION_VOL(*terms, "method=edgeworth-smile"),
        "Accurate vol": SWAPTION_VOL(*terms),
    }.items():
        assert report[name] == pytest.approx(np.ravel(expected), rel=1e-10)


def test_an_expansion_never_prices_under_the_intrinsic_value_and_gives_no_vol_there():
    terms = (FLAT, SVLMM, 10, 10, "ATM-300")
    report = column_lists(EXPANSION_REPORT(*terms))
    assert "raised to its intrinsic value" in report["Warning"][0] and report["Vol"] == ["none"]
    assert SWAPTION_PRICE(*terms, "receiver", "method=edgeworth") == 0
    with pytest.raises(InputError, match="gives no vol"):
        SWAPTION_VOL(*terms, "method=edgeworth")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((SWAP_RATE_MOMENTS, G2, 5, 10), "model: G2.. has no characteristic function"),
        ((SWAP_RATE_DENSITY, SVLMM, 0, 10), "model: .*no variance"),
        ((SWAPTION_VOL, block(SVLMM, epsilon=3, rho=0), 5, 10, None, "method=edgeworth"), "negative price even at"),
        ((EXPANSION_REPORT, SVLMM, "6M", 10), "model: .*whole years only"),
        ((SWAPTION_VOL, block(SVLMM, dynamics="lognormal"), 5, 10, None, "method=edgeworth"), "corrects a normal law"),
    ],
)
def test_what_has_no_answer_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call[0](FLAT, *call[1:])
