import math
from functools import partial

import numpy as np
import pytest

from engine.numerics import cos
from engine.numerics.fourier import fourier_time_value
from engine.numerics.heston import linear_map
from engine.numerics.heston.closed_form import expected_variance, log_moment, log_moments
from engine.numerics.heston.cumulants import normal_cumulants
from engine.numerics.heston.saddlepoint import saddlepoint_values
from engine.numerics.vanilla import implied_deviations
from tests.support.oracles import riccati_log_moment

CASES = [  # kappa, theta, epsilon, rho, lognormal
    (0.1, 0.46, 0.31, 0.99, False),
    (0.1, 0.46, 1.5, 1.0, False),
    (0.05, 1.0, 1.5, -0.9, True),
    (0.05, 1.0, 1.5, 0.9, True),
    (20.0, 1.0, 3.0, 0.3, False),
    (0.0, 1.0, 0.5, 0.0, False),
    (0.5, 1.0, 1e-7, 0.5, False),
    (0.5, 2.0, 0.0, 0.5, True),
    (0.0, 2.0, 0.0, 0.5, False),
]


def law(kappa, theta, epsilon, rho, lognormal):
    vols = np.linspace(0.6, 1.4, 8) * (0.1 if lognormal else 0.01)
    periods = np.column_stack([np.ones(8), vols**2, rho * vols, kappa + epsilon * rho * np.linspace(0.1, 0.02, 8)])
    return periods, (kappa * theta, epsilon, 0.8, lognormal)


@pytest.mark.parametrize("case", CASES)
def test_the_closed_form_solves_the_riccati_equations(case):
    periods, shared = law(*case)
    scale = expected_variance(periods, shared) ** -0.5
    for z in scale * np.array([0.01, 0.3j, 3j, 40j, -0.02 + 5j]):
        assert log_moment(periods, shared, z) == pytest.approx(
            riccati_log_moment(periods, *shared, z), rel=1e-9, abs=1e-12
        )


@pytest.mark.parametrize("case", CASES[:6])
def test_the_linear_map_keeps_the_branch_far_into_the_series(case):
    periods, shared = law(*case)
    work, spacing, batches = np.zeros(linear_map.WORKSPACE), 0.1 * expected_variance(periods, shared) ** -0.5, 0
    while batches < 25:
        u = work[linear_map.Z_IM :][: cos.LANES] = spacing * (1 + batches * cos.LANES + np.arange(cos.LANES))
        if not linear_map.imaginary_log_moments(periods, shared, work):
            break
        mapped = work[linear_map.LOG_RE :][: cos.LANES] + 1j * work[linear_map.LOG_IM :][: cos.LANES]
        assert mapped == pytest.approx([log_moment(periods, shared, 1j * x) for x in u], rel=1e-10, abs=1e-11)
        batches += 1
    assert batches >= 5


@pytest.mark.parametrize("case", CASES[:6])
def test_the_linear_map_finds_the_real_moments_and_where_they_end(case):
    periods, shared = law(*case)
    work, orders = np.zeros(linear_map.WORKSPACE), np.geomspace(0.05, 40, cos.LANES // 2)
    points = work[linear_map.Z_RE :][: cos.LANES] = (
        np.append(orders, -orders) / expected_variance(periods, shared) ** 0.5
    )
    expected = [log_moment(periods, shared, z + 0j).real for z in points]
    assert linear_map.real_log_moments(periods, shared, work) and math.inf in expected
    assert work[linear_map.LOG_RE :][: cos.LANES] == pytest.approx(expected, rel=1e-8, abs=1e-11)


def test_a_moment_is_infinite_from_its_explosion_time_on():
    # B' = (B² + 1)/2 gives B = tan(t/2), which explodes at π.
    for length, expected in ((3.1, np.tan(1.55)), (3.2, np.inf), (7.0, np.inf)):
        assert log_moment(np.array([[length, 1.0, 0, 0]]), (0.0, 1.0, 1.0, False), 1 + 0j).real == pytest.approx(
            expected
        )


@pytest.mark.parametrize(("strike", "target"), [(-0.02, 0.036), (0.0, 0.025), (0.02, 0.016)])
def test_the_series_meets_the_uniform_targets_of_mehalla_and_morice_figure_6(strike, target):
    u = np.arange(1, 400) * np.pi / 0.3
    logs, coefficients = np.log(np.sin(0.1 * u) / (0.1 * u) + 0j), np.empty(len(u))
    cos.density_coefficients(u, logs.real.copy(), logs.imag.copy(), -0.15, 0.15, coefficients)
    put = cos.leading_term(strike, -0.15, 0.15, False) + cos.put_terms(u, coefficients, strike, -0.15, False, 0 * u)
    assert put - strike == pytest.approx(target, abs=1e-7)


@pytest.mark.parametrize("case", [*CASES, (0.0, 1.0, 2.0, -1.0, False), (50.0, 0.5, 5.0, 0.7, False)])
def test_the_cumulants_are_the_derivatives_of_the_characteristic_functions_logarithm(case):
    """By Cauchy's formula, on a circle well inside the strip where the moments exist."""
    periods, shared = law(*case[:4], False)
    scale = expected_variance(periods, shared) ** 0.5
    circle = 0.05 / scale * np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
    logs = np.array([log_moment(periods, shared, z) for z in circle])
    derivatives = [math.factorial(n) * np.mean(logs / (circle * scale) ** n).real for n in (2, 3, 4)]
    cumulants = normal_cumulants(np.array([0, len(periods)]), periods, shared)[:, 0]
    assert cumulants / scale ** np.arange(2, 5) == pytest.approx(derivatives, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("case", [CASES[0], CASES[4], CASES[7], (0.3, 0.7, 1.2, -0.2, True)])
def test_the_saddle_point_gives_remote_vols_within_three_per_cent(case):
    periods, shared = law(*case)
    scale = expected_variance(periods, shared) ** 0.5
    strikes, lognormal = scale * np.array([-4.0, 5.0, 12.0])[case[3] > 0.9 :], shared[3]
    exact = np.array([fourier_time_value(partial(log_moments, periods, shared), k, scale, lognormal) for k in strikes])
    near = saddlepoint_values(np.array([0, len(periods)]), periods, shared, strikes, np.zeros(len(strikes), np.int64))
    terms = (np.ones(len(strikes)), np.exp(strikes) if lognormal else 1 + strikes)
    vols = [implied_deviations(*terms, values, lognormal) for values in (near, exact)]
    assert vols[0] == pytest.approx(vols[1], rel=0.03)
