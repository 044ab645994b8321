import pickle
from functools import partial

import numpy as np
import pytest

from engine.models.svlmm.variance import VarianceDriver
from engine.numerics.fourier import fourier_time_value
from engine.numerics.heston.closed_form import expected_variance, log_moments
from engine.numerics.monte_carlo import Sampling, estimate_means
from engine.numerics.random import normal_block
from tests.support.markets import CONTRACT, FLAT, SVLMM, block, column, flat, market
from tests.support.svlmm import EUR_FIT
from tests.support.tables import column_lists
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.udfs import GMMB_VALUE, MARTINGALE_TEST, SWAPTION_VOL


@pytest.mark.parametrize(
    ("kappa", "theta", "epsilon", "rho"),
    [(0.33, 0.68, 1.2, -0.2), (0.05, 0.1, 2.0, 0.8), (0.0, 1.0, 0.8, -0.6), (8.0, 0.5, 3.0, 0.7), (0.5, 2.0, 0.0, 1.0)],
)
def test_the_noise_has_hestons_law_however_badly_fellers_condition_fails(kappa, theta, epsilon, rho):
    driver, years = VarianceDriver(kappa, theta, epsilon, rho, 1.0), 3.0
    steps = round(years / driver.longest_step)
    periods, shared = np.array([[years, 1, rho, kappa]]), (kappa * theta, epsilon, 1.0, False)
    variance = expected_variance(periods, shared)
    strikes = variance**0.5 * np.array([-0.5, 0.0, 1.0])

    def outcomes(shocks):
        moves, integrals = driver.increments(np.concatenate([shocks, -shocks], 2), np.full(steps, years / steps))
        assert integrals.min() >= 0
        (first, second), total = moves.sum(axis=0), integrals.sum(axis=0)
        along, across = (first + second) / 2**0.5, (second - first) / 2**0.5
        options = np.maximum(np.array([-1, 1, 1])[:, None] * (along - strikes[:, None]), 0)
        return np.vstack([options, total, across**2, np.exp(-0.2 * first - 0.02 * total)])

    prices = [fourier_time_value(partial(log_moments, periods, shared), k, variance**0.5, False) for k in strikes]
    estimates = estimate_means(outcomes, steps, driver.draws, Sampling(40_000))
    for estimate, expected in zip(estimates, [*prices, variance, variance, 1], strict=True):
        assert abs(estimate.value - expected) <= 4 * estimate.standard_error + 1e-12


@pytest.mark.parametrize("paths", [4000, pytest.param(200_000, marks=pytest.mark.slow)])
def test_deflators_and_bonds_are_martingales_to_50_years_at_the_eur_fit(paths):
    curve = market("eur-2024-06-10")[0] if paths > 4000 else FLAT
    table = column_lists(MARTINGALE_TEST(curve, EUR_FIT, f"years=50; terms=10; paths={paths}"))
    assert max(table["Time"]) == 50 and all(table["Pass"])


@pytest.mark.parametrize(("frequency", "rho"), [(1, 0.9), (2, -0.9)])
def test_simulated_smiles_lie_within_a_basis_point_of_lognormal_freezing(frequency, rho):
    scales = {"maturity1": 1, "maturity_scale1": 1, "maturity2": 9, "maturity_scale2": 1.4}
    scales |= {"time1": 0, "time_scale1": 1, "time2": 3, "time_scale2": 0.6}
    model = block(EUR_FIT, dynamics="lognormal", angle=1.2, rho=rho, epsilon=0.8, frequency=frequency, **scales)
    terms = (flat(-0.005), model, column([1, 4]), 5, [["ATM-75", "ATM", "ATM+75"]])
    simulated, errors = (
        np.array(SWAPTION_VOL(*terms, f"method=monte-carlo; paths=60000; result={result}"))
        for result in ("value", "standard-error")
    )
    assert errors.max() < 0.7e-4
    assert (np.abs(simulated - SWAPTION_VOL(*terms)) < 0.5e-4 + 3 * errors).all()


def test_the_gmmb_earns_its_fees_exactly_when_nobody_lapses():
    result = dict(GMMB_VALUE(FLAT, EUR_FIT, block(CONTRACT, lapse="none", term=10), None, "paths=4000"))
    assert abs(result["fees"] - 100 * (1 - (1 - 0.02059894) ** 10)) < 4 * result["fees_se"]
    assert result["status"] == "ok" and result["guarantee_value"] > 0


def test_without_variance_every_path_is_the_curve_at_monthly_steps():
    curve, times, terms = read_curve(FLAT), np.arange(31) / 12, np.array([0.0, 9.75])
    simulation = read_model(block(SVLMM, v0=0, theta=0)).model.simulation(curve, times, terms)
    paths = pickle.loads(pickle.dumps(simulation)).paths(normal_block(1, 0, 30, simulation.dimensions))
    np.testing.assert_allclose(paths.log_deflators + 0.03 * times[:, None], 0, atol=1e-13)
    np.testing.assert_allclose(paths.log_bonds + 0.03 * terms[:, None, None], 0, atol=1e-13)


def test_the_rate_weights_point_along_the_short_rates_first_move():
    model = read_model(block(EUR_FIT, epsilon=0.01, rho=0.6)).model
    simulation = model.simulation(read_curve(FLAT), np.array([0, 0.25]), np.array([1.0]))
    shocks = normal_block(1, 0, 1, simulation.dimensions)
    rates = -simulation.paths(shocks).log_bonds[0, 1, : shocks.shape[2]]
    assert np.corrcoef(simulation.rate_weights()[0] @ shocks[0], rates)[0, 1] > 0.999
