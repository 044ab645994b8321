"""Equity funds, and the guarantees beside the maturity benefit."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from engine import InputError
from tests.support.markets import CAD_CURVE, CONTRACT, FLAT, G2, G3, block, flat
from tests.support.oracles import black, bond_loading, discounts, fund_put, gaussian_arrays
from tests.support.policies import EQUITY, LIVES, survival
from xladdin.udfs import GMMB_VALUE, PORTFOLIO_VALUE

STILL = block(G2, sigma1=0, sigma2=0)
KEPT = 1 - 0.02059894


def value(curve=CAD_CURVE, model=G2, mortality=None, options="paths=20000", equity=EQUITY, **changes):
    return dict(GMMB_VALUE(curve, model, block(CONTRACT, **changes), mortality, options, equity))


def near(result, label, expected):
    return abs(result[label] - expected) < 4 * result[f"{label}_se"] + 1e-10


def equity_put(curve, model, term, account, strike, rho=0.4):
    """On `EQUITY`. The index over the bond that matures at `term` is lognormal."""
    a, covariance = gaussian_arrays(model)

    def variance_rate(t):
        vol = math.sqrt(0.15**2 if t < 1 else (5 * 0.18**2 - 0.15**2) / 4 if t < 5 else (0.4 - 5 * 0.18**2) / 5)
        b = np.array([bond_loading(x, term - t) for x in a])
        return vol**2 + b @ covariance @ b + 2 * rho * vol * b @ covariance.sum(axis=1) / math.sqrt(covariance.sum())

    variance = quad(variance_rate, 0, term, points=[t for t in (1, 5) if t < term])[0]
    bond = strike * discounts(curve, [term])[0]
    return black(account, bond, math.sqrt(variance)) - account + bond


@pytest.mark.parametrize("sequence", ["random", "sobol"])
@pytest.mark.parametrize(
    ("curve", "model", "periods", "rho"), [(CAD_CURVE, G2, 4, 0.4), (flat(-0.005), G3, 1, -0.9), (FLAT, G2, 1, 1)]
)
def test_a_maturity_benefit_on_equity_is_a_put_with_stochastic_rates(curve, model, periods, rho, sequence):
    terms = {"lapse": "none", "equity_share": 1, "periods_per_year": periods, "rollup": 0.01}
    result = value(curve, model, None, f"paths=20000; sequence={sequence}", block(EQUITY, correlation=rho), **terms)
    assert near(result, "guarantee_value", equity_put(curve, model, 20, 100 * KEPT**20, 100 * 1.01**20, rho))
    assert near(result, "fees", 100 * (1 - KEPT**20)) and near(result, "deflated_fund", 1)


@pytest.mark.parametrize("share", [0, 1])
def test_a_death_benefit_is_a_strip_of_puts_weighted_by_deaths(share):
    result = value(
        mortality=LIVES, age=65.5, lapse=0.03, term=10, periods_per_year=2, equity_share=share, death_guarantee=115
    )
    alive = np.cumprod([1, *survival(65.5, 20, 2)])
    times = np.arange(1, 21) / 2
    puts = [
        equity_put(CAD_CURVE, G2, t, 100 * KEPT**t, 115)
        if share
        else fund_put(CAD_CURVE, G2, t, 10, 0.5, 100 * KEPT**t, 115)
        for t in times
    ]
    assert near(result, "death_benefit", (-np.diff(alive) * 0.97 ** (times - 0.5)) @ puts)
    assert result["guarantee_value"] == pytest.approx(result["maturity_benefit"] + result["death_benefit"])


def test_a_ratchet_one_year_from_maturity_starts_a_new_put():
    """The first guarantee is all but 0, so the ratchet sets it to the account."""
    terms = {"guarantee": 1e-6, "term": 3, "ratchet": 2, "lapse": "none", "equity_share": 1}
    result = value(FLAT, STILL, equity=block(vol=0.2, correlation=0), **terms)
    put = black(KEPT, math.exp(-0.03), 0.2) - KEPT + math.exp(-0.03)
    assert near(result, "guarantee_value", 100 * KEPT**2 * put)


def test_withdrawals_from_an_empty_account_are_an_annuity_that_nobody_lapses():
    result = value(guarantee=0, withdrawal=6, account=0, elapsed=12)
    assert near(result, "withdrawal_benefit", 1.5 * discounts(CAD_CURVE, np.arange(1, 33) / 4).sum())
    assert result["fees"] == result["surrender_charges"] == 0


def test_what_the_holder_withdraws_is_the_premium_less_fees_plus_the_guarantee():
    """Withdrawals of 30% a year empty every account long before maturity."""
    result = value(guarantee=0, withdrawal=30, term=10, lapse="none", equity_share=0.3)
    annuity = 7.5 * discounts(CAD_CURVE, np.arange(1, 41) / 4).sum()
    assert near(result, "net_liability", annuity - 100)


def test_a_policy_in_force_is_a_new_one_with_what_is_left():
    old = value(mortality=LIVES, age=55, account=87, elapsed="3Y", term=20, ratchet=1)
    new = value(mortality=LIVES, age=55, premium=87, term=17, surrender_charge=0.04, ratchet=1)
    assert list(old.values())[:12] == pytest.approx(list(new.values())[:12], rel=1e-12)


@pytest.mark.parametrize(("share", "model"), [(0, G2), (1, G3)])
def test_without_lapses_the_control_variate_gives_the_closed_form_itself(share, model):
    result = value(model=model, options="paths=1000; control_variate=yes", lapse="none", equity_share=share)
    put = (equity_put(CAD_CURVE, model, 20, 100 * KEPT**20, 100) if share else
           fund_put(CAD_CURVE, model, 20, 10, 0.25, 100 * KEPT**20, 100))  # fmt: skip
    assert result["guarantee_value"] == pytest.approx(put, rel=1e-8)


def test_variance_reduction_keeps_the_value_of_a_mixed_fund():
    plain = value(options="paths=40000", equity_share=0.5)
    reduced = value(options="paths=4096; sequence=sobol; control_variate=yes", equity_share=0.5)
    error = math.hypot(plain["guarantee_value_se"], reduced["guarantee_value_se"])
    assert abs(plain["guarantee_value"] - reduced["guarantee_value"]) < 4 * error
    assert reduced["guarantee_value_se"] < plain["guarantee_value_se"]
    assert (reduced["sequence"], reduced["control_variate"]) == ("sobol", "yes")


@pytest.mark.parametrize("options", ["sequence=sobol", "sequence=sobol; control_variate=yes"])
def test_reduced_standard_errors_are_the_spread_over_seeds(options):
    runs = [value(options=f"paths=2000; seed={seed}; {options}", periods_per_year=1) for seed in range(100)]
    for label in ("guarantee_value", "fees", "net_liability"):
        claimed = math.sqrt(np.mean([run[f"{label}_se"] ** 2 for run in runs]))
        assert np.std([run[label] for run in runs], ddof=1) == pytest.approx(claimed, rel=4 / math.sqrt(200))


def test_the_block_of_a_plain_contract_ends_with_its_status():
    assert list(value(options="paths=4", ratchet=1, equity_share=0.5))[-1] == "status"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"equity_share": 0.5, "equity": None}, "equity: a fund holds equity"),
        ({"equity_share": 60}, r"\(equity_share\): .*decimals"),
        ({"death_guarantee": 100}, "mortality: a death_guarantee needs a mortality table"),
        ({"guarantee": "75%"}, r"\(guarantee\): .*a share, but an amount"),
        ({"withdrawal": 0.05}, r"\(withdrawal\): .*not a share.*Did you mean 5\?"),
        ({"death_guarantee": 1}, "Did you mean 100"),
        ({"elapsed": 2}, r"\(elapsed\): .*needs its account"),
        ({"elapsed": 20, "account": 1}, "has run out"),
        ({"elapsed": 2.3, "account": 1}, "Round it to 2.25"),
        ({"ratchet": 0.01}, "Round it to 0.25"),
        ({"guarantee": 0, "rollup": 0.02}, "nothing to raise"),
        ({"withdrawal": 5, "options": "control_variate=yes"}, "without withdrawals"),
        ({"equity": block(vol=20, correlation=0)}, r"equity, row 1 \(vol\): .*decimal"),
        ({"equity": block(vol=0.2)}, "equity: missing correlation"),
        ({"equity": block(EQUITY, vol=0.2)}, "not both"),
        ({"equity": block(EQUITY, vol3=0.1)}, r"\(vol3\): .*negative"),
        ({"equity": block(EQUITY, vol4=0.2)}, "missing term4"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        value(**arguments)


@pytest.mark.parametrize(("premium", "guarantee", "flagged"), [(100, 0.75, True), (100, 0, False), (1, 1.2, False)])
def test_a_guarantee_cell_formatted_as_a_share_is_flagged(premium, guarantee, flagged):
    contract = block(CONTRACT, premium=premium, guarantee=guarantee)
    assert dict(GMMB_VALUE(FLAT, G2, contract, None, "paths=200"))["status"].startswith("review") == flagged
    for policies in (contract, [list(row) for row in zip(["id", "A"], *contract, strict=True)]):
        assert ("looks like a share" in PORTFOLIO_VALUE(FLAT, G2, policies, None, "paths=200")[-1][-1]) == flagged
