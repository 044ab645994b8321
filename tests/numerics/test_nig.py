import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from engine import InputError
from engine.numerics.nig import Nig

LAWS = [Nig(1.5, 0, 1.5), Nig(4, -2.5, 0.6), Nig(30, 10, 20)]


def scipy_law(nig, time):
    scale = nig.delta * time
    return stats.norminvgauss(nig.alpha * scale, nig.beta * scale, -scale * nig.beta / nig.gamma, scale)


@pytest.mark.parametrize("nig", LAWS)
@pytest.mark.parametrize("u", [0.7, -0.5 + 2j])
def test_the_cumulant_is_that_of_scipys_density_and_of_the_jump_density(nig, u):
    law, cumulant = scipy_law(nig, 1), nig.cumulant(np.array(u))
    moment = quad(lambda x: np.exp(u * x) * law.pdf(x), -40, 40, points=[0], complex_func=True)[0]
    assert np.exp(cumulant) == pytest.approx(moment, rel=1e-7)

    def jumps(x):
        return (np.expm1(u * x) - u * x) * np.exp(nig.log_jump_density(np.array(x)))

    assert cumulant == pytest.approx(quad(jumps, -40, 40, points=[0], complex_func=True)[0], rel=1e-7)
    assert nig.variance == pytest.approx(law.var())


@pytest.mark.parametrize("nig", LAWS)
def test_the_density_is_scipys(nig):
    values = np.array([-3, -0.1, 0, 0.4, 5])
    np.testing.assert_allclose(nig.log_density(values, 0.7), scipy_law(nig, 0.7).logpdf(values), rtol=1e-10)


def test_the_brownian_limit_keeps_its_digits():
    assert Nig(1e8, 0, 1e8).cumulant(np.array(1e-3)) == pytest.approx(5e-7, rel=1e-14)


@pytest.mark.parametrize("nig", LAWS)
def test_increments_have_scipys_distribution(nig):
    lengths, count = np.array([0.05, 2.0]), 100_000
    moves = nig.increments(np.random.default_rng(1).standard_normal((2, Nig.DRAWS, count)), lengths)
    levels = np.array([0.01, 0.2, 0.5, 0.8, 0.99])
    for sample, length in zip(moves, lengths, strict=True):
        misses = scipy_law(nig, length).cdf(np.quantile(sample, levels)) - levels
        assert (np.abs(misses) < 4 * np.sqrt(levels * (1 - levels) / count)).all()


def test_a_skew_as_large_as_alpha_is_refused():
    with pytest.raises(InputError, match="strictly within"):
        Nig(2, -2, 1)
