import numpy as np
import pytest

from engine import InputError
from tests.support.market_models import CORRELATION, LMM
from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, FLAT, G2, block, column, flat, market
from tests.support.tables import column_lists
from xladdin.udfs import (
    CALIBRATE_LMM,
    CASCADE_REPORT,
    CORRELATION_REDUCE,
    FIT_REPORT,
    GMMB_VALUE,
    LMM_CORRELATION,
    MARTINGALE_TEST,
    SWAPTION_VOL,
)

FIXED = "shift=0.01; a=0.05; b=0.09; c=0.44; d=0.11; angle=1; angle_decay=0.2"


def matrix(curve, model, expiries, tenors):
    vols = SWAPTION_VOL(curve, model, column(expiries), [tenors])
    return [["Normal vol", *tenors], *([expiry, *row] for expiry, row in zip(expiries, vols, strict=True))]


@pytest.mark.parametrize("objective", ["vol", "price"])
def test_a_models_own_vols_give_back_its_parameters(objective):
    vols = matrix(CAD_CURVE, LMM, [1, 2, 5, 10], [1, 2, 5, 10])
    fitted = dict(CALIBRATE_LMM(CAD_CURVE, vols, f"shift=0.01; objective={objective}"))
    assert {label: fitted[label] for label, _ in LMM[1:]} == pytest.approx(dict(LMM[1:]), rel=1e-6)
    assert fitted["status"] == "converged"


def test_the_cad_matrix_alone_gives_a_block_that_the_other_functions_take():
    model = CALIBRATE_LMM(CAD_CURVE, CAD_VOLS)
    report, errors = dict(model), column_lists(FIT_REPORT(CAD_CURVE, model, CAD_VOLS))["Price error"]
    assert report["rmse_price"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-12)
    assert report["rmse_price"] < 0.0373  # the best that G2++ reaches
    assert (report["period"], report["quotes"], report["off_grid"]) == (0.5, 70, 0)
    assert all(column_lists(MARTINGALE_TEST(CAD_CURVE, model, "years=30; paths=2000"))["Pass"])
    value = dict(GMMB_VALUE(CAD_CURVE, model, block(CONTRACT, lapse="none"), None, "paths=2000"))
    assert abs(value["fees"] - 100 * (1 - (1 - 0.00519) ** 80)) < 4 * value["fees_se"] + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "error", "off_grid"),
    [("eur-2024-06-10", 0.045, 84), ("usd-2024-06-10", 0.045, 70), ("eur-2016-02-05", 0.06, 33)],
)
def test_real_markets_calibrate_and_their_scenarios_are_martingales(name, error, off_grid):
    curve, vols = market(name)
    model = CALIBRATE_LMM(curve, vols)
    assert dict(model)["rmse_price"] < error and dict(model)["off_grid"] == off_grid
    assert all(column_lists(MARTINGALE_TEST(curve, model, "years=50; paths=20000"))["Pass"])


@pytest.mark.parametrize("method", ["hull-white", "rebonato"])
def test_the_cascade_recovers_every_vol_of_a_consistent_triangle(method):
    size, rng = 8, np.random.default_rng(1)
    swaps = [(e, t) for e in range(1, size + 1) for t in range(1, size + 2 - e)]
    sigmas = rng.uniform(0.1, 0.3, len(swaps))
    pieces = [
        [f"{label}{k}", value]
        for k, values in enumerate(np.column_stack([swaps, sigmas]).tolist(), 1)
        for label, value in zip(("expiry", "tenor", "sigma"), values, strict=True)
    ]
    vols = SWAPTION_VOL(CAD_CURVE, LMM + pieces, *map(list, zip(*swaps, strict=True)), None, f"method={method}")[0]
    quotes = [
        ["Expiry", "Tenor", "Normal vol"],
        *reversed([[*swap, vol] for swap, vol in zip(swaps, vols, strict=True)]),
    ]
    report = column_lists(CASCADE_REPORT(CAD_CURVE, quotes, f"{FIXED}; method={method}"))
    assert report["Forward vol"] == pytest.approx(sigmas, abs=1e-10) and set(report["Status"]) == {"ok"}


def test_the_cascade_reprices_a_sparse_rectangle_from_another_model():
    vols = matrix(CAD_CURVE, G2, [1, 2, 5, 7, 10, 20], [1, 2, 5, 10, 20])
    model = CALIBRATE_LMM(CAD_CURVE, vols, "volatility=cascade; period=0.5", None, CORRELATION)
    assert np.abs(column_lists(FIT_REPORT(CAD_CURVE, model, vols))["Price error"]).max() < 1e-10
    assert dict(model)["status"] == "converged"


def test_the_cascade_says_which_vols_are_negative_or_imaginary():
    # With one factor and a flat curve the 1Y x 2Y vol is nearly the mean of the two forwards'. The second forward
    # then has 0.7 of variance after a year, more than its own caplet's 0.02.
    vols = [["Black vol", 1, 2, 3], [1, 0.2, 0.5, 0.25], [2, 0.1, None, None]]
    options = "shift=0; angle=0; a=0; b=0; c=0; d=0.2; angle_decay=0"
    report = column_lists(CASCADE_REPORT(FLAT, vols, options))
    assert report["Status"] == ["ok", "ok", "negative", "imaginary"]
    assert report["Forward vol"] == pytest.approx([0.2, 0.81, -0.27, 0], abs=0.005)
    assert report["Model vol"] == pytest.approx([0.2, 0.5, 0.25, report["Forward vol"][1] / np.sqrt(2)])
    status = dict(CALIBRATE_LMM(FLAT, vols, f"{options}; volatility=cascade"))["status"]
    assert status.startswith("review: 1 negative, 1 imaginary")


def test_the_cascade_passes_over_a_quote_of_weight_zero():
    vols = [["Expiry", "Tenor", "Black vol", "Weight"], [1, 1, 0.2, 1], [1, 2, 0.9, 0], [1, 3, 0.2, 1], [2, 1, 0.2, 1]]
    options = "shift=0; angle=0; a=0; b=0; c=0; d=0.1; angle_decay=0"
    report = column_lists(CASCADE_REPORT(FLAT, vols, options))
    assert report["Tenor"] == [1, 3, 1] and report["Model vol"] == pytest.approx([0.2] * 3)
    model = CALIBRATE_LMM(FLAT, vols, f"{options}; volatility=cascade")
    assert SWAPTION_VOL(FLAT, model, 1, 2, None, "quote=black") == pytest.approx(0.2)


@pytest.mark.parametrize(("volatility", "correlation"), [("cascade", None), ("abcd", CORRELATION)])
def test_a_block_cut_short_by_its_range_is_refused(volatility, correlation):
    options = f"a=0; b=0; c=0; volatility={volatility}"
    model = CALIBRATE_LMM(FLAT, matrix(FLAT, LMM, [1, 5], [1, 5]), options, None, correlation)
    labels = [label for label, _ in model]
    for height in range(labels.index("term1" if correlation else "expiry1") + 1, labels.index("frequency")):
        with pytest.raises(InputError, match="missing"):
            SWAPTION_VOL(FLAT, model[:height], 1, 1)


def test_a_given_correlation_is_the_models_after_its_reduction():
    model = CALIBRATE_LMM(FLAT, matrix(FLAT, LMM, [1, 5], [1, 5]), "factors=4; b=0; c=0.2", None, CORRELATION)
    ours, reduced = LMM_CORRELATION(model, 0, "years=8"), CORRELATION_REDUCE(CORRELATION, 4)
    np.testing.assert_allclose([row[1:] for row in ours[1:]], [row[1:] for row in reduced[1:]], atol=1e-12)


def test_a_heavy_prior_holds_the_parameters():
    fitted = dict(CALIBRATE_LMM(CAD_CURVE, CAD_VOLS, "shift=0.01; prior_weight=1000; tenors=1,5; period=1", LMM))
    assert {label: fitted[label] for label, _ in LMM[1:]} == pytest.approx(dict(LMM[1:]), rel=1e-4)


@pytest.mark.parametrize(
    ("curve", "vols", "options", "others", "message"),
    [
        (flat(-0.005), [["Normal vol", 1], [1, 0.005]], "shift=0", (), "options.*shift must be above 0.49"),
        (flat(0.001), [["Normal vol", 1], [10, 0.01]], "shift=0", (), "no vol reaches the price.*larger shift"),
        (FLAT, [["Normal vol", 1], ["6M", 0.01]], None, (), "vols.*multiples of the period"),
        (CAD_CURVE, CAD_VOLS, "factors=3", (), "none is given"),
        (CAD_CURVE, CAD_VOLS, "factors=9", (None, CORRELATION), "above the correlation's 8 rows"),
        (CAD_CURVE, CAD_VOLS, "angle=1", (None, CORRELATION), "angle has no use"),
        (CAD_CURVE, CAD_VOLS, None, (LMM,), "prior.*shift of 0.01"),
        (CAD_CURVE, CAD_VOLS, None, (G2,), "prior.*G2.. block"),
    ],
)
def test_bad_input_is_explained(curve, vols, options, others, message):
    with pytest.raises(InputError, match=message):
        CALIBRATE_LMM(curve, vols, options, *others)
