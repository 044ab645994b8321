import math

import numpy as np
import pytest
from scipy import integrate, optimize

from engine import InputError
from engine.insurance.ruin import Treaty
from tests.examples.ruin import MARKET, TREATY
from tests.support.harness import Harness
from tests.support.markets import ROOT, block
from xladdin.udfs import RUIN_CAPITAL, RUIN_PROBABILITY, RUIN_TREATY


def fixed_ruin(capital, retention, loading=0.15, reinsurer=0.25):
    """The paper's closed form."""
    net = reinsurer - (reinsurer - loading) / retention
    return math.exp(-net / (retention * (1 + net)) * capital) / (1 + net)


def test_the_papers_optimum_and_the_capital_that_it_saves():
    best = dict(RUIN_TREATY(4, MARKET))
    assert best["threshold"] == pytest.approx(3.268, abs=5e-4)
    assert (best["retention_below"], best["retention_above"]) == pytest.approx((1, 0.7596), abs=5e-5)
    assert RUIN_PROBABILITY(4, TREATY) == pytest.approx(0.49807, abs=5e-6)
    target = best["ruin_probability"]
    assert RUIN_CAPITAL(target, MARKET, "kind=threshold") == pytest.approx(4)
    assert RUIN_CAPITAL(target, MARKET) / 4 - 1 == pytest.approx(0.068, abs=5e-4)
    capital = RUIN_CAPITAL(target, MARKET, "kind=proportional")
    assert min(fixed_ruin(capital, k) for k in np.linspace(0.5, 1, 5001)) == pytest.approx(target, rel=1e-8)
    assert capital / 4 - 1 == pytest.approx(0.04091, abs=5e-6)
    assert round(RUIN_CAPITAL(0.4981, MARKET, "kind=proportional"), 3) == pytest.approx(4 * 1.04075)  # as printed


@pytest.mark.parametrize("capital", [0, 2, 5, 900])
def test_no_reinsurance_and_a_fixed_retention_are_special_cases(capital):
    assert RUIN_PROBABILITY(capital, MARKET[:1]) == pytest.approx(fixed_ruin(capital, 1), rel=1e-12, abs=0)
    for terms in (
        {"retention": 0.6},
        *({"threshold": b, "retention_below": 0.6, "retention_above": 0.6} for b in (3, 700)),
    ):
        assert RUIN_PROBABILITY(capital, block(MARKET, **terms)) == pytest.approx(
            fixed_ruin(capital, 0.6), rel=1e-11, abs=0
        )


@pytest.mark.parametrize(
    "terms", [(0.15, 0.25, 3, 1, 0.5), (0.15, 0.25, 8, 0.45, 0.9), (0.3, 0.2, 2, 0.1, 1), (1, 1, 2, 0.5, 1)]
)  # in the last, two exponents coincide
def test_the_probability_solves_its_integro_differential_equation(terms):
    loading, reinsurer, threshold, below, above = terms
    ruin = Treaty(*terms).ruin_probability
    for u in threshold * np.array([0.01, 0.6, 0.99, 1.01, 3]):
        k = below if u < threshold else above
        premium = 1 + loading - (1 - k) * (1 + reinsurer)
        after = integrate.quad(
            lambda x, u=u, k=k: ruin(x) * math.exp((x - u) / k) / k, 0, u, points=[min(u, threshold)]
        )[0]
        slope = (ruin(u + 1e-5) - ruin(u - 1e-5)) / 2e-5
        assert premium * slope == pytest.approx(ruin(u) - after - math.exp(-u / k), abs=1e-9)
    assert ruin(threshold - 1e-10) == pytest.approx(ruin(threshold)) and ruin(1e4) < 1e-100


@pytest.mark.parametrize("capital", [100, 900])
def test_simulated_surpluses_are_ruined_as_often(capital):
    rng, paths = np.random.default_rng(1), 60_000
    treaty = block(
        loading=0.5, reinsurer_loading=0.7, threshold=600, retention_below=1, retention_above=0.5, claim_mean=200
    )
    slow, fast = 200 * (1.5 - 0.5 * 1.7), 200 * 1.5
    surplus, ruined = np.full(paths, float(capital)), 0
    while len(surplus):
        wait = rng.exponential(size=len(surplus))
        under = np.minimum(wait, (600 - surplus).clip(0) / fast)
        surplus = surplus + fast * under + slow * (wait - under)
        surplus -= np.where(surplus < 600, 1, 0.5) * rng.exponential(200, len(surplus))
        ruined += (surplus < 0).sum()
        surplus = surplus[(surplus >= 0) & (surplus < 6_000)]  # ruin from there has a probability under 1e-5
    expected = RUIN_PROBABILITY(capital, treaty)
    assert abs(ruined / paths - expected) < 4 * math.sqrt(expected * (1 - expected) / paths)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 40))])
def test_no_global_search_finds_a_better_treaty(seed):
    rng = np.random.default_rng(seed)
    loading, capital = 10 ** rng.uniform(-2, 0), 10 ** rng.uniform(-1, 2)
    reinsurer = loading * (1 + 10 ** rng.uniform(-1.5, 0.5))
    market, retentions = block(loading=loading, reinsurer_loading=reinsurer), (1.0001 - loading / reinsurer, 1)
    found = optimize.differential_evolution(
        lambda x: Treaty(loading, reinsurer, *x).log_ruin(capital), [(0, 300), retentions, retentions], seed=1, tol=1e-7
    )
    assert math.log(RUIN_PROBABILITY(capital, RUIN_TREATY(capital, market))) <= found.fun + 1e-9
    least = min(fixed_ruin(capital, k, loading, reinsurer) for k in np.linspace(*retentions, 2001))
    assert (
        0.999 * least
        < RUIN_PROBABILITY(capital, RUIN_TREATY(capital, market, "kind=proportional"))
        <= least * (1 + 1e-12)
    )


def test_capital_inverts_the_probability_in_any_unit():
    treaty = block(TREATY, threshold=3.268e6, claim_mean=1e6)
    capitals = RUIN_CAPITAL([0.9, 0.7, 0.005, 1e-200], treaty)
    assert capitals[0][0] == 0 and capitals[0][2] == pytest.approx(1e6 * RUIN_CAPITAL(0.005, TREATY))
    assert RUIN_PROBABILITY(capitals, treaty)[0][1:] == pytest.approx([0.7, 0.005, 1e-200], rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((RUIN_PROBABILITY, 4, block(TREATY, retention_above=0.4)), r"treaty, row 5 .*net profit condition.*above 0.4"),
        ((RUIN_PROBABILITY, 4, block(TREATY, retention_below=0.3)), r"treaty, row 4 .*net profit condition"),
        ((RUIN_PROBABILITY, 4, block(MARKET, retention=0.2)), r"treaty, row 3 \(retention\): .*net profit condition"),
        ((RUIN_PROBABILITY, 4, block(MARKET, loading=0)), r"treaty, row 1 .*net profit condition"),
        ((RUIN_PROBABILITY, 4, block(MARKET, loading=15)), r"treaty, row 1 .*decimals"),
        ((RUIN_PROBABILITY, 4, block(MARKET, retention=76)), r"treaty, row 3 .*at most 1"),
        ((RUIN_PROBABILITY, 4, block(TREATY, retention=0.8)), r"treaty, row 6 .*not both"),
        ((RUIN_PROBABILITY, 4, block(TREATY, reinsurer_loading=0, retention_above=1e-200)), r"treaty, row 5 .*between"),
        ((RUIN_PROBABILITY, 4, TREATY[:-1]), r"treaty: missing retention_above"),
        ((RUIN_PROBABILITY, 4, block(loading=0.1, retention=0.8)), r"treaty: missing reinsurer_loading"),
        ((RUIN_PROBABILITY, [4, -1], TREATY), r"capital, row 1, column 2"),
        ((RUIN_CAPITAL, 0, TREATY), r"probability: 0 is not a probability"),
        ((RUIN_TREATY, 4, MARKET[:1]), r"treaty: it needs a reinsurer_loading above loading"),
    ],
)
def test_bad_input_is_refused_with_its_place(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call[0](*call[1:])


def test_the_template_follows_its_inputs():
    saved = Harness(ROOT / "workbooks/ruin.xlsx").set("Targets", capital=10).set("Treaty", loading=0.2).recalculated()
    assert saved["Results"][1][4] == pytest.approx(fixed_ruin(10, 1, 0.2))
    assert {row[3] for row in saved["Checks"]} == {"OK"}
