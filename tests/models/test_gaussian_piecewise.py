"""Piecewise volatility, from the block to the guarantee, against quadratures of its definition."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from engine import InputError
from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, G2, block
from tests.support.oracles import black, bond_loading, discounts, gaussian_arrays, gaussian_payer
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.udfs import CALIBRATE_GN, GMMB_VALUE, SWAPTION_PRICE

STEPPED = block(G2, time1=2.6, scale1=1.6, time2=7.1, scale2=0, time3=9, scale3=0.7)


def integral(model, exposures, start, end):
    """∫ s(t)² e(t)ᵀ C f(t) dt, where `exposures` gives e and f from the mean reversions and t."""
    values, (a, covariance) = dict(model), gaussian_arrays(model)
    steps = sorted((time, values[f"scale{label[4:]}"]) for label, time in model if label.startswith("time"))

    def integrand(t):
        left, right = exposures(a, t)
        return [1, *(scale for time, scale in steps if time <= t)][-1] ** 2 * (left @ covariance @ right)

    return quad(integrand, start, end, points=[time for time, _ in steps if start < time < end] or None)[0]


def loadings(a, term):
    return np.array([bond_loading(x, term) for x in a])


@pytest.mark.parametrize("expiry", [2, 2.6, 8, 15])
def test_a_swaption_has_the_price_of_the_constant_model_with_the_same_covariance(expiry):
    a, unit = gaussian_arrays(STEPPED)[0], np.eye(2)
    same = np.array(
        [
            [
                integral(STEPPED, lambda a, t, i=i, j=j: np.exp(-a * (expiry - t)) * unit[[i, j]], 0, expiry)
                / bond_loading(a[i] + a[j], expiry)
                for j in range(2)
            ]
            for i in range(2)
        ]
    )
    one, two = np.sqrt(np.diag(same))
    constant = block(G2, sigma1=one, sigma2=two, rho12=same[0, 1] / one / two)
    expected = gaussian_payer(CAD_CURVE, constant, expiry, 10, 0.025)
    assert SWAPTION_PRICE(CAD_CURVE, STEPPED, expiry, 10, 0.025) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("steps", [1, 5, 48])
def test_the_simulated_law_is_exact_wherever_the_steps_fall(steps):
    """Logarithms are linear in the shocks, so unit shocks give their covariances with no sampling error."""
    simulation = read_model(STEPPED).model.simulation(
        read_curve(CAD_CURVE), np.linspace(0, 12, steps + 1), np.array([5.0])
    )
    paths = simulation.paths(np.eye(3 * steps).reshape(steps, 3, -1))
    for term, logs in ((0, paths.log_deflators[-1]), (5, paths.log_deflators[-1] + paths.log_bonds[0, -1])):
        driven, twins = logs.reshape(2, -1)
        variance = integral(STEPPED, lambda a, t, term=term: [loadings(a, 12 + term - t)] * 2, 0, 12)
        assert np.square((driven - twins) / 2).sum() == pytest.approx(variance, rel=1e-10)
        assert math.exp(logs.mean() + variance / 2) == pytest.approx(discounts(CAD_CURVE, [12 + term])[0], rel=1e-10)


@pytest.mark.parametrize("fitted", [False, True])
def test_the_guarantee_without_lapses_is_a_put_on_a_lognormal_fund(fitted):
    model = CALIBRATE_GN(CAD_CURVE, CAD_VOLS, 1, "volatility=piecewise") if fitted else STEPPED
    value = dict(GMMB_VALUE(CAD_CURVE, model, block(CONTRACT, lapse="none"), None, "paths=40000"))

    def put(model):
        def exposures(roll):
            return lambda a, t: [loadings(a, roll + 10 - t) - loadings(a, 20 - t)] * 2

        variance = sum(integral(model, exposures(roll), roll, roll + 0.25) for roll in np.arange(0, 20, 0.25))
        account, strike = 100 * (1 - 0.02059894) ** 20, 100 * discounts(CAD_CURVE, [20])[0]
        return black(account, strike, math.sqrt(variance)) - account + strike

    constant = [row for row in model if not row[0].startswith(("time", "scale"))]
    assert (
        abs(value["guarantee_value"] - put(model)) < 4 * value["guarantee_value_se"] < abs(put(constant) - put(model))
    )


def test_a_fitted_block_that_a_range_cuts_short_is_refused():
    model = CALIBRATE_GN(CAD_CURVE, CAD_VOLS, 1, "volatility=piecewise")
    for height in range(4, 21):
        with pytest.raises(InputError, match="scale"):
            SWAPTION_PRICE(CAD_CURVE, model[:height], 5, 5)
