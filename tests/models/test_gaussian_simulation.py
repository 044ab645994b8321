import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from engine.numerics.monte_carlo import Sampling, estimate_means
from tests.support import quantlib
from tests.support.markets import CAD_CURVE, G2, G3, block
from tests.support.oracles import discounts
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.udfs import SWAPTION_PRICE

MODELS = {
    "G2": G2,
    "G3": G3,
    "no mean reversion": block(G2, a1=0, a2=1e-8, sigma1=0.004, sigma2=0.003),
    "singular": block(G2, a1=0.2, a2=0.2, rho12=-1),
    "fast and piecewise": block(G2, a2=30, sigma2=0.1, time1=2.6, scale1=1.5, time2=7, scale2=0.4),
}


def simulation(model, times, terms):
    return read_model(model).model.simulation(read_curve(CAD_CURVE), np.array(times, float), np.array(terms, float))


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("steps", [1, 12])
def test_simulated_bonds_and_a_swaption_have_their_exact_prices_at_any_step(model, steps):
    scenarios = simulation(model, np.linspace(0, 10, steps + 1), range(1, 11))

    def outcomes(shocks):
        paths = scenarios.paths(shocks)
        deflator, bonds = np.exp(paths.log_deflators[-1]), np.exp(paths.log_bonds[:, -1])
        return deflator * np.array([bonds[0] ** 0, bonds[-1], np.maximum(1 - bonds[-1] - 0.025 * bonds.sum(axis=0), 0)])

    expected = [*discounts(CAD_CURVE, [10, 20]), SWAPTION_PRICE(CAD_CURVE, model, 10, 10, 0.025)]
    for estimate, value in zip(
        estimate_means(outcomes, steps, scenarios.dimensions, Sampling(100_000)), expected, strict=True
    ):
        assert abs(estimate.value - value) < 4 * estimate.standard_error


def test_bond_prices_on_the_central_path_are_quantlibs():
    model = ql.G2(quantlib.term_structure(CAD_CURVE), *quantlib.g2_parameters(G2))
    paths = simulation(G2, [0, 3, 12], [0.25, 20]).paths(np.zeros((2, 3, 1)))
    expected = [[model.discountBond(t, t + term, ql.Array([0.0, 0.0])) for t in (0, 3, 12)] for term in (0.25, 20)]
    np.testing.assert_allclose(np.exp(paths.log_bonds[:, :, 0]), expected, rtol=1e-12)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_rate_weights_give_the_deflators_covariance_with_the_rates_brownian_motion(model):
    times = np.array([0, 0.25, 3, 10])
    scenarios = simulation(model, times, [1])
    weights = scenarios.rate_weights()
    assert np.linalg.norm(weights, axis=1).max() <= 1 + 1e-15
    # The deflator's logarithm is linear in the shocks, so its response to these is its covariance with W(10).
    driven, twin = scenarios.paths((weights * np.sqrt(np.diff(times))[:, None])[:, :, None]).log_deflators[-1]
    a, covariance, starts, scales = read_model(model).model.factors

    def integrand(t):
        loadings = [-np.expm1(-x * (10 - t)) / x if x else 10 - t for x in a]
        return scales[np.searchsorted(starts, t) - 1] * (loadings @ covariance.sum(axis=1)) / np.sqrt(covariance.sum())

    assert (twin - driven) / 2 == pytest.approx(quad(integrand, 0, 10, points=[2.6, 7, 9.9])[0], rel=1e-7)
