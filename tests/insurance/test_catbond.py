import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammainc

from engine import InputError
from engine.insurance.catbond.counts import NODES, WEIGHTS, observe
from engine.insurance.catbond.likelihood import ClaimCounts
from tests.examples.catbonds import BOND, COUNTS
from tests.support.harness import Harness
from tests.support.markets import ROOT, block, column
from xladdin.udfs import (
    CATBOND_COUNTS,
    CATBOND_FIT,
    CATBOND_LOSSES,
    CATBOND_NOMINAL,
    CATBOND_RISK_NEUTRAL,
    CATBOND_SPREAD,
    CATBOND_VALUE,
)

STORMS = block(BOND, delta=8, beta=4, gamma=0.3, a=1.5, b=1, sigma=1.5, noise=-1, frequency=2, maturity=2)


def body(table):
    return np.array(table[1:]).T


def count_probabilities(bond, time):
    """Poisson probabilities mixed over the Gaussian integral, whose moments come from quadrature."""
    v = {"noise": 0, "elapsed": 0} | dict(bond)
    a = v["a"] or 1e-14

    def intensity(t):
        season = v["delta"] + v["beta"] * math.cos(2 * math.pi * (v["elapsed"] + t + v["gamma"]))
        return season + v["b"] + (v["noise"] - v["b"]) * math.exp(-a * t)

    mean = integrate.quad(intensity, 0, time)[0]
    deviation = v["sigma"] * integrate.quad(lambda t: (math.expm1(-a * t) / a) ** 2, 0, time)[0] ** 0.5
    z = np.linspace(-9, 9, 361)
    counts = np.arange(int(mean + 10 * (mean + deviation**2) ** 0.5 + 40))
    return stats.poisson.pmf(counts[:, None], (mean + deviation * z).clip(0)) @ stats.norm.pdf(z) * (z[1] - z[0])


def summed(bond, time, level):
    """P[X ≤ level] and E(level - X)+ by direct summation: n gamma claims sum to a gamma."""
    if level <= 0:
        return None, 0
    p, v = count_probabilities(bond, time), dict(bond)
    shapes, x = v["claim_shape"] * np.arange(1, len(p)), level / v["claim_scale"]
    below = p[0] + p[1:] @ gammainc(shapes, x)
    return below, level * below - p[1:] @ (shapes * v["claim_scale"] * gammainc(shapes + 1, x))


def summed_nominal(bond, time, losses=0):
    return (
        summed(bond, time, dict(bond)["exhaustion"] - losses)[1]
        - summed(bond, time, dict(bond)["attachment"] - losses)[1]
    )


@pytest.mark.parametrize(
    ("years", "claims", "spread"), [(1, 10.018, 0.03190), (2, 20.062, 0.07935), (3, 30.125, 0.11177)]
)
def test_the_papers_bonds(years, claims, spread):
    counts, probabilities, _ = body(CATBOND_COUNTS(BOND, years))
    assert counts @ probabilities == pytest.approx(claims, abs=5e-4)
    assert math.sqrt(counts**2 @ probabilities - (counts @ probabilities) ** 2) == pytest.approx(
        [3.17, 4.48, 5.49][years - 1], abs=5e-3
    )
    assert CATBOND_SPREAD(block(BOND, maturity=years)) == pytest.approx(spread, abs=5e-6)


CASES = {
    "paper": {},
    "seasonal": dict(STORMS) | {"elapsed": 0.3},
    "rare and heavy": {"delta": 0.05, "beta": 0.05, "b": 0, "sigma": 0, "claim_shape": 0.1, "claim_scale": 900},
    "from the first loss": {"attachment": 0, "a": 0, "sigma": 0.5},
    "slow reversion": {"a": 0.01, "sigma": 0.5},
    "claims of one size": {"claim_shape": 4000, "claim_scale": 0.00025},
    "many small": {"delta": 1200, "claim_shape": 2, "claim_scale": 0.003, "attachment": 12.5, "exhaustion": 13},
    "overdispersed": {"delta": 400, "sigma": 60, "claim_scale": 0.05, "a": 1},
    "in units": {"attachment": 1e9, "exhaustion": 8e9, "claim_scale": 2e8},
    "remote": {"attachment": 70, "exhaustion": 75},
}


@pytest.mark.parametrize("case", CASES)
def test_counts_losses_and_nominal_agree_with_direct_summation(case):
    bond = block(BOND, **CASES[case])
    top, probabilities = dict(bond)["exhaustion"], body(CATBOND_COUNTS(bond, 1.75))[1]
    assert probabilities == pytest.approx(count_probabilities(bond, 1.75)[: len(probabilities)], abs=1e-10)
    for losses in (0, top / 9, top * 0.999):
        assert CATBOND_NOMINAL(bond, 1.75, losses) == pytest.approx(summed_nominal(bond, 1.75, losses), abs=1e-10 * top)
    amounts, below, excess = body(CATBOND_LOSSES(bond, 1.75))
    assert below[0] == pytest.approx(probabilities[0], abs=1e-12) and below[-1] > 0.999
    for row in (1, 30):
        probability, shortfall = summed(bond, 1.75, amounts[row])
        assert below[row] == pytest.approx(probability, abs=1e-9)
        assert excess[row] == pytest.approx(excess[0] - amounts[row] + shortfall, abs=1e-9 * amounts[-1])


def simulated(bond, rng, paths, times, step=0.02):
    """Euler paths from `elapsed`: the counts, losses, integrated intensity and Brownian motion at each time."""
    v = {"noise": 0, "elapsed": 0} | dict(bond)
    noise, state, result, now = np.full(paths, float(v["noise"])), np.zeros((4, paths)), [], 0
    for time in times:
        total = np.zeros(paths)
        for _ in range(round((time - now) / step)):
            shock = math.sqrt(step) * rng.standard_normal(paths)
            moved = noise + (v["a"] * (v["b"] - noise) * step + v["sigma"] * shock) / (1 + v["a"] * step / 2)
            season = v["delta"] + v["beta"] * math.cos(2 * math.pi * (v["elapsed"] + now + step / 2 + v["gamma"]))
            total += (season + (noise + moved) / 2) * step
            noise, now, state[3] = moved, now + step, state[3] + shock
        counts = rng.poisson(total.clip(0))
        state[:3] += counts, rng.gamma(v["claim_shape"] * counts, v["claim_scale"]), total
        result.append(state.copy())
    return np.array(result).transpose(1, 0, 2)


def near(samples, value):
    return abs(samples.mean() - value) < 4 * samples.std() / math.sqrt(len(samples))


def test_a_revaluation_after_losses_agrees_with_simulated_cash_flows():
    bond, times = block(STORMS, elapsed=0.7, losses=14), np.array([0.3, 0.8, 1.3])
    nominals = (80 - 14 - simulated(bond, np.random.default_rng(1), 100_000, times)[1]).clip(0, 70)
    result, discounts = dict(CATBOND_VALUE(bond, 0.08)), np.exp(-0.03 * times)
    assert result["remaining_nominal"] == 66
    assert near((0.11 / 2 * discounts @ nominals + discounts[-1] * nominals[-1]) / 70, result["price"])
    lost, annuity = discounts @ -np.diff(nominals, axis=0, prepend=66), discounts * [0.3, 0.5, 0.5] @ nominals
    assert near(lost, result["claims_leg"]) and near(lost - CATBOND_SPREAD(bond) * annuity, 0)


def test_the_par_spread_prices_at_par_and_a_lost_bond_is_worth_nothing():
    assert dict(CATBOND_VALUE(BOND, dict(CATBOND_VALUE(BOND, 0))["par_spread"]))["price"] == pytest.approx(1)
    lost = dict(CATBOND_VALUE(block(BOND, losses=80), 0.1))
    assert (lost["price"], lost["fair_spread"]) == (0, "none")
    assert CATBOND_SPREAD(block(BOND, delta=0, beta=0, b=0, sigma=0)) == pytest.approx(0, abs=1e-11)


def test_the_pricing_measure_is_the_real_one_weighted_by_its_density():
    kappa, xi, h = 1.15, -0.6, 0.04
    counts, losses, intensity, brownian = simulated(STORMS, np.random.default_rng(2), 200_000, [1.0])[:, 0]
    jumps = (kappa * (1 - 2 * h) ** 0.5) ** counts * np.exp(h * losses + (1 - kappa) * intensity)
    density = jumps * np.exp(-xi * brownian - xi**2 / 2)
    priced = CATBOND_RISK_NEUTRAL(STORMS, f"kappa={kappa}; xi={xi}; esscher={h}")
    assert near(density * (70 - (80 - losses).clip(0, 70)), 70 - CATBOND_NOMINAL(priced, 1))
    assert near(density * counts, dict(CATBOND_VALUE(block(priced, maturity=1), 0))["expected_claims"])


@pytest.mark.parametrize(
    ("count", "mean", "variance"),
    [(0, 0.1, 0.3), (0, 40, 900), (0, 90, 70), (3, -0.2, 0.5), (1, 5, 400), (900, 800, 1e4), (7, 6, 1e-6)],
)
def test_an_observation_has_the_probability_and_slopes_that_quadrature_gives(count, mean, variance):
    def log(mean):
        law = stats.norm(mean, variance**0.5)
        rates = np.linspace(max(0, mean - 14 * law.std()), mean + 14 * law.std(), 40_001)
        return math.log(
            integrate.simpson(stats.poisson.pmf(count, rates) * law.pdf(rates), x=rates) + (count == 0) * law.cdf(0)
        )

    h = max(2e-3 * variance**0.5, 1e-3)
    low, middle, high = log(mean - h), log(mean), log(mean + h)
    found = observe(count, float(mean), float(variance), NODES, WEIGHTS)
    assert found[0] == pytest.approx(middle, abs=1e-7)
    assert found[1:] == pytest.approx([(high - low) / (2 * h), (high - 2 * middle + low) / h**2], rel=1e-3)


def history(seed, years, per_year=4, **changes):
    times, bond = np.arange(1, years * per_year + 1) / per_year, block(BOND, **TRUE | changes, b=0)
    claims = np.diff(simulated(bond, np.random.default_rng(seed), 1, times, 1 / 48)[0, :, 0], prepend=0)
    return [COUNTS[0], *np.column_stack([times - 1 / per_year, times, claims]).tolist()]


TRUE = {"delta": 60, "beta": 25, "gamma": 0.3, "a": 1.0, "sigma": 14}


@pytest.mark.slow
def test_the_filter_gives_the_likelihood_that_simulation_of_the_intensity_does():
    rows = history(3, 2)
    del rows[4]
    starts, ends, claims = body(rows)
    rng = np.random.default_rng(4)
    bond = block(BOND, **TRUE, b=0, elapsed=-4)  # four years make the noise stationary
    integrals = np.diff(simulated(bond, rng, 40_000, 4 + np.arange(9) / 4, 1 / 32)[2], axis=0)
    samples = stats.poisson.pmf(claims[:, None], np.delete(integrals, 3, 0).clip(0)).prod(axis=0)
    assert near(samples, math.exp(ClaimCounts(starts, ends, claims.astype(int)).filtered(*TRUE.values())[0]))


def test_without_noise_the_fit_is_a_poisson_regression():
    api = pytest.importorskip("statsmodels.genmod.api")
    rows = history(5, 10, 12, sigma=0)
    starts, ends, claims = body(rows)
    waves = [
        np.sin(2 * np.pi * ends) - np.sin(2 * np.pi * starts),
        np.cos(2 * np.pi * ends) - np.cos(2 * np.pi * starts),
    ]
    design = np.column_stack([ends - starts, *(wave / (2 * np.pi) for wave in waves)])
    with pytest.warns(Warning, match="link"):
        peer = api.GLM(claims, design, family=api.families.Poisson(api.families.links.Identity())).fit(method="newton")
    fit, (delta, cosine, sine) = dict(CATBOND_FIT(rows, None, "stochastic=no")), peer.params
    expected = [delta, math.hypot(cosine, sine), math.atan2(sine, cosine) / (2 * np.pi), peer.bse[0], peer.llf]
    assert [fit[label] for label in ("delta", "beta", "gamma", "delta_se", "log_likelihood")] == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("size", [1, pytest.param(300, marks=pytest.mark.slow)])
def test_the_fit_recovers_known_parameters_and_prices(size):
    true = TRUE | {label: size * TRUE[label] for label in ("delta", "beta", "sigma")}
    result = CATBOND_FIT(history(6, 60, **true), block(BOND, claim_scale=0.4 / size))
    fit = dict(result)
    assert fit["status"] == "converged"
    assert all(abs(fit[label] - value) < 4 * fit[f"{label}_se"] < 2 * value for label, value in true.items())
    assert CATBOND_NOMINAL(result, 2) == pytest.approx(
        summed_nominal(result, 2) if size == 1 else 80 - fit["delta"] * 0.4 / size, abs=1e-3
    )


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_histories():
    fits = [dict(CATBOND_FIT(history(seed, 60))) for seed in range(100)]
    for label, value in TRUE.items():
        assert np.mean([abs(fit[label] - value) < 1.96 * fit[f"{label}_se"] for fit in fits]) > 0.86, label


def test_a_season_with_empty_months_does_not_inflate_the_claims_expected():
    claims = np.random.default_rng(1).poisson(np.tile([0, 0.7, 8.7, 2.9], 12))
    fit = dict(CATBOND_FIT([COUNTS[0], *([i / 4, (i + 1) / 4, int(count)] for i, count in enumerate(claims))]))
    assert fit["delta"] == pytest.approx(claims.sum() / 12, rel=1e-4)
    assert "delta held" in fit["status"]


def test_yearly_counts_show_no_season_and_even_counts_no_noise():
    fit = dict(CATBOND_FIT([COUNTS[0], *([year, year + 1, 9 + year % 3] for year in range(2001, 2013))]))
    assert (fit["delta"], fit["delta_se"], fit["beta"], fit["sigma"]) == pytest.approx(
        (10, math.sqrt(10 / 12), 0, 0), rel=1e-6
    )
    assert fit["status"] == "converged; the periods show no season; no noise found"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((CATBOND_SPREAD, BOND[:-1]), r"bond: missing claim_scale"),
        ((CATBOND_SPREAD, block(BOND, rate=3)), r"bond, row 1 \(rate\): .*decimals"),
        ((CATBOND_SPREAD, block(BOND, maturity=1.5)), r"bond, row 2 \(maturity\): .*frequency"),
        ((CATBOND_SPREAD, block(BOND, exhaustion=10)), r"bond, row 4 \(exhaustion\): .*exceed"),
        ((CATBOND_SPREAD, block(BOND, beta=12)), r"bond, row 5 \(delta\): .*cannot be negative"),
        ((CATBOND_SPREAD, block(BOND, sigma=10)), r"bond, row 10 \(sigma\): .*often be negative"),
        ((CATBOND_SPREAD, block(BOND, claim_shape=0)), r"bond, row 11 \(claim_shape\)"),
        ((CATBOND_SPREAD, block(BOND, elapsed=3)), r"bond, row 13 \(elapsed\): .*matured"),
        ((CATBOND_SPREAD, block(BOND, losses=90)), r"bond: .*no spread is fair"),
        ((CATBOND_SPREAD, block(BOND, delta=1000)), r"bond: .*no spread is fair"),
        ((CATBOND_VALUE, BOND, 8), r"spread: .*decimals"),
        ((CATBOND_NOMINAL, BOND, 1, column([0, -1])), r"losses, row 2"),
        ((CATBOND_COUNTS, BOND, [1, 2]), r"time: it has 2 cells"),
        ((CATBOND_RISK_NEUTRAL, BOND, "esscher=0.5"), r"options: esscher must be below"),
        ((CATBOND_FIT, COUNTS), r"counts: there are 8 periods, but this fit needs 10"),
        ((CATBOND_FIT, [*COUNTS, [1.5, 3, 1]]), r"counts, row 10: .*starts before"),
        ((CATBOND_FIT, [*COUNTS, [2, 3, 1.5]]), r"counts, row 10.*whole number"),
        ((CATBOND_FIT, [*COUNTS, [2, 45000, 1]]), r"counts, row 10.*looks like a date"),
        ((CATBOND_FIT, [COUNTS[0], *([i / 2, i / 2 + 0.5, i] for i in range(20))]), r"counts: .*seasonal=no"),
    ],
)
def test_bad_input_is_refused_with_its_place(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call[0](*call[1:])


@pytest.mark.slow
def test_the_template_follows_its_bond():
    saved = Harness(ROOT / "workbooks/catbond.xlsx").set("Bond", maturity=2).recalculated()
    assert dict(saved["Results"])["fair_spread"] == pytest.approx(0.07935, abs=5e-6)
    assert saved["Nominal"][3][1] == pytest.approx(summed_nominal(BOND, 2, 15))
