import itertools
import math

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats
from scipy.integrate import quad

from engine import InputError
from engine.models.levy_lmm.drift import Drift
from engine.numerics.nig import Nig
from tests.support.market_models import CURVE_2002, LEVY, LMM
from tests.support.markets import FLAT, block, column
from tests.support.tables import column_lists
from xladdin.udfs import LEVY_SWAPTIONS, SWAPTION_PRICE, SWAPTION_VOL

BONDS = np.array([1.0, *(factor for _, factor in CURVE_2002[1:])])
FORWARDS, VOLS = 2 * (BONDS[:-1] / BONDS[1:] - 1), np.arange(21, 11, -1) / 100


def exact_drifts(nig, vols, shares):
    """The product multiplied out: a difference of two cumulants for each subset of the later forwards."""
    drifts = np.zeros(shares.shape)
    for i, vol in enumerate(vols):
        for subset in itertools.product([False, True], repeat=len(vols) - i - 1):
            chance = np.prod(np.where(np.array(subset, bool), shares[i + 1 :].T, 1 - shares[i + 1 :].T), axis=-1)
            total = vols[i + 1 :] @ subset
            drifts[i] -= chance * (nig.cumulant(total + vol) - nig.cumulant(total))
    return drifts


@pytest.mark.parametrize("nig", [Nig(1.5, 0, 1.5), Nig(1.2, -0.6, 0.5), Nig(4, 2.5, 1), Nig(1e6, 0, 1e6)])
@pytest.mark.parametrize(("share", "tolerance"), [(0.025, 1e-8), (0.2, 1e-5)])
def test_the_drift_is_the_sum_over_all_subsets(nig, share, tolerance):
    shares = np.full(9, share)
    assert Drift.of(nig, VOLS[1:]).at(shares) == pytest.approx(exact_drifts(nig, VOLS[1:], shares), rel=tolerance)


def test_the_last_caplet_is_an_integral_over_scipys_density():
    nig, time = Nig(2, -0.7, 1.1), 4.5
    law = stats.norminvgauss(2 * 1.1 * time, -0.7 * 1.1 * time, scale=1.1 * time)
    mean = quad(lambda x: math.exp(0.12 * x) * law.pdf(x), -60, 60, points=[0])[0]
    kink = math.log(0.07 / (FORWARDS[9] + 0.01) * mean) / 0.12
    value = quad(lambda x: ((FORWARDS[9] + 0.01) * math.exp(0.12 * x) / mean - 0.07) * law.pdf(x), kink, 60)[0]
    model = block(LEVY, alpha=nig.alpha, beta=nig.beta, delta=nig.delta, shift=0.01)
    assert SWAPTION_PRICE(CURVE_2002, model, time, 0.5, 0.06) == pytest.approx(0.5 * BONDS[10] * value, rel=1e-6)


def test_the_brownian_limit_gives_blacks_caplets_which_the_frozen_drift_misses():
    model = block(LEVY, alpha=1e6, delta=1e6)
    table = column_lists(LEVY_SWAPTIONS(CURVE_2002, model, column([1, 2, 3]), 0.5, [[0.04, 0.06]], None, "paths=10000"))
    black = [
        ql.blackFormula(ql.Option.Call, strike, FORWARDS[j], VOLS[j] * math.sqrt(j / 2), BONDS[j + 1] / 2)
        for j in (2, 4, 6)
        for strike in (0.04, 0.06)
    ]
    errors = np.array(table["Standard error"])
    assert (np.abs(np.subtract(table["Full"], black)) < 4 * errors).all()
    assert (np.abs(np.subtract(table["Frozen drift"], black)) > 20 * errors).all()


def test_noise_far_from_the_money_makes_no_smile():
    model = block(LEVY, alpha=1e6, delta=1e6)
    assert SWAPTION_VOL(CURVE_2002, model, 0.5, 0.5, 0.055, "quote=black") == pytest.approx(0.2, rel=1e-3)
    for strike in (0.01, 0.12):
        with pytest.raises(InputError, match="so far from the money"):
            SWAPTION_VOL(CURVE_2002, model, 0.5, 0.5, strike, "quote=black")
    table = column_lists(LEVY_SWAPTIONS(CURVE_2002, model, 0.5, 0.5, 0.12))
    assert table["Full Black vol"] == table["Strong Taylor Black vol"] == ["none"]


def test_no_volatility_implies_none():
    model = block(model="Levy-LMM", alpha=15, delta=15, lambda1=0, lambda2=0, lambda3=0)
    assert SWAPTION_VOL(FLAT, model, 1, 3, [["ATM-100", "ATM", "ATM+100"]]) == [[0, 0, 0]]


def test_a_long_model_keeps_blacks_caplets_although_its_frozen_drift_explodes():
    model = block(model="Levy-LMM", alpha=1e5, delta=1e5, **{f"lambda{j}": 0.2 for j in range(1, 40)})
    row = column_lists(LEVY_SWAPTIONS(FLAT, model, 10, 1, 0.035, None, "paths=4000"))
    black = ql.blackFormula(ql.Option.Call, 0.035, math.expm1(0.03), 0.2 * math.sqrt(10), math.exp(-0.33))
    assert abs(row["Full"][0] - black) < 4 * row["Standard error"][0] < 0.02 * black
    assert (row["Frozen drift"], row["Status"]) == (["none"], ["the frozen drift explodes"])
    with pytest.raises(InputError, match="explodes"):
        SWAPTION_PRICE(FLAT, model, 10, 1, 0.035, None, "method=frozen-drift")


def test_all_three_methods_match_a_plain_euler_scheme_where_they_differ_widely():
    nig, vols, rate, steps, paths = Nig(4, -1, 3), np.full(4, 0.7), 0.4, 40, 40_000
    curve = [["Maturity", "Zero rate (annual)"], [1, rate], [5, rate]]
    model = block(model="Levy-LMM", alpha=4, beta=-1, delta=3, **{f"lambda{j}": 0.7 for j in range(1, 5)})
    table = column_lists(LEVY_SWAPTIONS(curve, model, 1, 2, 0.3, "receiver", "paths=20000; step=0.025"))
    law = stats.norminvgauss(12 / steps, -3 / steps, 3 / steps / nig.gamma, 3 / steps)
    full, taylor, frozen = logs = np.full((3, 4, paths), math.log(rate))
    today = exact_drifts(nig, vols, np.full(4, rate / (1 + rate)))[:, None]
    for moves in law.rvs((steps, paths), random_state=1):
        for state, seen in ((full, full), (taylor, frozen)):
            state += exact_drifts(nig, vols, 1 / (1 + np.exp(-seen))) / steps
        frozen += today / steps
        logs += 0.7 * moves
    bonds = np.cumprod(1 + np.exp(logs[:, ::-1]), axis=1)[:, ::-1] / (1 + rate) ** 5
    payoffs = np.maximum(0.3 * bonds[:, 1] + 1.3 * bonds[:, 2] - bonds[:, 0], 0)
    ours = [table[name][0] for name in ("Full", "Strong Taylor", "Frozen drift")]
    assert abs(ours[2] - payoffs[2].mean()) < 4 * payoffs[2].std() / math.sqrt(paths)
    # Euler's own bias is of the order of one step in forty.
    assert np.diff(ours) == pytest.approx(np.diff(payoffs.mean(axis=1)), rel=0.1)


def test_the_papers_caplets_taylor_is_within_a_vol_point_and_the_frozen_drift_is_not_in_the_money():
    strikes = [[0.02, 0.025, 0.03, 0.04, 0.05, 0.06, 0.07]]
    table = column_lists(
        LEVY_SWAPTIONS(CURVE_2002, LEVY, column(np.arange(1, 9) / 2), 0.5, strikes, None, "paths=10000")
    )
    full, taylor, frozen = (
        np.reshape(table[f"{name} Black vol"], (8, -1)) for name in ("Full", "Strong Taylor", "Frozen drift")
    )
    assert np.abs(taylor - full).max() < 0.001 and (np.abs(taylor - full) < np.abs(frozen - full) / 50).all()
    assert (frozen - full)[:, 0].min() > 0.01 > (frozen - full)[:, 2:].max()


def test_the_papers_swaptions_the_frozen_drift_worsens_with_the_tenor_up_to_two_years():
    tenors = [[1, 1.5, 2, 2.5]]
    table = column_lists(LEVY_SWAPTIONS(CURVE_2002, LEVY, column([1, 2]), tenors, 0.04, None, "paths=10000"))
    taylor, frozen = (
        np.subtract(table[name], table["Full"]).reshape(2, 4) for name in ("Strong Taylor", "Frozen drift")
    )
    assert (np.diff(frozen[:, :3]) > 0).all() and (np.abs(taylor) < frozen / 100).all()


def test_the_full_equation_keeps_parity_and_the_pricers_agree():
    arguments = (
        CURVE_2002,
        LEVY,
        column([0, 1, 1]),
        2,
        column([0.03, 0.03, 0.03]),
        column(["payer", "payer", "receiver"]),
    )
    table = column_lists(LEVY_SWAPTIONS(*arguments))
    assert table["Full"][0] == pytest.approx(1 - BONDS[4] - 0.015 * BONDS[1:5].sum())
    assert table["Full"][1] - table["Full"][2] == pytest.approx(BONDS[2] - BONDS[6] - 0.015 * BONDS[3:7].sum())
    for method, name in (("full", "Full"), ("strong-taylor", "Strong Taylor"), ("frozen-drift", "Frozen drift")):
        assert SWAPTION_PRICE(*arguments, f"method={method}")[2][0] == pytest.approx(table[name][2], rel=1e-12)


@pytest.mark.parametrize(
    ("model", "expiry", "message"),
    [
        (block(LEVY, alpha=1.4), 1, r"row 2 \(alpha\).*add up to 1.44"),
        (block(LEVY, lambda11=0.01), 1, "missing lambda10"),
        (block(LEVY, lambda2=19), 1, "A vol is a decimal"),
        (LEVY, 4, "ends at 5Y.*up to lambda11"),
        (LEVY, 0.75, "fix every 6M"),
        (LMM, 1, "for the Levy-LMM"),
    ],
)
def test_bad_input_is_explained(model, expiry, message):
    with pytest.raises(InputError, match=message):
        LEVY_SWAPTIONS(FLAT, model, expiry, 2)
