"""Intrinsic value, the fair fee, tails and sensitivities."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from engine.insurance.report import tail
from engine.numerics.monte_carlo import Sampling
from tests.support.markets import CAD_CURVE, CONTRACT, FLAT, G2, block, flat
from tests.support.oracles import discounts, fund_put
from tests.support.policies import EQUITY, LIVES, by_id
from xladdin.udfs import GMMB_VALUE, PORTFOLIO_REPORT, PORTFOLIO_SENSITIVITIES

PUT = block(CONTRACT, lapse="none", guarantee=115, term=10, periods_per_year=1)
MIXED = block(CONTRACT, term=10, periods_per_year=1, age=61.3, equity_share=0.6, death_guarantee=110)


def test_intrinsic_value_is_the_payoff_at_the_forward():
    report = dict(PORTFOLIO_REPORT(CAD_CURVE, G2, PUT, None, "paths=1000"))
    expected = 115 * discounts(CAD_CURVE, [10])[0] - 100 * (1 - 0.02059894) ** 10
    assert report["intrinsic_value"] == pytest.approx(expected, rel=1e-12) and expected > 0
    assert report["intrinsic_value"] + report["time_value"] == pytest.approx(report["guarantee_value"])


def test_the_fair_fee_pays_for_the_put():
    def shortfall(fee):
        return fund_put(FLAT, G2, 10, 10, 1, 100 * (1 - fee) ** 10, 115) - 100 * (1 - (1 - fee) ** 10)

    report = dict(PORTFOLIO_REPORT(FLAT, G2, PUT, None, "paths=10000"))
    assert abs(report["fair_fee"] - brentq(shortfall, 0, 0.2)) < 4 * report["fair_fee_se"] < 0.2 * report["fair_fee"]
    charged = dict(GMMB_VALUE(FLAT, G2, block(PUT, annual_fee=report["fair_fee"]), None, "paths=10000"))
    assert charged["guarantee_value"] == pytest.approx(charged["fees"], rel=1e-6)


@pytest.mark.parametrize(("guarantee", "fee"), [(0, 0), (300, "none: no fee up to 25% pays for the guarantees")])
def test_a_worthless_guarantee_is_free_and_one_worth_more_than_the_premium_has_no_fair_fee(guarantee, fee):
    assert dict(PORTFOLIO_REPORT(FLAT, G2, block(PUT, guarantee=guarantee), None, "paths=100"))["fair_fee"] == fee


@pytest.mark.parametrize("sobol", [False, True])
def test_the_tail_of_a_normal_loss_has_the_known_values_and_errors(sobol):
    tails = []
    for seed in range(100):
        sampling = Sampling(2048, seed, sobol=sobol)
        draws = np.array([sampling.shocks(block, 2, 1).sum(axis=0)[0] for block in range(8)]) / math.sqrt(2)
        tails.append(tail(np.hstack([draws, -draws]), 0.9, sampling))
    for name, truth in (("quantile", norm.ppf(0.9)), ("expectation", norm.pdf(norm.ppf(0.9)) / 0.1)):
        values, errors = np.array([tuple(vars(getattr(one, name)).values()) for one in tails]).T
        assert abs(values.mean() - truth) < 4 * values.std() / 10 + 1 / (2048 * norm.pdf(norm.ppf(0.9)))  # one rank
        assert values.std(ddof=1) == pytest.approx(math.sqrt(np.mean(errors**2)), rel=4 / math.sqrt(200))


@pytest.mark.slow
def test_the_errors_of_the_fair_fee_and_of_sensitivities_are_their_spread_over_seeds():
    arguments = [(FLAT, G2, MIXED, LIVES, f"paths=2000; seed={seed}; key_rates=5", EQUITY) for seed in range(100)]
    reports = [dict(PORTFOLIO_REPORT(*each)) for each in arguments]
    tables = [by_id(PORTFOLIO_SENSITIVITIES(*each)) for each in arguments]
    samples = [[(r[label], r[f"{label}_se"]) for r in reports] for label in ("fair_fee", "cte_95", "quantile_95")]
    samples += [[(t[risk]["net_change"], t[risk]["net_change_se"]) for t in tables] for risk in tables[0]]
    for values, errors in np.swapaxes(samples, 1, 2):
        assert values.std(ddof=1) == pytest.approx(errors.mean(), rel=4 / math.sqrt(200))


def net(curve=FLAT, model=G2, lives=LIVES, equity=EQUITY, **changes):
    return dict(GMMB_VALUE(curve, model, block(MIXED, **changes), lives, "paths=500", equity))["net_liability"]


def test_each_sensitivity_is_a_revaluation_with_that_input_changed():
    shocked = {
        "rate": net(flat(0.0301), account=60 + 40 * math.exp(-0.001)),
        "rate_vol": net(model=block(G2, sigma1=0.00916 * 1.01, sigma2=0.0149 * 1.01)),
        "equity": net(account=99.4),
        "equity_vol": net(equity=block(EQUITY, vol1=0.16, vol2=0.19, vol3=0.21)),
        "lapse": net(lapse_min=0.022, lapse_max=0.11, lapse_slope=0.0616 * 1.1),
        "mortality": net(lives=[LIVES[0], *([age, min(1.1 * qx, 1)] for age, qx in LIVES[1:])]),
    }
    rows = by_id(PORTFOLIO_SENSITIVITIES(FLAT, G2, MIXED, LIVES, "paths=500", EQUITY))
    assert {risk: rows[risk]["net_change"] + net() for risk in shocked} == pytest.approx(shocked, rel=1e-11)
    keys = [rows[f"rate_{key}Y"]["net_change"] for key in (1, 2, 5, 10, 20, 30)]
    assert sum(keys) == pytest.approx(rows["rate"]["net_change"], rel=2e-3)


def test_each_shock_option_sizes_its_own_risk():
    sizes = {"rate": -0.005, "rate_vol": 0.2, "equity": -0.3, "equity_vol": 0.04, "lapse": -0.5, "mortality": 0.15}
    shocked = {
        "rate": net(flat(0.025), account=60 + 40 * math.exp(0.05)),
        "rate_vol": net(model=block(G2, sigma1=0.00916 * 1.2, sigma2=0.0149 * 1.2)),
        "equity": net(account=82),
        "equity_vol": net(equity=block(EQUITY, vol1=0.19, vol2=0.22, vol3=0.24)),
        "lapse": net(lapse_min=0.01, lapse_max=0.05, lapse_slope=0.0308),
        "mortality": net(lives=[LIVES[0], *([age, min(1.15 * qx, 1)] for age, qx in LIVES[1:])]),
    }
    options = block(paths=500, key_rates="10Y", **{f"{risk}_shock": size for risk, size in sizes.items()})
    rows = by_id(PORTFOLIO_SENSITIVITIES(FLAT, G2, MIXED, LIVES, options, EQUITY))
    assert {risk: rows[risk]["shock"] for risk in sizes} == sizes
    assert {risk: rows[risk]["net_change"] + net() for risk in sizes} == pytest.approx(shocked, rel=1e-11)


def test_a_put_feels_the_key_rate_of_its_maturity_alone():
    rows = by_id(PORTFOLIO_SENSITIVITIES(FLAT, G2, PUT, None, "paths=4000; accounts=held"))
    account = 100 * (1 - 0.02059894) ** 10
    change = fund_put(flat(0.0301), G2, 10, 10, 1, account, 115) - fund_put(FLAT, G2, 10, 10, 1, account, 115)
    at_maturity = rows["rate_10Y"]
    assert abs(at_maturity["guarantee_change"] - change) < 4 * at_maturity["guarantee_change_se"] < -0.1 * change
    others = ("rate_5Y", "rate_20Y", "equity", "mortality", "lapse")
    assert [rows[risk]["guarantee_change"] for risk in others] == pytest.approx([0] * 5, abs=1e-12)
