import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import norm

from engine import InputError
from tests.examples.solvency import ASSETS, SCENARIOS
from tests.support.harness import Harness
from tests.support.markets import ROOT
from tests.support.tables import changed
from xladdin.udfs import SOLVENCY_ARBITRAGE, SOLVENCY_CAPITAL, SOLVENCY_PORTFOLIO

P, Z, _, S1, S2 = np.array(SCENARIOS[1:], float).T


def tables(p, obligation, payoffs, prices, units=None, tests=()):
    names = [f"A{i}" for i in range(len(prices))]
    header = ["Probability", "Obligation", *names, *(f"Test {i}" for i in range(len(tests)))]
    units = np.ones(len(prices)) if units is None else units
    assets = [["Asset", "Price", "Units"], *map(list, zip(names, prices, units, strict=True))]
    return [header, *np.column_stack([p, obligation, payoffs, *tests]).tolist()], assets


def capital(inputs, options=None):
    return dict(SOLVENCY_CAPITAL(*inputs, options))


def numbers(table):
    return np.array([row[1:] for row in table[1:]]).T


def market(seed, count, risky):
    """Unequal probabilities, a random numéraire, and prices from a probability near the real one."""
    rng = np.random.default_rng(seed)
    p = rng.dirichlet(np.full(count, 8.0))
    moves = 0.15 * rng.standard_normal((count, risky)) + 0.1 * rng.standard_normal((count, 1))
    payoffs = np.column_stack([2 * rng.uniform(1, 1.05, count), 100 * np.exp(moves)])
    q = p * np.exp(-moves.mean(axis=1))
    prices = (q / q.sum() * 2 / payoffs[:, 0]) @ payoffs
    return p, 5 * np.maximum(payoffs[:, 1], 100) + rng.gamma(2, 20, count), payoffs, prices


def test_example_2_1_is_solvent_by_quantiles_with_negative_capital():
    result = capital(
        tables(P, Z, np.column_stack([np.ones(4), [0, 1000 / 49, 40, 0]]), [1, 15], [0, 1]), "measure=quantile"
    )
    labels = ("asset_value", "provision", "required_capital", "free_capital", "available_capital", "region")
    assert [result[label] for label in labels] == pytest.approx([15, 40, -25, 0, -25, 1])
    assert "negative required capital" in result["status"]
    other = capital(
        tables(P, Z, np.column_stack([np.ones(4), [0, 2000 / 49, 100, 10]]), [1, 40], [0, 1]), "measure=quantile"
    )
    assert [other[label] for label in labels] == pytest.approx([40, 40, -10, 10, 0, 3])


def test_example_2_2_a_zero_cost_trade_moves_the_quantile_provision_but_not_the_coherent_one():
    before, after = (tables(P, z, np.column_stack([np.ones(4), S1, S2]), [1, 15.5, 15.5]) for z in (Z, Z - S1 + S2))
    assert [capital(one, "measure=quantile")["provision"] for one in (before, after)] == pytest.approx([40, 38])
    assert capital(before)["provision"] == pytest.approx(capital(after)["provision"], abs=1e-9)


def test_example_2_3_is_a_supervisory_arbitrage_by_quantiles_only():
    result = capital((SCENARIOS, ASSETS), "measure=quantile")
    assert (result["market_consistent_provision"], result["supervisory_arbitrage"]) == ("unbounded", "found")
    units, values = numbers(SOLVENCY_ARBITRAGE(SCENARIOS, ASSETS, "measure=quantile"))
    assert values.sum() == pytest.approx(0, abs=1e-9)
    assert (units @ [np.ones(4), S1, S2])[1:].min() == pytest.approx(1)
    assert capital((SCENARIOS, ASSETS))["supervisory_arbitrage"] == "none"
    assert not numbers(SOLVENCY_ARBITRAGE(SCENARIOS, ASSETS)).any()


def primal_provision(p, obligation, payoffs, prices, level):
    """Rockafellar and Uryasev's programme, in the assets' own units."""
    count, r = len(p), payoffs[:, 0] / prices[0]
    excess = sparse.hstack([-payoffs / r[:, None], -np.ones((count, 1)), -sparse.eye(count)])
    rows = sparse.vstack([excess, np.r_[np.zeros(len(prices)), 1, p / (1 - level)][None]])
    bounds = [(None, None)] * (len(prices) + 1) + [(0, None)] * count
    return linprog(np.r_[prices, np.zeros(count + 1)], rows, np.r_[-obligation / r, 0], bounds=bounds).fun


@pytest.mark.parametrize(
    ("count", "risky", "level"),
    [(40, 2, 0.8), (300, 6, 0.95), (300, 1, 0.999), pytest.param(10_000, 49, 0.99, marks=pytest.mark.slow)],
)
def test_the_provision_is_the_primal_programmes_and_its_portfolio_needs_no_capital(count, risky, level):
    data, options = market(count, count, risky), f"level={level}"
    result = capital(tables(*data), options)
    assert result["provision"] == pytest.approx(primal_provision(*data, level), rel=1e-9)
    _, values, trade = numbers(SOLVENCY_PORTFOLIO(*tables(*data), options))
    assert values.sum() == pytest.approx(result["provision"])
    rebalanced = capital(tables(*data, 1 + trade), options)
    assert rebalanced["asset_value"] == pytest.approx(result["asset_value"])
    assert result["required_capital"] > 1 and rebalanced["required_capital"] == pytest.approx(0, abs=1e-7)


def test_ten_thousand_scenarios_of_fifty_assets_replicate_a_traded_obligation():
    p, _, payoffs, prices = market(3, 10_000, 49)
    units = np.linspace(-1, 3, 50)
    assert numbers(SOLVENCY_PORTFOLIO(*tables(p, payoffs @ units, payoffs, prices)))[0] == pytest.approx(units)


def test_with_cash_alone_the_measures_are_the_normal_laws():
    count = 20_000
    obligation = 100 + 10 * norm.ppf((np.arange(count) + 0.5) / count)
    inputs = [["Obligation", "Cash"], *([z, 1.25] for z in obligation.tolist())], [ASSETS[0], ["Cash", 1, 110]]
    assert capital(inputs)["provision"] == pytest.approx((100 + 10 * norm.pdf(norm.ppf(0.99)) / 0.01) / 1.25, rel=1e-4)
    result = capital(inputs, "measure=quantile")
    assert result["provision"] == obligation[14_999] * 0.8
    assert result["market_consistent_provision"] == pytest.approx(obligation[-101] * 0.8, rel=1e-14)


def test_in_a_complete_market_the_provision_is_the_arbitrage_price_and_the_regions_follow_the_cash():
    def assessed(cash, shares):
        inputs = tables([0.6, 0.4], [20, 0], [[1, 120], [1, 80]], [1, 100], [cash, shares], [[1, 0], [0.2, 0.8]])
        return capital(inputs, "measure=tests")

    assert assessed(0, 0)["provision"] == pytest.approx(10)
    assert assessed(15, 0)["free_capital"] == pytest.approx(-5)
    assert [assessed(*held)["region"] for held in ((9, 0), (10, 0), (15, 0), (20, 0), (-40, 0.5))] == [1, 2, 2, 3, 3]


@pytest.mark.parametrize("options", ["measure=tests", "level=0.5"])
def test_test_probabilities_that_hold_no_risk_neutral_one_are_an_arbitrage(options):
    payoffs, tests = np.array([[1, 120], [1, 80]]), np.array([[1, 0], [0.8, 0.2]])  # the same set as level 0.5
    inputs = tables([0.9, 0.1], [20, 0], payoffs, [1, 100], tests=tests)
    result = capital(inputs, options)
    assert (result["provision"], result["status"]) == ("unbounded", "supervisory arbitrage")
    units, values = numbers(SOLVENCY_ARBITRAGE(*inputs, options))
    assert (values.sum(), (tests @ payoffs @ units).min()) == pytest.approx((0, 1))
    with pytest.raises(InputError, match="supervisory arbitrage"):
        SOLVENCY_PORTFOLIO(*inputs, options)


@pytest.mark.parametrize("seed", range(8))
def test_the_provision_by_quantiles_is_the_least_over_every_tail(seed):
    p, obligation, payoffs, prices = data = market(seed, 10, 1 + seed % 2)
    tails = [
        tail for size in range(5) for tail in itertools.combinations(range(10), size) if p[list(tail)].sum() <= 0.2
    ]
    covers = [linprog(prices, -np.delete(payoffs, t, 0), -np.delete(obligation, t), bounds=(None, None)) for t in tails]
    expected = pytest.approx(min(c.fun for c in covers)) if all(c.success for c in covers) else "unbounded"
    assert capital(tables(*data), "measure=quantile; level=0.8")["market_consistent_provision"] == expected


def test_selling_a_remote_put_is_found_among_many_assets():
    p, obligation, payoffs, prices = market(5, 3_000, 12)
    put = np.maximum(np.sort(payoffs[:, 3])[8] - payoffs[:, 3], 0)
    hidden = payoffs[:, 5] + put  # neither asset alone is an arbitrage
    price = prices[5] + 2 * p @ put
    inputs = tables(p, obligation, np.column_stack([payoffs, hidden]), [*prices, price])
    assert capital(inputs, "measure=quantile")["supervisory_arbitrage"] == "found"
    assert capital(inputs)["supervisory_arbitrage"] == "none"


def test_neither_units_nor_a_repeated_asset_change_the_provision_but_a_second_price_is_an_arbitrage():
    p, obligation, payoffs, prices = market(1, 200, 3)
    expected, scale = capital(tables(p, obligation, payoffs, prices))["provision"], np.array([1, 1e-6, 1e7, 1])
    assert capital(tables(p, 1e9 * obligation, payoffs * scale, prices * scale))["provision"] == pytest.approx(
        1e9 * expected
    )
    twice = np.column_stack([payoffs, payoffs[:, 1] + payoffs[:, 2], 3 * payoffs[:, 0]])
    assert capital(tables(p, obligation, twice, [*prices, prices[1] + prices[2], 3 * prices[0]]))[
        "provision"
    ] == pytest.approx(expected)
    assert capital(tables(p, obligation, twice, [*prices, prices[1] + prices[2], 6.1]))["provision"] == "unbounded"


def test_an_asset_that_repeats_others_but_for_rounding_is_flagged():
    p, obligation, payoffs, prices = market(1, 200, 3)
    nearly = np.column_stack([payoffs, (payoffs[:, 1] + payoffs[:, 2]).round(4)])
    assert "highly leveraged" in capital(tables(p, obligation, nearly, [*prices, prices[1] + prices[2]]))["status"]


@pytest.mark.slow
def test_a_search_by_quantiles_that_cannot_finish_says_so():
    inputs = tables(*market(3, 10_000, 49))
    result = capital(inputs, "measure=quantile")
    assert result["supervisory_arbitrage"] == "none" and "upper bound" in result["status"]
    assert result["market_consistent_provision"] < capital(inputs, "level=0.995")["provision"]
    with pytest.raises(InputError, match="too many scenarios"):
        SOLVENCY_PORTFOLIO(*inputs, "measure=quantile")


@pytest.mark.parametrize(
    ("scenarios", "assets", "options", "message"),
    [
        (changed(SCENARIOS, 1, 0, 0.1), ASSETS, None, r'scenarios: .*"Probability" sum to 1.095'),
        (changed(SCENARIOS, 2, 0, -0.1), ASSETS, None, r"scenarios, row 3.*cannot be negative"),
        (changed(SCENARIOS, 2, 3, None), ASSETS, None, r"scenarios, row 3.*\(S1\): the cell is blank"),
        (changed(SCENARIOS, 2, 1, "#N/A"), ASSETS, None, r"scenarios, row 3.*#N/A"),
        (changed(SCENARIOS, 2, 1, 1e300), ASSETS, None, r"scenarios, row 3.*must lie between"),
        (changed(SCENARIOS, 2, 2, 0), ASSETS, None, r"scenarios, row 3.*\(Cash\): .*numéraire"),
        (changed(SCENARIOS, 0, 0, "Probabilty"), ASSETS, None, r'scenarios, row 1, column 1: .*mean "Probability"'),
        (changed(SCENARIOS, 0, 4, "s1"), ASSETS, None, r"scenarios, row 1, column 5: .*twice"),
        (SCENARIOS, [*ASSETS, ["S3", 1, 1]], None, r'scenarios, row 1: the asset "S3" needs a column'),
        (SCENARIOS, [*ASSETS, ["S2", 1, 1]], None, r"assets, row 5.*in use"),
        (SCENARIOS, changed(ASSETS, 1, 1, 0), None, r"assets, row 2 \(Cash\).*numéraire"),
        (SCENARIOS, ASSETS, "level=99.5", r"options, level: .*99.5%"),
        (SCENARIOS, ASSETS, "level=0.005", r"options, level: .*confidence"),
        (SCENARIOS, ASSETS, "provision_level=0.8", r"options, provision_level: .*takes no"),
        (SCENARIOS, ASSETS, "measure=tests", r"scenarios: .*Test 1"),
    ],
)
def test_bad_input_is_refused_with_its_place(scenarios, assets, options, message):
    with pytest.raises(InputError, match=f"^{message}"):
        SOLVENCY_CAPITAL(scenarios, assets, options)


@pytest.mark.slow
def test_the_templates_rebalanced_positions_have_the_available_capital_in_their_tail():
    saved = Harness(ROOT / "workbooks/solvency.xlsx").set("CoherentOptions", level=0.9).recalculated()
    results, tails = dict(saved["Results"]), np.sort(saved["Scenarios!J5:K504"], axis=0)[:50].mean(axis=0) / 1.02
    assert tails == pytest.approx([results["free_capital"], results["available_capital"]])
