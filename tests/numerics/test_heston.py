import numpy as np
import pytest

from engine.numerics import cos
from engine.numerics.heston import linear_map
from engine.numerics.heston.closed_form import expected_variance, log_moment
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
        if not linear_map.mapped_log_moments(periods, shared, work, False):
            break
        mapped = work[linear_map.LOG_RE :][: cos.LANES] + 1j * work[linear_map.LOG_IM :][: cos.LANES]
        assert mapped == pytest.approx([log_moment(periods, shared, 1j * x) for x in u], rel=1e-10, abs=1e-11)
        batches += 1
    assert batches >= 5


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
