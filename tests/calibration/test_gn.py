from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import least_squares

from engine import InputError
from engine.calibration.gaussian.space import Space
from engine.calibration.gaussian.surrogate import Surrogate, evaluate, scratch_for
from engine.calibration.objective import Objective
from engine.market.quotes import SwaptionMarket
from engine.models.gaussian.schrager_pelsser import approximate_normal_vols
from tests.support.markets import (
    CAD_CURVE,
    CAD_EXPIRIES,
    CAD_TENORS,
    CAD_VOLS,
    G2,
    G3,
    ON_GRID,
    block,
    column,
    flat,
    market,
)
from xladdin.cells.curves import read_curve
from xladdin.cells.vols import read_vols
from xladdin.udfs import CALIBRATE_G2, CALIBRATE_GN, FIT_REPORT, SWAPTION_VOL

slow = pytest.mark.slow
PIECEWISE = "volatility=piecewise;"
GRID = column(CAD_EXPIRIES), [CAD_TENORS]


def on_cad(factors, options=None, prior=None):
    return dict(CALIBRATE_GN(CAD_CURVE, CAD_VOLS, factors, options, prior))


def errors(model, heading="Vol error"):
    header, *rows = FIT_REPORT(CAD_CURVE, model, CAD_VOLS)
    return np.array([row[header.index(heading)] for row in rows])


def random_model(seed, factors, piecewise=False):
    """Half of these have a singular correlation matrix."""
    draw = np.random.default_rng(seed)
    reversions, sigmas = np.exp(draw.uniform(-5.3, 0.9, factors)), draw.uniform(0.004, 0.02, factors)
    rows = draw.normal(size=(factors, max(factors - seed % 2, 1)))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    model = {"model": f"G{factors}++"}
    for i in range(factors):
        model |= {f"a{i + 1}": reversions[i], f"sigma{i + 1}": sigmas[i]}
    model |= {f"rho{i + 1}{j + 1}": np.clip(rows[i] @ rows[j], -1, 1) for i, j in combinations(range(factors), 2)}
    for k, time in enumerate(CAD_EXPIRIES[:-1] if piecewise else (), 1):
        model |= {f"time{k}": time, f"scale{k}": draw.uniform(0.6, 1.5)}
    return block(model)


def refitted(model, options):
    curve = flat(0.02)
    vols = SWAPTION_VOL(curve, model, *GRID)
    table = [["Normal vol", *CAD_TENORS], *([expiry, *row] for expiry, row in zip(CAD_EXPIRIES, vols, strict=True))]
    return dict(CALIBRATE_GN(curve, table, int(dict(model)["model"][1]), options))


@pytest.mark.parametrize(
    ("name", "three", "piecewise"),
    [
        ("cad-2019-06-28", 3.08, 2.66),
        pytest.param("eur-2024-06-10", 5.31, 3.84, marks=slow),
        pytest.param("usd-2024-06-10", 5.92, 1.38, marks=slow),
        pytest.param("eur-2016-02-05", 5.32, 4.20, marks=slow),
    ],
)
def test_the_best_known_price_errors_are_reached(name, three, piecewise):
    options = "objective=price;" + ("" if name.startswith("cad") else ON_GRID)
    fits = dict(CALIBRATE_GN(*market(name), 3, options)), dict(CALIBRATE_G2(*market(name), PIECEWISE + options))
    assert fits[0]["rmse_price"] * 100 < three + 0.03
    assert fits[1]["rmse_price"] * 100 < piecewise + 0.3  # that figure is from Schrager and Pelsser's prices
    assert all(fit["status"].startswith("converged") for fit in fits)


def test_the_absolute_loss_beats_the_parameters_of_the_thesis():
    for factors, thesis in ((2, G2), (3, G3)):
        assert on_cad(factors, "loss=absolute")["mae_vol"] < np.abs(errors(thesis)).mean()
    fit = on_cad(3, PIECEWISE + "loss=absolute")
    assert np.abs(errors(block(fit))).mean() == pytest.approx(fit["mae_vol"], rel=1e-12)
    assert fit["mae_vol"] < 0.019


@pytest.mark.parametrize(
    ("options", "measure"),
    [
        ("expiries=1,5,20; tenors=1,5,10", "rmse_vol_bp"),
        pytest.param(PIECEWISE + "loss=absolute", "mae_vol", marks=slow),
    ],
)
def test_more_factors_never_fit_worse(options, measure):
    objective = ";objective=vol-bp" if measure == "rmse_vol_bp" else ""
    fits = [on_cad(factors, options + objective)[measure] for factors in (1, 2, 3, 4)]
    assert (np.diff(fits) <= 1e-9).all() and fits[-1] < fits[0] / 2 + 0.002


def test_a_factor_too_many_leaves_a_perfect_fit_and_is_reported():
    curve, one = flat(0.02), block(model="G1++", a1=0.05, sigma1=0.01)
    quotes = [[e, t, SWAPTION_VOL(curve, one, e, t)] for e in (1, 5, 10) for t in (1, 5, 10)]
    fit = dict(CALIBRATE_G2(curve, [["Expiry", "Tenor", "Normal vol"], *quotes]))
    assert fit["rmse_price"] < 1e-8 and "rho12" in fit["undetermined"]


@pytest.mark.parametrize(
    ("factors", "options", "seeds"),
    [
        (1, PIECEWISE, range(2)),
        (2, PIECEWISE, range(2)),
        (2, "loss=absolute", range(6)),
        (3, "objective=price", range(2)),
        (2, "search=differential-evolution; seed={}", range(2)),
        pytest.param(2, "", range(100), marks=slow),
        pytest.param(3, PIECEWISE, range(4), marks=slow),
        pytest.param(3, "search=differential-evolution; seed={}", range(6), marks=slow),
        pytest.param(4, "", range(4), marks=slow),
    ],
)
def test_synthetic_prices_are_refitted_whatever_the_seed(factors, options, seeds):
    models = {seed: random_model(seed, factors, options == PIECEWISE) for seed in seeds}
    # Factors that cancel can leave a vol under 1 bp, which no table may hold.
    quotable = [seed for seed in seeds if np.min(SWAPTION_VOL(flat(0.02), models[seed], *GRID)) > 1e-4]
    assert len(quotable) >= 0.9 * len(seeds)
    for seed in quotable:
        fit = refitted(models[seed], options.format(seed))
        assert fit["rmse_price"] < 1e-7 and fit["status"].startswith("converged"), seed


@pytest.mark.parametrize(
    "parameters",
    [(0.0057, 0.0098, 0.014, 0.0193, -0.9947), (1.5025, 1.7261, 0.01934, 0.00518, -0.9785)],
)
def test_nearly_equal_mean_reversions_are_told_from_their_limit(parameters):
    labels = ("a1", "a2", "sigma1", "sigma2", "rho12")
    fit = refitted(block(G2, **dict(zip(labels, parameters, strict=True))), None)
    assert [fit[label] for label in labels] == pytest.approx(parameters, rel=1e-3)


def test_known_scales_are_recovered():
    truth = block(G2, time1=2, scale1=1.3, time2=8, scale2=0.7)
    fit = refitted(truth, PIECEWISE + "times=8, 2")
    assert {label: fit[label] for label, _ in truth[1:]} == pytest.approx(dict(truth[1:]), rel=1e-6)


def test_differential_evolution_ends_where_the_default_search_does():
    assert on_cad(2, "search=differential-evolution; seed=7")["a2"] == pytest.approx(on_cad(2)["a2"], rel=1e-5)


def test_scipy_cannot_improve_a_piecewise_fit_on_exact_prices():
    fit = on_cad(2, PIECEWISE + "times=2, 10; objective=price; sigma1_max=0.02")
    labels = ("a1", "a2", "sigma1", "sigma2", "rho12", "scale1", "scale2")
    start, bounds = np.array([fit[label] for label in labels]), ([0, 0, 0, 0, -1, 0, 0], [3, 3, 0.02, 0.1, 1, 9, 9])

    def residuals(x):
        return errors(block(fit, **dict(zip(labels, x, strict=True))), "Price error")

    best = least_squares(residuals, 0.99 * start, bounds=bounds, x_scale=np.abs(start), ftol=1e-13, xtol=1e-13)
    assert fit["rmse_price"] == pytest.approx(np.sqrt(2 * best.cost / 70), rel=1e-7)


@pytest.mark.parametrize("factors", [2, 3, 4])
def test_every_point_of_the_box_is_a_valid_model_and_maps_back(factors):
    space = Space(factors, (5.0,), {})
    points = np.random.default_rng(factors).uniform(-0.15, 1.15, (200, len(space.free))).clip(0, 1)
    values = space.values(points)
    for row in values:
        assert np.linalg.eigvalsh(space.model(row).factors.covariance)[0] > -1e-15
    assert (np.diff(values[:, :factors]) >= 0).all()
    inside = space.values(0.01 + 0.98 * points)
    np.testing.assert_allclose(space.values(space.points(inside)), inside, atol=1e-9)


@pytest.mark.parametrize("error", ["vol", "price"])
def test_the_surrogate_is_schrager_and_pelssers_formula_with_its_true_derivatives(error):
    quotes = [[e, t, k, 0.008] for e in ("3M", 2, 7.5) for t in ("15M", 10) for k in (-100, 0, 50)]
    vols = read_vols([["Expiry", "Tenor", "Strike offset (bp)", "Normal vol"], *quotes])
    objective = Objective(SwaptionMarket.of(read_curve(CAD_CURVE), vols, 2), error)
    space = Space(3, (1.0, 2.0), {})
    surrogate = Surrogate.of(objective, space.times)
    values = np.array([1e-4, 0.3, 1.2, 0.008, 0.01, 0.012, -0.5, 0.2, -0.4, 1.3, 0.8])

    def expected(x):
        normal = approximate_normal_vols(space.model(x).factors, objective.market.swaptions.swaps)
        return objective.approximate_residuals(normal[None])[0]

    out, slopes = np.empty(len(quotes)), np.empty((len(values), len(quotes)))
    evaluate(surrogate, 3, values, out, slopes, scratch_for(surrogate, 3, len(values)), True)
    np.testing.assert_allclose(out, expected(values), atol=1e-10)
    differences = [(expected(values + bump) - expected(values - bump)) / 2e-7 for bump in 1e-7 * np.eye(len(values))]
    np.testing.assert_allclose(slopes, differences, rtol=1e-5, atol=1e-8)


def test_bounds_on_correlations_hold_together_with_a_valid_matrix():
    fit = on_cad(3, "rho23=0.9; rho13_max=-0.8; a3_max=1")
    assert fit["rho23"] == 0.9 and fit["rho13"] <= -0.8 and fit["a1"] <= fit["a2"] <= fit["a3"] <= 1
    assert np.linalg.det([[1, fit["rho12"], fit["rho13"]], [fit["rho12"], 1, 0.9], [fit["rho13"], 0.9, 1]]) > -1e-12
    assert fit["rmse_price"] < 0.0374  # G2++ is within these bounds


def test_a_prior_is_read_in_any_order_and_on_other_pieces():
    swapped = block(G2, a1=0.9859, a2=0.042, sigma1=0.0149, sigma2=0.00916)
    assert on_cad(2, None, swapped) == on_cad(2, None, G2)
    prior = block(G2, time1=0, scale1=1.25, time2=3, scale2=0.75, time3=4, scale3=1)
    fit = on_cad(2, PIECEWISE + "times=2, 4; prior_weight=1000", prior)
    assert [fit["sigma1"], fit["scale1"], fit["scale2"]] == pytest.approx([0.01145, 0.68**0.5, 0.8], rel=1e-5)


@pytest.mark.parametrize(
    ("factors", "options", "prior", "message"),
    [
        (5, None, None, "^factors: the number of factors is 5"),
        (2.5, None, None, "^factors: "),
        ([[2, 3]], None, None, "^factors: it takes one value"),
        (2, "a3_max=1", None, r"^options: G2\+\+ has no a3"),
        (2, "times=5", None, '^options: times needs "volatility=piecewise"'),
        (2, PIECEWISE + "times=20", None, "^options: times must lie .* before the last expiry, 20Y"),
        (2, PIECEWISE + "scale_min=2; scale_max=1", None, "^options: scale_min"),
        (3, "rho12=0.9; rho13=0.9; rho23=-0.9", None, "^options: rho12, rho13, rho23 cannot all hold"),
        (2, None, block(G2, time1=1, scale1=2), "^prior: its volatility is piecewise"),
        (1, "a1=0; sigma1=0.5", None, "^options: .*too large to price"),
    ],
)
def test_what_cannot_be_fitted_is_refused(factors, options, prior, message):
    with pytest.raises(InputError, match=message):
        on_cad(factors, options, prior)


def test_the_fit_is_the_exact_minimum_to_five_digits():
    fit, labels = on_cad(2), ("a1", "a2", "sigma1", "sigma2", "rho12")
    x = np.array([fit[label] for label in labels])

    def residuals(values):
        return errors(block(fit, **dict(zip(labels, values, strict=True))))

    jacobian = np.array([residuals(x + bump) - residuals(x - bump) for bump in np.diag(1e-4 * x)]).T / 2e-4
    assert np.abs(np.linalg.lstsq(jacobian, residuals(x))[0]).max() < 2e-6  # the Gauss-Newton step, relative
