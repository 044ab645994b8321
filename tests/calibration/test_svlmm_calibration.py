import re

import numpy as np
import pytest

from engine import InputError
from engine.calibration.prior import DEFAULT_WEIGHT
from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, G2, block, flat, market
from tests.support.svlmm import cube_of, standard_market
from tests.support.tables import column_lists
from xladdin.udfs import CALIBRATE_SVLMM, FIT_REPORT, SCENARIO_DISTRIBUTION, SWAPTION_PRICE

KNOWN = block(
    model="DD-SV-LMM", a=0.03, b=0.01, c=0.2, d=0.04, kappa=0.3, theta=0.8, epsilon=0.9, rho=0.4, shift=0.1,
    angle=1.0, angle_decay=0.3,
)  # fmt: skip
SHAPE = "b=0.01; c=0.2; angle=1; angle_decay=0.3"  # as in KNOWN, which leaves a quick search


def fitted(vols, options, curve=FLAT, prior=None):
    return dict(CALIBRATE_SVLMM(curve, vols, options, prior))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def assert_parameters(fit, model, tolerance):
    for label, value in model:
        assert fit[label] == (value if isinstance(value, str) else pytest.approx(value, rel=tolerance)), label


def assert_recovers(fit, model):
    assert_parameters(fit, model, 1e-3)
    assert fit["status"] == "converged" and fit["rmse_vol_bp"] < 1e-3


def test_a_known_model_is_recovered_without_starting_values():
    assert_recovers(fitted(cube_of(KNOWN), None), KNOWN)


def test_a_free_shift_is_recovered_under_lognormal_freezing_at_negative_rates():
    model, curve = block(KNOWN, dynamics="lognormal", shift=0.04, a=0.06, d=0.1), flat(-0.005)
    assert_recovers(fitted(cube_of(model, curve), f"dynamics=lognormal; shift=free; {SHAPE}", curve), model)


@pytest.mark.parametrize("options", ["method=quadrature", "objective=vol-bp; loss=absolute"])
def test_remote_strikes_and_a_semiannual_leg_are_fitted_like_any_other(options):
    vols = cube_of(KNOWN, expiries=(1, 5), tenors=(5,), offsets=(-900, -100, 0, 100, 1200), options="frequency=2")
    fit = fitted(vols, f"frequency=2; a=0.03; kappa=0.3; {SHAPE}; {options}")
    assert_recovers(fit, block(KNOWN, frequency=2))


@pytest.mark.parametrize("method", ["edgeworth", "gram-charlier"])
@pytest.mark.parametrize("objective", ["vol", "price"])
def test_an_expansion_fits_nearly_and_reports_the_accurate_pricers_errors(method, objective):
    vols = cube_of(block(KNOWN, epsilon=0.4, rho=0.9))
    fit = fitted(vols, f"method={method}; objective={objective}; {SHAPE}")
    accurate, own = (column_lists(FIT_REPORT(FLAT, block(fit), vols, how)) for how in ("", f"method={method}"))
    assert fit["rmse_price"] == pytest.approx(rms(accurate["Price error"]), rel=1e-9)
    assert fit["rmse_price"] != pytest.approx(rms(own["Price error"]), rel=1e-2)
    assert fit["rmse_vol_bp"] < 1 and fit["epsilon"] * fit["rho"] == pytest.approx(0.4 * 0.9, rel=0.15)  # the skew
    assert f"the {method} density goes negative" in fit["warnings"]


def test_an_expansion_is_not_led_to_where_it_fails():
    """Left alone, the search takes epsilon to its bound on this market, and the true price error is 28%."""
    fit = fitted(CAD_VOLS, "method=edgeworth; objective=price", CAD_CURVE)
    assert fit["rmse_price"] < 0.03 and (fit["frequency"], fit["quotes"], fit["left_out"]) == (2, 70, 0)
    assert "all quotes are at the money" in fit["warnings"] and "rho" in fit["undetermined"]


@pytest.mark.parametrize("limits", ["", "epsilon=0.9", "epsilon_min=0.85; theta_max=0.8"])
def test_fellers_condition_holds_when_asked_for_and_is_named_where_it_binds(limits):
    fit = fitted(cube_of(KNOWN), f"feller=yes; {SHAPE}; {limits}")
    assert 2 * fit["kappa"] * fit["theta"] >= fit["epsilon"] ** 2
    assert fit["feller_ratio"] == pytest.approx(1) and "feller" in fit["status"] and fit["rmse_vol_bp"] < 1


def test_expiries_between_whole_years_are_left_out_and_named():
    vols = cube_of(KNOWN)
    extra = [["3M", 1, 0, 0.02], ["3M", 4, 0, 0.02], [1.5, 4, 0, 0.02]]
    fit = fitted(vols + extra, SHAPE)
    assert_recovers(fit, KNOWN)
    assert (fit["quotes"], fit["left_out"], fit["left_out_expiries"]) == (27, 3, "3M, 18M: not whole years")
    assert column_lists(FIT_REPORT(FLAT, block(fit), vols + extra))["Model vol"][-3:] == ["none"] * 3


def test_a_prior_holds_what_the_quotes_leave_open_and_lends_its_shift():
    prior = block(KNOWN, shift=0.05, a=0.05, d=0.06)
    moved = cube_of(block(prior, a=0.052, d=0.063), offsets=(0,))
    fit, held = (fitted(moved, options, prior=prior) for options in (None, "prior_weight=1000"))
    assert fit["shift"] == 0.05 and fit["prior_weight"] == DEFAULT_WEIGHT and fit["mae_vol"] < 0.005
    for label in ("kappa", "theta", "epsilon", "rho", "angle"):
        assert fit[label] == pytest.approx(dict(prior)[label], rel=0.05)
    assert_parameters(held, prior, 1e-5)


def test_scales_fit_what_abcd_cannot_and_come_back_as_a_model_and_as_a_prior():
    vols = cube_of(block(KNOWN, time1=1, time_scale1=1, time2=3, time_scale2=1.4, time3=5, time_scale3=0.9))
    options = f"kappa=0.3; theta=0.8; {SHAPE}"
    plain, scaled = (fitted(vols, f"{options}; volatility={kind}") for kind in ("abcd", "scaled"))
    assert scaled["mae_vol"] < plain["mae_vol"] / 10 and scaled["time_scale3"] > max(1, scaled["time_scale4"])
    assert rms(column_lists(FIT_REPORT(FLAT, block(scaled), vols))["Price error"]) == pytest.approx(
        scaled["rmse_price"]
    )
    with pytest.raises(InputError, match="missing"):  # a range made for the shorter block
        FIT_REPORT(FLAT, block(scaled)[: len(plain)], vols)
    with pytest.raises(InputError, match=r"prior: .*volatility=scaled"):
        fitted(vols, options, prior=block(scaled))


def test_a_fit_whose_scenarios_explode_says_on_how_many_paths():
    wild = fitted(cube_of(KNOWN), f"kappa=0.05; theta=2; epsilon=1; rho=0.9; {SHAPE}; shift=0.02")
    calm = fitted(cube_of(KNOWN), f"feller=yes; {SHAPE}")
    share = float(re.search(r"rates pass 100% within 30 years on (\S+)% of paths", wild["warnings"])[1]) / 100
    options = f"years=30; paths=2000; seed=2; quantiles={1 - 1.5 * share:.4f}, {1 - share / 2:.4f}"
    lower, upper = SCENARIO_DISTRIBUTION(FLAT, block(wild), options)[-1][3:5]
    assert lower < np.log(2) < upper and calm["warnings"] == "none"


@pytest.mark.parametrize("rho", [-0.9, 0])
def test_a_fit_warns_if_its_scenarios_lack_the_frozen_price(rho):
    options = f"b=0; c=0.05; d=0.02; kappa=0.1; theta=1; epsilon=1.3; rho={rho}; angle=0; angle_decay=0.1"
    fit = fitted([["Normal vol (bp)", 10], [30, 90]], options)
    frozen, simulated = (
        SWAPTION_PRICE(FLAT, block(fit), 30, 10, None, None, method)
        for method in (None, "method=monte-carlo; paths=2000")
    )
    assert ("freezing overprices" in fit["warnings"]) == (frozen > 1.2 * simulated) == (rho < 0)
    assert len(fit["warnings"]) < 255


def test_a_shift_too_small_for_the_curve_beyond_the_quotes_is_reported():
    curve = [["Maturity", "Zero rate (continuous)"], [1, 0.02], [10, 0.02], [20, 0.02], [30, -0.005]]
    fit = fitted([["Normal vol (bp)", 1], [1, 70]], f"shift=0.01; epsilon=0; {SHAPE}", curve)
    assert fit["warnings"] == "the shift is too small to simulate 30 years on this curve"


def test_limits_fix_and_bound_and_are_named_when_reached():
    fit = fitted(cube_of(KNOWN), f"{SHAPE}; rho_max=0.1; a_min=0.04; v0=0.9")
    assert (fit["rho"], fit["a"], fit["v0"], fit["bounds_reached"]) == (0.1, 0.04, 0.9, "a_min, rho_max")


@pytest.mark.parametrize(
    ("options", "prior", "message"),
    [
        ("method=edgeworth; dynamics=lognormal", None, "options: edgeworth corrects a normal law"),
        ("shift=0.004", None, "options: the lowest forward rate is -0.49..%, so shift must be above"),
        ("shift=10", None, "options: shift is 10, but must lie between 0 and 1"),
        ("shift=fitted", None, 'options, shift: .*a rate, or "free"'),
        ("shift_max=0.2", None, 'Add "shift=free"'),
        ("feller=yes; epsilon=2; kappa=0.1", None, "options: Feller's condition.*cannot hold"),
        ("expiries=6M", None, "vols: .*no selected expiry is a whole year"),
        ("shift=0.03", KNOWN, "prior: its vols belong to a shift of 0.1, but this fit has 0.03"),
        ("v0=2", KNOWN, "prior: its vols belong to a v0 of 1"),
        (None, G2, "prior: it is a G2.. block"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(options, prior, message):
    vols = [["Normal vol (bp)", "5Y"], ["6M", 70], ["5Y", 70]]
    with pytest.raises(InputError, match=message):
        CALIBRATE_SVLMM(flat(-0.005), vols, options, prior)


@pytest.mark.parametrize(
    ("name", "options", "quotes", "target"),
    [
        ("eur-2024-06-10", "", 231, 0.0385),
        pytest.param("usd-2024-06-10", "", 221, 0.0265, marks=pytest.mark.slow),
        pytest.param("eur-2024-06-10", "volatility=scaled", 231, 0.024, marks=pytest.mark.slow),
        pytest.param("usd-2024-06-10", "volatility=scaled", 221, 0.021, marks=pytest.mark.slow),
        pytest.param("usd-2024-06-10", "volatility=scaled; dynamics=lognormal", 221, 0.015, marks=pytest.mark.slow),
        pytest.param("eur-2016-02-05", "", 121, 0.04, marks=pytest.mark.slow),
    ],
)
def test_real_markets_are_fitted_to_their_targets(name, options, quotes, target):
    curve, vols = standard_market(name)
    fit = fitted(vols, f"objective=price; {options}", curve)
    assert fit["quotes"] == quotes and fit["status"].startswith("converged")
    assert rms(column_lists(FIT_REPORT(curve, block(fit), vols, "method=quadrature"))["Price error"]) <= target


@pytest.mark.slow
@pytest.mark.parametrize(("name", "left_out"), [("eur-2024-06-10", 700), ("eur-2016-02-05", 41)])
def test_a_whole_cube_calibrates_as_it_comes(name, left_out):
    curve, vols = market(name)
    fit = fitted(vols, None, curve)
    assert (fit["quotes"] + left_out, fit["left_out"]) == (len(vols) - 1, left_out)
    assert fit["mae_vol"] < 0.05 and fit["status"].startswith("converged")
