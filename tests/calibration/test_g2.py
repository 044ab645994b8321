import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import least_squares

from tests.support import quantlib
from tests.support.markets import (
    CAD_CURVE,
    CAD_EXPIRIES,
    CAD_TENORS,
    CAD_VOLS,
    G2,
    ON_GRID,
    block,
    column,
    flat,
    market,
)
from xladdin.udfs import CALIBRATE_G2, FIT_REPORT, SWAP_RATE, SWAPTION_PRICE, SWAPTION_VOL

LABELS = ("a1", "a2", "sigma1", "sigma2", "rho12")


def on_cad(options=None):
    return dict(CALIBRATE_G2(CAD_CURVE, CAD_VOLS, options))


def report(curve, model, vols, options=None):
    header, *rows = FIT_REPORT(curve, model, vols, options)
    return dict(zip(header, np.array(rows).T, strict=True))


def synthetic_vols(curve, model):
    vols = SWAPTION_VOL(curve, model, column(CAD_EXPIRIES), [CAD_TENORS])
    return [["Normal vol", *CAD_TENORS], *([expiry, *row] for expiry, row in zip(CAD_EXPIRIES, vols, strict=True))]


@pytest.mark.parametrize(
    ("name", "best"),
    [("cad-2019-06-28", 3.73), ("eur-2024-06-10", 5.34), ("usd-2024-06-10", 5.93), ("eur-2016-02-05", 5.48)],
)
def test_the_best_known_price_errors_are_reached(name, best):
    fit = dict(CALIBRATE_G2(*market(name), "objective=price;" + ("" if name.startswith("cad") else ON_GRID)))
    assert fit["quotes"] == (70 if name.startswith("cad") else 121)
    assert fit["rmse_price"] * 100 < best + 0.02
    assert fit["status"].startswith("converged")


def test_the_reported_price_error_is_the_one_that_quantlib_finds():
    fit, handle = on_cad("objective=price"), quantlib.term_structure(CAD_CURVE)
    engine = ql.G2SwaptionEngine(ql.G2(handle, *quantlib.g2_parameters(fit)), 7.0, 200)
    errors = []
    for expiry, row in zip(CAD_EXPIRIES, CAD_VOLS[1:], strict=True):
        for tenor, vol in zip(CAD_TENORS, row[1:], strict=True):
            black = ql.BlackSwaptionEngine(handle, ql.QuoteHandle(ql.SimpleQuote(float(vol))), quantlib.DAYS)
            model_price, market_price = (quantlib.swaption(handle, e, expiry, tenor, 2).NPV() for e in (engine, black))
            errors.append(model_price / market_price - 1)
    assert fit["rmse_price"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-7)
    assert report(CAD_CURVE, list(fit.items()), CAD_VOLS)["Price error"] == pytest.approx(errors, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_known_parameters_are_recovered_in_order(seed):
    draw = np.random.default_rng(seed).uniform
    slow, fast = (draw(0, 0.15), draw(0.004, 0.015)), (draw(0.25, 2), draw(0.004, 0.025))
    truth = block(G2, a1=fast[0], a2=slow[0], sigma1=fast[1], sigma2=slow[1], rho12=draw(-0.98, 0.7))
    curve = flat(draw(-0.005, 0.05))
    fit = dict(CALIBRATE_G2(curve, synthetic_vols(curve, truth)))
    assert fit["rmse_price"] < 1e-8
    assert [fit[label] for label in LABELS] == pytest.approx(
        [slow[0], fast[0], slow[1], fast[1], dict(truth)["rho12"]], rel=1e-4
    )


def test_each_objective_is_best_at_its_own_measure():
    fits = [on_cad(options) for options in ("objective=price", "loss=absolute", "objective=vol-bp", "objective=vol")]
    for winner, measure in enumerate(("rmse_price", "mae_vol", "rmse_vol_bp")):
        assert np.argmin([fit[measure] for fit in fits]) == winner


def test_scipy_finds_nothing_better_from_any_start():
    def errors(x):
        return report(CAD_CURVE, block(G2, **dict(zip(LABELS, x, strict=True))), CAD_VOLS)["Vol error"]

    bounds, fit = ([0, 0, 0, 0, -1], [3, 3, 0.1, 0.1, 1]), on_cad()
    starts = ([0.02, 1, 0.01, 0.01, -0.5], [0.1, 0.2, 0.02, 0.02, -0.9], [0.01, 0.1, 0.004, 0.004, 0.8])
    best = min(
        least_squares(errors, x, bounds=bounds, x_scale=[0.1, 1, 0.01, 0.01, 1], ftol=1e-12).cost for x in starts
    )
    assert np.sum(errors([fit[label] for label in LABELS]) ** 2) / 2 == pytest.approx(best, rel=1e-7)


def test_a_bound_binds_the_factor_that_it_names_and_is_reported():
    fit = on_cad("a1_min=0.08; sigma2_max=0.012")
    assert fit["a1"] >= 0.08 and fit["a2"] >= fit["a1"] and fit["sigma2"] <= 0.012
    assert "a1_min" in fit["bounds_reached"] and "a1_min" in fit["status"]
    assert on_cad()["bounds_reached"] == "none"


def test_fixed_parameters_stay_as_given_even_out_of_order():
    fit = on_cad("a1=0.9; a2=0.04")
    assert (fit["a1"], fit["a2"], fit["bounds_reached"]) == (0.9, 0.04, "none")
    assert fit["rmse_price"] == pytest.approx(on_cad("a1=0.04; a2=0.9")["rmse_price"], rel=1e-7)


def test_with_everything_fixed_the_result_is_the_fit_of_those_parameters():
    assert on_cad(G2[1:])["mae_vol"] == pytest.approx(np.abs(report(CAD_CURVE, G2, CAD_VOLS)["Vol error"]).mean())


def test_selected_quotes_fit_as_a_table_of_just_those():
    small = [[row[j] for j in (0, 2, 5, 7)] for row in CAD_VOLS if row[0] not in ("1Y", "2Y", "4Y", "7Y", "8Y", "12Y")]
    selected = on_cad("expiries=5Y, 10, 15 20; tenors=24M,5,10")
    assert selected["quotes"] == 12
    assert selected == dict(CALIBRATE_G2(CAD_CURVE, small))


def test_a_weight_of_zero_takes_a_quote_out_of_the_objective():
    header, *rows = synthetic_vols(CAD_CURVE, G2)
    quotes = [[row[0], tenor, vol, 1] for row in rows for tenor, vol in zip(header[1:], row[1:], strict=True)]
    fit = dict(CALIBRATE_G2(CAD_CURVE, [["Expiry", "Tenor", "Normal vol", "Weight"], *quotes, [3, 3, 0.03, 0]]))
    assert fit["a2"] == pytest.approx(0.9859, rel=1e-5)


@pytest.mark.parametrize("objective", ["vol", "price"])
def test_a_smile_is_fitted_on_request(objective):
    points = [(e, t, k) for e in (1, 5, 10) for t in (1, 5, 20) for k in (-100, 0, 150)]
    quotes = [
        [e, t, k, SWAPTION_VOL(CAD_CURVE, G2, e, t, f"ATM{k:+}", "quote=black; shift=0.02")] for e, t, k in points
    ]
    cube = [["Expiry", "Tenor", "Strike offset (bp)", "Black vol (shift 2%)"], *quotes]
    fit = dict(CALIBRATE_G2(CAD_CURVE, cube, f"strikes=all; objective={objective}"))
    assert (fit["quotes"], dict(CALIBRATE_G2(CAD_CURVE, cube))["quotes"]) == (27, 9)
    assert fit["rmse_vol_bp"] < 1e-6


def test_a_pricer_takes_the_block_and_its_frequency():
    model = CALIBRATE_G2(CAD_CURVE, CAD_VOLS)
    table = report(CAD_CURVE, model, CAD_VOLS)
    assert np.ravel(SWAPTION_PRICE(CAD_CURVE, model, column(CAD_EXPIRIES), [CAD_TENORS])) == pytest.approx(
        table["Model price"], rel=1e-14
    )
    assert table["Strike"][0] == SWAP_RATE(CAD_CURVE, 1, 1, "frequency=2")
    assert dict(model)["mae_vol"] == pytest.approx(np.abs(table["Model vol"] / table["Market vol"] - 1).mean())


def test_changing_a_result_does_not_change_the_next_one():
    CALIBRATE_G2(CAD_CURVE, CAD_VOLS)[1][1] = 99
    assert on_cad()["a1"] < 1
