import math

import numpy as np
import pytest

from engine import InputError
from engine.numerics.monte_carlo import Estimate, Sampling
from engine.scenarios.lognormal_limit import shortfalls
from engine.scenarios.martingale import martingale_checks, martingale_samples, martingale_test
from tests.support.faults import Faulty
from tests.support.markets import FLAT, G2, G3, block
from tests.support.oracles import discounts
from tests.support.tables import columns
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.udfs import MARTINGALE_TEST

HEADER = ["Maturity", "Zero rate (continuous)"]
STEEP = [HEADER, [0.25, 0.001], [2, 0.015], [10, 0.05], [30, 0.07]]
NEGATIVE = [HEADER, [1, -0.008], [10, -0.005], [50, -0.002]]
PIECEWISE = block(G3, time1=2.5, scale1=1.3, time2=10, scale2=0.6)


def engine_test(model, years=30, terms=(), paths=2000, **faults):
    faulty = Faulty(read_model(model).model, **faults)
    return martingale_test(read_curve(FLAT), faulty, np.arange(years + 1.0), np.array(terms, float), Sampling(paths))


def estimates(rows):
    pairs = 0.5 * np.add(*np.split(rows, 2, axis=1))
    errors = pairs.std(axis=1, ddof=1) / math.sqrt(pairs.shape[1])
    return list(map(Estimate, pairs.mean(axis=1), errors))


@pytest.mark.parametrize("curve", [STEEP, NEGATIVE])
@pytest.mark.parametrize("model", [G2, PIECEWISE])
def test_deflators_and_bonds_give_back_the_curve_to_sixty_years(curve, model):
    table = MARTINGALE_TEST(curve, model, "terms=1, 30; paths=10000")
    test = columns(table)
    assert table[0][:5] == ["Time", "Market", "Simulated", "Standard error", "Pass"]
    assert test["Time"].tolist() == 3 * list(range(1, 61)) and test["Term"][::60].tolist() == [0, 1, 30]
    np.testing.assert_allclose(test["Market"], discounts(curve, test["Time"] + test["Term"]), rtol=1e-13)
    assert test["Pass"].all() and (abs(test["Simulated"] - test["Market"]) < 4 * test["Standard error"]).all()


@pytest.mark.parametrize("periods", [1, 12])
@pytest.mark.parametrize("curve", [STEEP, NEGATIVE])
def test_it_is_exact_without_volatility(curve, periods):
    still = block(G2, sigma1=0, sigma2=0)
    test = columns(MARTINGALE_TEST(curve, still, f"periods_per_year={periods}; paths=100; terms=10"))
    assert len(test["Time"]) == 2 * 60 * periods and test["Pass"].all() and not any(test["Note"])
    np.testing.assert_allclose(test["Simulated"], discounts(curve, test["Time"] + test["Term"]), rtol=1e-13)
    assert test["Standard error"].max() < 1e-15


def test_the_standard_error_is_that_of_a_lognormal_pair():
    test = columns(MARTINGALE_TEST(FLAT, block(model="G1++", a1=0, sigma1=0.01), "years=10"))
    variance = 0.01**2 * test["Time"] ** 3 / 3
    expected = test["Market"] * np.sqrt((np.cosh(variance) - 1) / 25_000)
    np.testing.assert_allclose(test["Standard error"], expected, rtol=0.05)


@pytest.mark.parametrize("drift", [1e-5, -1e-5, 0.5])
def test_a_wrong_drift_of_a_tenth_of_a_basis_point_fails(drift):
    assert engine_test(G2).checks.verdict and not engine_test(G2, drift=drift).checks.verdict


def test_wrong_bond_prices_fail_their_own_rows_only():
    test = engine_test(G2, terms=[10], bond_drift=1e-4)
    assert test.checks.passed[test.terms == 0].all() and not test.checks.verdict


@pytest.mark.parametrize("scale", [0, 0.9, 1.1])
def test_a_convexity_that_does_not_match_the_volatility_fails(scale):
    assert not engine_test(G2, years=5, paths=10_000, scale=scale).checks.verdict


@pytest.mark.parametrize("drift", [math.nan, -20.0, 1000.0])
def test_scenarios_that_overflow_or_vanish_do_not_pass(drift):
    assert not engine_test(G2, years=60, paths=200, drift=drift).checks.passed.any()


def test_a_mean_that_is_out_by_a_factor_of_four_does_not_pass_however_noisy():
    last = MARTINGALE_TEST(FLAT, block(model="G1++", a1=0, sigma1=0.03), "paths=200")[-1]
    assert last[2] < last[1] / 4 and last[4] is False and "inconclusive" in last[-1]


def test_a_test_without_power_says_so():
    test = columns(MARTINGALE_TEST(FLAT, block(model="G1++", a1=0, sigma1=0.012), "paths=2000"))
    assert test["Pass"].all() and not any(test["Note"][:15]) and "too noisy" in test["Note"][-1]


@pytest.mark.parametrize("spread", [0.01, 1, 3])
def test_the_lowest_lognormal_mean_matches_brute_force(spread):
    normals = np.random.default_rng(0).standard_normal((20_000, 50))
    means = np.cosh(spread * normals).mean(axis=1) * math.exp(-(spread**2) / 2)
    assert (means < 1 - shortfalls(np.array([spread]), 50, 0.01)).mean() == pytest.approx(0.01, abs=0.003)


@pytest.mark.parametrize("spread", [0.1, 1.5, 3])
def test_skewed_deflators_raise_no_more_false_alarms_than_promised(spread):
    """Each of 1,000 independent tests has a share of 1%."""
    normals = np.random.default_rng(1).standard_normal((50, 20, 200))
    alarms = 0
    for z in normals:
        rows = martingale_samples(np.exp(spread * np.hstack([z, -z]) - spread**2 / 2))
        alarms += martingale_checks(np.ones(20), estimates(rows), 200, significance=0.2).failed.sum()
    assert alarms <= 10 + 3 * math.sqrt(10)


def test_more_tests_widen_each_limit():
    few, many = (columns(MARTINGALE_TEST(FLAT, G2, f"years={years}; paths=1000")) for years in (1, 60))
    assert few["Simulated"][0] == pytest.approx(many["Simulated"][0], rel=1e-14)
    reach = [
        (test["Upper limit"][0] - test["Market"][0] * (1 + 1e-6)) / test["Standard error"][0] for test in (few, many)
    ]
    assert reach == pytest.approx([2.586, 3.794], abs=0.002)  # Student's t, 499 degrees, at 1%/2 and 1%/120


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (block(model="Black", vol=0.2), None, "model: Black does not simulate"),
        (G2, "years=0", "years is 0"),
        (G2, "years=2.5", "whole periods"),
        (G2, "years=400", "between 0 and 300"),
        (G2, "periods_per_year=5", "one of 1, 2, 4, 12"),
        (G2, "paths=10", "100 paths or more"),
        (G2, "significance=5", "It is a decimal"),
        (G2, "terms=all", "list the terms"),
        (G2, "terms=-1", "a term is -1"),
        (G2, "years=300; periods_per_year=12; terms=1,2,3,4,5,6", "over 20,000 tests"),
    ],
)
def test_bad_input_is_explained(model, options, message):
    with pytest.raises(InputError, match=message):
        MARTINGALE_TEST(FLAT, model, options)
