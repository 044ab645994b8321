import numpy as np
import pytest
import QuantLib as ql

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
