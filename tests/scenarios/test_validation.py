import math
import re

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from engine import InputError
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.validation import Plan, validate
from tests.support.faults import Faulty
from tests.support.market_models import LMM
from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, G2, block
from tests.support.tables import columns
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.cells.validation_report import report_table
from xladdin.udfs import FIT_REPORT, SCENARIO_DISTRIBUTION, SWAPTION_TEST, SWAPTION_VOL, VALIDATION_REPORT

QUICK = "paths=2000; years=10"
SUMMARY = ["Overall verdict", "Deflators", "Bond prices", "Swaptions by simulation", "Fitted quotes", "Left-out quotes"]


def cube(model, points):
    rows = [[e, t, k, SWAPTION_VOL(FLAT, model, e, t, f"ATM{k:+}")] for e, t, k in points]
    return [["Expiry", "Tenor", "Strike offset (bp)", "Normal vol"], *rows]


def lines(report):
    return {row[0]: dict(zip(report[0], row, strict=True)) for row in report[1:7]}


def results(report):
    return [line["Result"] for line in lines(report).values()]


def test_quantiles_and_the_floor_probability_are_those_of_the_ho_lee_model():
    sigma, paths = 0.01, 20_000
    options = f"years=20; periods_per_year=2; paths={paths}; quantiles=5%, 0.5 99%"
    table = columns(SCENARIO_DISTRIBUTION(FLAT, block(model="G1++", a1=0, sigma1=sigma), options))
    t = table["Time"]
    mean, deviation, spread = 0.03 + (sigma * t) ** 2 / 2, sigma * np.sqrt(t), sigma * np.sqrt(t**3 / 3)
    for level in (0.05, 0.5, 0.99):
        z = ndtri(level)
        error = 4 * math.sqrt(level * (1 - level) / paths * 2 * math.pi * math.exp(z * z))  # of a normal quantile
        np.testing.assert_allclose((table[f"Rate {level:.0%}"] - mean) / deviation, z, atol=error)
        logs = np.log(table[f"Deflator {level:.0%}"]) + 0.03 * t + spread**2 / 2
        np.testing.assert_allclose(logs / spread, z, atol=error)
    under = ndtr((-0.0075 - mean) / deviation)
    errors = np.sqrt(under * (1 - 2 * under) / paths)  # one path of a pair at most lies under the floor
    assert (abs(table["Under floor"] - under) < 4 * errors + 1 / paths).all()
    np.testing.assert_allclose(table["Standard error"][10:], errors[10:], rtol=0.1)


@pytest.mark.parametrize("measure", ["risk-neutral", "terminal"])
def test_the_simulated_vols_agree_with_the_formula_and_mark_the_quotes_left_out(measure):
    table = columns(SWAPTION_TEST(CAD_CURVE, G2, CAD_VOLS, f"paths=10000; tenors=2, 10; measure={measure}"))
    fit = columns(FIT_REPORT(CAD_CURVE, G2, CAD_VOLS))
    assert table["Pass"].all() and (table["Fitted"] == np.isin(table["Tenor"], [2, 10])).all()
    np.testing.assert_allclose(table["Formula vol"], fit["Model vol"], rtol=1e-12)
    np.testing.assert_allclose(table["Vol error"], table["Simulated vol"] / fit["Market vol"] - 1, atol=1e-14)
    assert (abs(table["Simulated vol"] - fit["Model vol"]) < table["Upper 95%"] - table["Lower 95%"]).all()


def test_the_confidence_interval_holds_the_exact_vol_nineteen_times_in_twenty():
    vols = cube(G2, [(1, 5, 0)])
    tables = [columns(SWAPTION_TEST(FLAT, G2, vols, f"paths=256; seed={seed}")) for seed in range(200)]
    misses = sum(not table["Lower 95%"][0] < vols[1][3] < table["Upper 95%"][0] for table in tables)
    assert abs(misses - 10) < 3 * math.sqrt(200 * 0.05 * 0.95)


def test_a_strike_that_no_path_reaches_gives_no_vol_and_no_pass():
    table = SWAPTION_TEST(FLAT, G2, cube(G2, [(1, 5, 0), (1, 5, 500)]), "paths=2000")
    assert table[1][-1] is True and table[2][6:] == ["none"] * 5 and table[2][5] == pytest.approx(table[2][4])


def test_the_report_sums_up_every_test_and_the_fit_in_and_out_of_sample():
    report = VALIDATION_REPORT(CAD_CURVE, G2, CAD_VOLS, f"{QUICK}; expiries=1, 5, 10, 20")
    summary, table, fit = lines(report), columns(report), columns(FIT_REPORT(CAD_CURVE, G2, CAD_VOLS))
    assert list(summary) == SUMMARY and results(report) == [*["pass"] * 5, "information"]
    assert [(table["Test"] == test).sum() for test in ("Deflator", "Bond price", "Swaption vol")] == [10, 30, 28]
    assert summary["Overall verdict"]["Item"] == "failures in 69 tests"
    fitted, errors = np.isin(fit["Expiry"], [1, 5, 10, 20]), abs(fit["Vol error"])
    assert summary["Fitted quotes"]["Measured"] == pytest.approx(errors[fitted].mean())
    assert summary["Left-out quotes"]["Measured"] == pytest.approx(errors[~fitted].mean())
    vols = table["Test"] == "Swaption vol"
    np.testing.assert_allclose(table["Expected"][vols].astype(float), fit["Model vol"][fitted], rtol=1e-12)
    assert all(row[5] < row[3] < row[6] for row in report[7:] if row[7] == "pass")


def test_sound_scenarios_of_a_model_that_misses_the_market_fail():
    assert results(VALIDATION_REPORT(CAD_CURVE, block(G2, sigma1=0.012), CAD_VOLS, QUICK))[:5] == [
        "fail", "pass", "pass", "pass", "fail",
    ]  # fmt: skip
    strict = VALIDATION_REPORT(CAD_CURVE, G2, CAD_VOLS, f"{QUICK}; tenors=5; left_out_tolerance=1%")
    assert results(strict) == ["fail", "pass", "pass", "pass", "pass", "fail"]


def test_the_formulas_tolerance_widens_each_swaptions_limits_by_that_share_of_its_vol():
    def limits(options):
        table = columns(VALIDATION_REPORT(FLAT, G2, None, f"{QUICK}; {options}"))
        chosen = table["Test"] == "Swaption vol"
        return np.array([table[name][chosen] / table["Expected"][chosen] for name in ("Lower limit", "Upper limit")])

    moves = limits("formula_tolerance=8%") - limits("formula_tolerance=0")
    assert moves.shape == (2, 16)  # at the money, where a price is proportional to its normal vol
    np.testing.assert_allclose(moves.astype(float), [[-0.08] * 16, [0.08] * 16], atol=1e-9)


def test_what_was_not_tested_does_not_say_pass():
    report = VALIDATION_REPORT(FLAT, G2, None, f"{QUICK}; terms=none")
    assert results(report) == ["pass", "pass", "not tested", "pass", "not tested", "not tested"]


def test_the_model_block_says_which_quotes_were_fitted():
    vols = cube(G2, [(1, 5, 0), (5, 5, 0), (5, 5, 100)])
    summary = lines(VALIDATION_REPORT(FLAT, block(G2, strikes="atm", quotes=1), vols, QUICK))
    assert [summary[test]["Item"].split()[-2] for test in SUMMARY[4:]] == ["2", "1"]
    assert "was fitted to 1 quotes" in summary["Fitted quotes"]["Note"]


@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        ({"drift": 1e-5}, "Deflators"),
        ({"bond_drift": 1e-5}, "Bond prices"),
        ({"scale": 0.95}, SUMMARY[3]),
        ({"scale": 0}, SUMMARY[3]),
    ],
)
def test_a_planted_fault_fails_its_test_and_the_verdict(fault, failing):
    plan = Plan(np.arange(6.0), np.array([5.0]), Sampling(20_000), 0.01, 0.0)
    summary = lines(report_table(validate(read_curve(FLAT), Faulty(read_model(G2).model, **fault), None, plan)))
    assert summary[failing]["Result"] == summary["Overall verdict"]["Result"] == "fail"


def test_scenarios_too_skewed_to_judge_neither_pass_nor_fail():
    report = VALIDATION_REPORT(FLAT, block(model="G1++", a1=0, sigma1=0.02), None, "paths=500")
    assert results(report)[:4] == ["inconclusive"] * 3 + ["pass"] and "use more paths" in report[1][-1]


def test_a_report_with_no_testable_swaption_says_so():
    line = lines(VALIDATION_REPORT(FLAT, G2, cube(G2, [(1, 5, 500)]), QUICK))["Swaptions by simulation"]
    assert line["Result"] == "not tested" and "1 not tested" in line["Note"]


def test_a_swaption_is_noisy_by_its_vol_and_not_by_its_price():
    report = VALIDATION_REPORT(FLAT, G2, cube(G2, [(1, 5, 150)]), "years=1; paths=10000")
    (row,) = (row for row in report if row[0] == "Swaption vol")
    assert 0.9 * row[2] < row[5] < row[6] < 1.1 * row[2] and row[7:] == ["pass", ""]


def test_the_verdict_warns_of_exploding_rates():
    """Under Ho-Lee the rate at 10 years has the mean 3% + (10σ)²/2 and the deviation σ√10."""
    note = VALIDATION_REPORT(FLAT, block(model="G1++", a1=0, sigma1=0.1), None, QUICK)[1][-1]
    share = float(re.search(r"above 100% on ([0-9.]+)% of paths at 10Y", note)[1]) / 100
    assert share == pytest.approx(ndtr(-0.47 / math.sqrt(0.1)), abs=0.02) and len(note) < 255
    assert "WARNING" not in VALIDATION_REPORT(FLAT, G2, None, QUICK)[1][-1]


def test_a_model_without_volatility_passes():
    report = VALIDATION_REPORT(FLAT, block(G2, sigma1=0, sigma2=0), None, "paths=100")
    assert results(report)[:4] == ["pass"] * 4 and "noisy" not in report[1][-1]


def test_a_libor_market_model_is_validated_through_the_same_protocols():
    assert results(VALIDATION_REPORT(FLAT, LMM, None, QUICK))[:4] == ["pass"] * 4
    table = SWAPTION_TEST(FLAT, LMM, cube(G2, [(1, 5, 0), (1.5, 5, 0)]), "paths=2000")
    assert table[1][-1] is True and table[2][5:] == ["none"] * 6


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (SCENARIO_DISTRIBUTION, ("floor=-0.75",), "Rates are decimals"),
        (SCENARIO_DISTRIBUTION, ("quantiles=5, 95",), "It is a decimal"),
        (SCENARIO_DISTRIBUTION, ("quantiles=0,5%",), "write decimals with a point"),
        (SCENARIO_DISTRIBUTION, ("paths=1000000",), "Ask for fewer paths"),
        (VALIDATION_REPORT, (CAD_VOLS, "fit_tolerance=10"), "It is a decimal"),
        (VALIDATION_REPORT, (CAD_VOLS, "tenors=6"), "none of these tenors is quoted"),
        (SWAPTION_TEST, (CAD_VOLS, "frequency=1"), "the vols' header says 2"),
    ],
)
def test_bad_input_is_explained(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(CAD_CURVE, G2, *arguments)
