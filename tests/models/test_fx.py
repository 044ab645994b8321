import math

import numpy as np
import pytest
import QuantLib as ql

from engine import InputError
from engine.models.fx.forward_equation import ForwardEquation
from engine.models.fx.particles import hats
from tests.support import fx
from tests.support.fx import CURVES, HESTON, RATES, STILL, flat_local_vol, gaussian_vol, quotes, ssvi
from tests.support.harness import Harness
from tests.support.markets import ROOT, block, column
from xladdin.cells.fx import KNOCKS
from xladdin.udfs import (
    FX_BARRIER_PRICE,
    FX_FIT_REPORT,
    FX_LEVERAGE,
    FX_LOCAL_VOL,
    FX_PRDC_PRICE,
    FX_PROJECTED_VOL,
    FX_VANILLA_PRICE,
)

QUICK, FEW = "paths=16384; steps_per_year=2", "paths=1024; steps_per_year=1"
FLAT_VOL, SMILE = flat_local_vol(0.1), ssvi(RATES, 0.11, -0.4, 0.6)
NOTE = block(maturity=20, foreign_coupon=0.09, domestic_coupon=0.05, reference_fx=100)
MATRIX = [["Black vol", 95, 105], ["1Y", 0.11, 0.1], ["2Y", None, 0.1]]


def assert_repriced(report, worst):
    """The verdicts, and a bound that no large standard error can excuse."""
    assert all(row[6] is True for row in report[1:]), report
    assert max(abs(row[4]) for row in report[1:]) < worst


def test_a_constant_spot_vol_gives_blacks_price_with_the_variance_of_both_bonds():
    strikes, sides = column([50, "ATM", 110]), column(["call", "put", "put"])
    rows = FX_VANILLA_PRICE(*CURVES, RATES, FLAT_VOL, [[5, 20]], strikes, sides, "steps_per_year=1")[1:]
    assert rows[3][:3] == [20, pytest.approx(fx.forward(20)), "put"]
    for expiry, strike, side, price, error, vol in rows:
        assert abs(price - fx.black(expiry, strike, gaussian_vol(RATES, 0.1, expiry), side)) < 4 * error
        assert fx.black(expiry, strike, vol, side) == pytest.approx(price)


def test_calibration_takes_the_rates_variance_out_of_the_quotes():
    """Dupire's formula would find 18% in the last ten years."""
    vols = quotes(lambda t, _: gaussian_vol(RATES, 0.1, t), [5, 10, 20], (-1, 0, 1))
    surface = FX_LOCAL_VOL(*CURVES, RATES, vols, "paths=65536; steps_per_year=2")
    assert [row[2] for row in surface[1:]] == pytest.approx([0.1] * 9, abs=0.002)
    assert {row[5] for row in surface[1:]} == {"ok"}


def test_with_still_rates_it_is_dupires_local_vol():
    """A displaced diffusion has Black's prices in shifted strikes, and the local vol 0.08 (1 + 0.4 forward / spot)."""

    def vol(t, strike):
        level = fx.forward(t)
        call = ql.blackFormula(ql.Option.Call, strike, level, 0.08 * t**0.5, math.exp(-fx.R_D * t), 0.4 * level)
        return fx.black_vol(t, strike, call)

    surface = FX_LOCAL_VOL(*CURVES, STILL, quotes(vol, [1, 5], np.linspace(-4, 4, 17)), FEW)
    inner = [row for row in surface[1:] if abs(math.log(row[1])) < 2.1 * 0.112 * row[0] ** 0.5]
    assert [row[2] for row in inner] == pytest.approx([0.08 * (1 + 0.4 / row[1]) for row in inner], abs=1e-4)


def test_a_smile_is_repriced_out_to_twenty_years_by_the_local_vol():
    vols = quotes(SMILE, [0.25, 2, 10, 20])
    surface = FX_LOCAL_VOL(*CURVES, RATES, vols, QUICK)
    assert_repriced(FX_FIT_REPORT(*CURVES, RATES, surface, vols, "steps_per_year=2"), 0.005)


def test_the_stochastic_vol_alone_is_quantlibs_heston():
    vols = quotes(fx.heston_vol(HESTON), [0.5, 3])
    assert_repriced(FX_FIT_REPORT(*CURVES, block(STILL, **HESTON), "none", vols), 0.004)


def test_the_hybrid_needs_no_leverage_on_its_own_smile_and_reprices_another():
    own = FX_LEVERAGE(*CURVES, block(STILL, **HESTON), quotes(fx.heston_vol(HESTON), [1], (-1, 0, 1)), QUICK)
    assert own[0][2] == "Leverage" and [row[2] for row in own[1:]] == pytest.approx([1] * 3, abs=0.025)
    model, vols = block(RATES, **HESTON), quotes(SMILE, [1, 4], (-1, 0, 1))
    assert_repriced(FX_FIT_REPORT(*CURVES, model, FX_LEVERAGE(*CURVES, model, vols, QUICK), vols), 0.004)


def test_the_projected_local_vol_has_the_vanillas_of_heston_with_a_hull_white_rate():
    model = block(STILL, **HESTON, a_domestic=0.05, sigma_domestic=0.02, rho_spot_domestic=0)
    vols = quotes(fx.heston_vol(HESTON, (0.05, 0.02)), [1, 5])
    assert_repriced(FX_FIT_REPORT(*CURVES, model, FX_PROJECTED_VOL(model, [[5, 1]], QUICK), vols), 0.004)


def test_barriers_are_quantlibs_under_a_constant_vol():
    engine, terms = ql.AnalyticBarrierEngine(fx.black_process(0.1)), (column([120, 80, 120, 80]), column(KNOCKS))
    rows = FX_BARRIER_PRICE(*CURVES, STILL, FLAT_VOL, 5, 95, *terms, [["call", "put"]], "steps_per_year=1")
    for *contract, price, error in rows[1:]:
        assert abs(price - fx.barrier_price(engine, *contract)) < 4 * error < 0.2


@pytest.mark.parametrize(("floor", "cap"), [(0, "none"), (0.005, 0.03), (-0.06, 0.02)])
def test_prdc_coupons_are_spreads_of_black_calls(floor, cap):
    def call(t, bound):
        strike, discount = (bound + 0.05) * 100 / 0.09, math.exp(-fx.R_D * t)
        vol = gaussian_vol(RATES, 0.1, t)
        return 0.09 / 100 * (fx.black(t, strike, vol) if strike > 0 else discount * (fx.forward(t) - strike))

    def coupon(t):
        return (floor * math.exp(-fx.R_D * t) + call(t, floor) - (0 if cap == "none" else call(t, cap))) / 2

    note = block(NOTE, floor=floor, cap=cap, frequency=2)
    _, total, *each = FX_PRDC_PRICE(*CURVES, RATES, FLAT_VOL, note, QUICK)
    assert [row[0] for row in each] == [n / 2 for n in range(1, 41)]
    assert abs(total[1] - sum(coupon(row[0]) for row in each)) < 4 * total[2] < 0.01
    assert abs(each[-1][1] - coupon(20)) < 4 * each[-1][2]


def test_the_forward_equations_derivatives_are_those_of_its_solution():
    equation, vols, bump = ForwardEquation.spanning(0.1, 0.4), np.array([0.14, 0.1, 0.11]), np.array([0, 1e-6, 0])
    means = np.tile([np.ones(401), 0.02 * np.tanh(equation.grid), -0.03 * np.tanh(equation.grid)], (16, 1, 1))
    basis, times = hats(equation.grid, np.array([-0.3, 0, 0.3])), np.linspace(0, 4, 17)
    down, base, up = (equation.solve(equation.today(), times, means, vols + n * bump, basis) for n in (-1, 0, 1))
    np.testing.assert_allclose(base[:, 2], (up - down)[:, 0] / 2e-6, atol=1e-7)


def test_quotes_that_cannot_be_fitted_say_why_and_fail_the_report():
    vols = quotes(lambda *_: 0.06, [20], (0,)) + quotes(lambda *_: 0.1, [1], (0, 9))[1:]
    surface = FX_LOCAL_VOL(*CURVES, RATES, vols, FEW)
    assert [row[5][:25] for row in surface[1:]] == ["ok", "not fitted: too far from ", "missed: the rates and ear"]
    assert [row[6] for row in FX_FIT_REPORT(*CURVES, RATES, surface, vols, FEW)[1:]] == [True, "none", False]
    spike = [["Black vol", 95, 100, 105], [1, 0.1, 0.16, 0.1]]
    assert "arbitrage" in FX_LOCAL_VOL(*CURVES, STILL, spike, FEW)[2][5]
    wild = [["Expiry", "Strike / forward", "Black vol"], [16, 1, 1]]
    assert FX_LOCAL_VOL(*CURVES, STILL, wild, FEW)[1][5].startswith("the paths miss it")


def test_a_matrix_and_lists_of_strikes_or_ratios_in_any_order_are_one_surface():
    listed = [["black vol", "STRIKE", "Expiry"], ["10%", 105, 2], [0.1, 105, 1], [None, 95, 2], [0.11, "95", "12M"]]
    ratios = [["Expiry", "Strike/forward", "Black vol"]]
    ratios += [[t, strike / fx.forward(t), vol] for t, strike, vol in ((1, 95, 0.11), (1, 105, 0.1), (2, 105, 0.1))]
    first, *others = (FX_LOCAL_VOL(*CURVES, RATES, vols, FEW) for vols in (MATRIX, [["Title"], *listed], ratios))
    for other in others:
        np.testing.assert_allclose([row[:5] for row in other[1:]], [row[:5] for row in first[1:]], rtol=1e-7)


def test_a_calibration_does_not_amplify_rounding():
    """So another processor gives the same workbook."""
    vols = quotes(SMILE, [1, 3])
    one, other = (FX_LOCAL_VOL(*CURVES, [[k, v * n] for k, v in RATES], vols, FEW)[1:] for n in (1, 1 + 1e-14))
    assert [row[2] for row in one] == pytest.approx([row[2] for row in other], rel=1e-9)


def vanilla(model=RATES, surface=FLAT_VOL, expiry=1, strike=100):
    return FX_VANILLA_PRICE(*CURVES, model, surface, expiry, strike, None, FEW)


def calibrated(vols, model=RATES, options=FEW):
    return FX_LOCAL_VOL(*CURVES, model, vols, options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vanilla(block(RATES, sigma_foreign=1.2)), r"model, row 5 \(sigma_foreign\).*70bp"),
        (lambda: vanilla(block(RATES, rho_spot_domestic=0.9, rho_spot_foreign=-0.9)), "contradict each other"),
        (lambda: vanilla(block(RATES, v0=0.01)), "missing kappa, theta, epsilon, rho_spot_variance"),
        (lambda: vanilla(RATES[1:]), "model: missing spot"),
        (lambda: vanilla(surface="none"), "model: a stochastic volatility needs"),
        (lambda: vanilla(surface=0.1), "surface: .*not a table of local vols"),
        (lambda: vanilla(surface="#N/A"), "surface: the cell holds the error"),
        (lambda: vanilla(surface=MATRIX), 'surface.*"Local vol" or "Leverage"'),
        (lambda: vanilla(surface=flat_local_vol(10)), "surface, row 2.*10.5%"),
        (lambda: vanilla(expiry=31), "expiry: 31 years is beyond the surface"),
        (lambda: vanilla(surface=flat_local_vol(1.5), expiry=30), "options: the paths value a bond of 30 years at"),
        (lambda: vanilla(expiry=0), "expiry: an expiry must be at least"),
        (lambda: vanilla(strike=0), "strike: 0 cannot be a price"),
        (lambda: calibrated([["Black vol", 100], [1, 10.5]]), r"vols, row 2 \(1\), column 2.*10.5%"),
        (lambda: calibrated([["Black vol", 100], [1, "#N/A"]]), "vols, row 2.*#N/A"),
        (lambda: calibrated([["Expiry", "Strike", "Vol"], [1, 100, 0.1]]), '"Black vol"'),
        (lambda: calibrated([*MATRIX, ["12M", 0.1, None]]), "vols, row 4.*appear twice"),
        (lambda: calibrated(MATRIX, block(RATES, spot=1 / 105)), "vols: .*domestic currency per unit of foreign"),
        (lambda: calibrated(MATRIX, options="paths=100"), "options, paths"),
        (lambda: FX_BARRIER_PRICE(*CURVES, RATES, FLAT_VOL, 1, 100, 90, "up-and-out"), "barrier: .*must lie above"),
        (lambda: FX_PRDC_PRICE(*CURVES, RATES, FLAT_VOL, block(NOTE, maturity=2.5)), "no whole number of coupon"),
        (lambda: FX_PRDC_PRICE(*CURVES, RATES, FLAT_VOL, block(NOTE, foreign_coupon=9)), "Rates are decimals"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("calibrate", [FX_LOCAL_VOL, FX_LEVERAGE])
def test_the_default_calibration_is_within_a_fifth_of_a_vol_point(calibrate):
    model, vols = block(RATES, **HESTON), quotes(SMILE, [1 / 12, 0.25, 1, 3, 5, 7, 10, 15, 20])
    surface = calibrate(*CURVES, model, vols)
    assert {row[5] for row in surface[1:]} == {"ok"}
    assert_repriced(FX_FIT_REPORT(*CURVES, model, surface, vols, "paths=1000000"), 0.002)


@pytest.mark.slow
def test_barriers_under_the_stochastic_vol_are_quantlibs_finite_differences():
    engine = ql.FdHestonBarrierEngine(fx.heston_model(HESTON), 200, 300, 60)
    terms = column([125, 80]), column(KNOCKS[:2]), column(["call", "put"]), "paths=200000"
    for *contract, price, error in FX_BARRIER_PRICE(*CURVES, block(STILL, **HESTON), "none", 3, 98, *terms)[1:]:
        assert abs(price - fx.barrier_price(engine, *contract)) < 4 * error


@pytest.mark.slow
def test_the_template_prices_a_vanilla_at_its_quoted_vol():
    book = Harness(ROOT / "workbooks" / "fx.xlsx").fill("Curve", lambda *_: fx.R_D)
    book.fill("ForeignCurve", lambda *_: fx.R_F).set("FxOption", expiry=5, strike=1.2 * fx.forward(5))
    _, local, local_error, hybrid, hybrid_error = book.recalculated()["Results"][1]
    quoted = fx.black(5, 1.2 * fx.forward(5), 0.104)
    assert abs(local - quoted) < 4 * local_error and abs(hybrid - quoted) < 4 * hybrid_error
