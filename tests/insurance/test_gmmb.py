import math
import tracemalloc

import numpy as np
import pytest

from tests.support.markets import CAD_CURVE, CONTRACT, FLAT, G2, G3, block, flat
from tests.support.oracles import fund_put
from xladdin.udfs import GMMB_VALUE

STILL = block(G2, sigma1=0, sigma2=0)
TABLE = [["Age", "qx"], *([age, 0.002 * 1.1 ** (age - 40)] for age in range(40, 100))]


def value(curve=FLAT, model=G2, mortality=None, options=None, **changes):
    return dict(GMMB_VALUE(curve, model, block(CONTRACT, **changes), mortality, options))


def test_reference_values():
    result = value(options="paths=400000")
    for label, mean, error in (
        ("guarantee_value", 0.1535, 6e-4),
        ("fees", 20.8070, 2e-4),
        ("surrender_charges", 1.33454, 3e-5),
    ):
        assert abs(result[label] - mean) < 4 * math.hypot(error, result[f"{label}_se"])
    assert result["net_liability"] == pytest.approx(
        result["guarantee_value"] - result["fees"] - result["surrender_charges"]
    )
    assert result["status"] == "ok"


@pytest.mark.parametrize(
    ("curve", "model", "periods", "duration"),
    [(CAD_CURVE, G2, 4, 10), (flat(-0.005), G3, 1, 25), (CAD_CURVE, block(G2, a1=0, rho12=-1), 12, 1 / 12)],
)
def test_without_lapses_the_closed_forms_hold(curve, model, periods, duration):
    result = value(curve, model, lapse="none", periods_per_year=periods, fund_duration=duration)
    kept = 100 * (1 - 0.02059894) ** 20
    assert abs(result["fees"] - (100 - kept)) < 4 * result["fees_se"] + 1e-11
    put = fund_put(curve, model, 20, duration, 1 / periods, kept, 100)
    assert abs(result["guarantee_value"] - put) < 4 * result["guarantee_value_se"]
    assert result["surrender_charges"] == 0


@pytest.mark.parametrize("lapse", ["dynamic", 0.05, 1.0])
@pytest.mark.parametrize("periods", [1, 4, 12])
def test_at_zero_vol_the_value_is_a_hand_projection(lapse, periods):
    h, rates = 1 / periods, dict(TABLE[1:])
    account, active, fees, charges = 100.0, 1.0, 0.0, 0.0
    for k in range(20 * periods):
        annual = min(max(0.02 + 0.0616 * (account / 150 - 0.4434), 0.02), 0.1) if lapse == "dynamic" else lapse
        grown, discount = account * math.exp(0.03 * h), math.exp(-0.03 * h * (k + 1))
        account = grown * (1 - 0.02059894) ** h
        fees += discount * active * (grown - account)
        for half in (0.25, 0.75):  # a birthday falls in the middle of an annual step
            active *= (1 - rates[int(50.5 + (k + half) * h)]) ** (h / 2)
        charges += discount * active * (1 - (1 - annual) ** h) * account * max(0.07 - 0.01 * (k // periods), 0)
        active *= (1 - annual) ** h
    result = value(FLAT, STILL, TABLE, "paths=4", guarantee=150, age=50.5, lapse=lapse, periods_per_year=periods)
    expected = [discount * active * (150 - account), fees, charges]
    assert [result["guarantee_value"], result["fees"], result["surrender_charges"]] == pytest.approx(
        expected, rel=1e-11
    )


def test_the_result_does_not_depend_on_the_thread_count():
    assert (
        value(options="paths=9002; threads=1")
        == value(options="paths=9002; threads=2")
        == value(options="paths=9002; threads=7")
    )


def test_the_standard_error_is_the_spread_over_seeds():
    runs = [value(CAD_CURVE, options=f"paths=2000; seed={seed}") for seed in range(100)]
    for label in ("guarantee_value", "fees", "net_liability"):
        spread = np.std([run[label] for run in runs], ddof=1)
        assert spread == pytest.approx(np.mean([run[f"{label}_se"] for run in runs]), rel=4 / math.sqrt(200))


def test_no_paths_are_stored():
    value(options="paths=4")
    tracemalloc.start()
    try:
        value(options="paths=200000; threads=2")
        assert tracemalloc.get_traced_memory()[1] < 10e6  # the deflators alone would take 130 MB
    finally:
        tracemalloc.stop()


def test_a_table_closed_with_a_rate_of_one_may_end_before_the_contract():
    result = value(FLAT, STILL, [["Age", "qx"], [90, 0.5], [91, 1]], "paths=4", age=90, guarantee=200)
    assert result["guarantee_value"] == 0 and 0 < result["fees"] < 2.1


def test_a_sample_that_misses_the_tail_says_so():
    assert value(model=block(G2, a1=0, sigma1=0.2), fund_duration=30, options="paths=2000")["status"].startswith(
        "unreliable"
    )
    assert value(guarantee=80, options="paths=2000")["status"].startswith("imprecise")


def test_the_block_says_what_it_assumed():
    result = value(mortality=TABLE, age=50, lapse=0.05, fund_duration=15, options="paths=1000; seed=3")
    assumed = [result[label] for label in ("paths", "seed", "lapse", "mortality", "curve_extrapolated_years")]
    assert assumed == [1000, 3, "5% a year", "table, from age 50", 4.75]
