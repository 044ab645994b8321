import numpy as np
import pytest
from scipy.stats import norm

from engine import InputError
from engine.market.swaps import Swaps
from engine.models.tenor.grid import TenorGrid
from engine.models.tenor.simulation import Brownian, SpotSimulation
from engine.models.tenor.weights import FrozenWeights
from engine.numerics.monte_carlo import Sampling, estimate_means
from tests.support.markets import CAD_CURVE, flat
from xladdin.cells.curves import read_curve

CURVE = read_curve(CAD_CURVE)
EXPIRIES, TENORS = np.array([1, 5, 0.25, 2.3, 3]), np.array([1, 10, 2, 4.6, 0.5])


def simulation(times, terms, vol=0.3, shift=0.01, period=1.0, curve=CURVE):
    times, terms = np.array(times, float), np.array(terms, float)
    grid = TenorGrid.for_scenarios(curve, period, times, terms)
    angles = 0.1 * period * (np.arange(grid.size) - np.arange(grid.size)[:, None])
    loadings = vol * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    return SpotSimulation.of(grid, loadings, shift, Brownian(2), times, terms)


@pytest.mark.parametrize("period", [1, 0.5])
def test_without_volatility_every_bond_follows_the_curve_between_tenor_dates_too(period):
    times, terms = np.array([0, 1 / 12, 0.9, 1, 2.6, 7]), np.array([10, 0.1, 1, 3.3])
    scenarios = simulation(times, terms, vol=0, period=period)
    paths = scenarios.paths(np.ones((5, scenarios.dimensions, 1)))
    np.testing.assert_allclose(paths.log_deflators[:, 0], CURVE.log_discount(times), atol=1e-14)
    forward = CURVE.log_discount(times + terms[:, None]) - CURVE.log_discount(times)
    np.testing.assert_allclose(paths.log_bonds[:, :, 0], forward, atol=1e-14)


@pytest.mark.parametrize("period", [1, 0.5])
def test_deflated_bonds_are_martingales_and_a_caplet_has_blacks_price(period):
    times, terms = np.array([0, 0.4, 2.25, 10]), np.array([period, 7.3])
    scenarios = simulation(times, terms, period=period)

    def outcomes(shocks):
        paths = scenarios.paths(shocks)
        deflators, bonds = np.exp(paths.log_deflators), np.exp(paths.log_bonds)
        caplet = deflators[-1] * np.maximum(1 - (1 + 0.03 * period) * bonds[0, -1], 0)
        return np.vstack([deflators[2:], deflators[1:] * bonds[1, 1:], caplet])

    start, end = CURVE.discount([10, 10 + period])
    forward, strike, deviation = (start / end - 1) / period + 0.01, 0.04, 0.3 * np.sqrt(10)
    d1 = np.log(forward / strike) / deviation + deviation / 2
    black = end * period * (forward * norm.cdf(d1) - strike * norm.cdf(d1 - deviation))
    expected = [*CURVE.discount(times[2:]), *CURVE.discount(times[1:] + 7.3), black]
    estimates = estimate_means(outcomes, 3, scenarios.dimensions, Sampling(40_000))
    for estimate, value in zip(estimates, expected, strict=True):
        assert abs(estimate.value - value) < 4 * estimate.standard_error


def test_exploding_rates_leave_every_number_finite():
    scenarios = simulation([0, 30, 60], [30], vol=1.5, shift=0)
    paths = scenarios.paths(np.random.default_rng(1).standard_normal((2, scenarios.dimensions, 16)))
    assert np.isfinite(paths.log_deflators).all() and np.isfinite(paths.log_bonds).all()


def test_the_rate_weights_point_where_the_next_fixing_rises_fastest():
    scenarios = simulation([0, 0.4, 1], [1], vol=1e-4)
    weights = scenarios.rate_weights()
    np.testing.assert_allclose(np.linalg.norm(weights, axis=1), 1)
    size = scenarios.dimensions
    bonds = scenarios.paths(np.eye(2 * size).reshape(2, size, 2 * size)).log_bonds[0, -1]
    slopes = (bonds[2 * size :] - bonds[: 2 * size]).reshape(2, size)
    np.testing.assert_allclose(weights, slopes / np.linalg.norm(slopes, axis=1, keepdims=True), atol=1e-6)


def test_a_forward_below_minus_the_shift_is_refused():
    with pytest.raises(InputError, match=r"shift must be above 1\.98"):
        simulation([0, 1], [1], curve=read_curve(flat(-0.02)))


@pytest.mark.parametrize(("period", "frequency"), [(1, 1), (1, 2), (0.5, 1), (0.25, 4)])
def test_frozen_weights_give_the_swap_rate_and_its_derivatives(period, frequency):
    swaps = Swaps(CURVE, EXPIRIES, TENORS, frequency)
    grid = TenorGrid.reaching(CURVE, period, 15)
    weights = FrozenWeights.of(grid, swaps)

    def rates(forwards):
        bonds = np.append(1, np.cumprod(1 / (1 + period * forwards)))
        return (weights.floating @ bonds) / (weights.annuity @ bonds)

    np.testing.assert_allclose(rates(grid.forwards), swaps.rates, rtol=1e-12)
    np.testing.assert_allclose(weights.annuity @ grid.discounts, swaps.annuities, rtol=1e-13)
    np.testing.assert_allclose((weights.averaging @ grid.forwards)[:2], swaps.rates[:2], rtol=1e-12)
    slopes = [rates(grid.forwards + 1e-20j * bump).imag * 1e20 for bump in np.eye(grid.size)]
    np.testing.assert_allclose(weights.sensitivities, np.transpose(slopes), atol=1e-13)
    annuities = [
        (weights.annuity @ np.append(1, np.cumprod(1 / (1 + period * (grid.forwards + 1e-20j * bump))))).imag * 1e20
        for bump in np.eye(grid.size)
    ]
    shares = -np.transpose(annuities) * (1 / period + grid.forwards) / swaps.annuities[:, None]
    np.testing.assert_allclose(weights.annuity_shares, shares, atol=1e-13)
