import math

import numpy as np
import pytest

from engine import InputError
from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, FLAT, G2, G3, SVLMM, block, flat
from tests.support.oracles import bond_loading
from xladdin.templates.template import sample_table
from xladdin.udfs import CALIBRATE_G2, GMMB_VALUE, ROBUSTNESS_STUDY

FEW = "paths=4000"


def beside(*tables):
    """With a blank column between, and blanks under the shorter ones."""
    rows = range(max(map(len, tables)))
    return [[cell for table in tables for cell in [*(table[i] if i < len(table) else [None] * 2), None]] for i in rows]


def study(curves, models, contract=CONTRACT, options=FEW, equity=None):
    rows = ROBUSTNESS_STUDY(curves, models, contract, None, options, equity)[1:]
    return {(row[0], row[1], row[2]): row[3:] for row in rows}


@pytest.mark.parametrize("equity", [None, block(vol=0.2, correlation=0.3)])
def test_each_date_has_its_gmmb_value_and_changes_are_sharper_than_either(equity):
    dates, contract = [(FLAT, G2), (flat(0.029), block(G2, sigma1=0.0095)), (CAD_CURVE, G2)], CONTRACT
    contract = block(contract, equity_share=0.4) if equity else contract
    found = study(*(beside(*tables) for tables in zip(*dates, strict=True)), contract, equity=equity)
    alone = [dict(GMMB_VALUE(curve, model, contract, None, FEW, equity)) for curve, model in dates]
    for label in ("guarantee_value", "fees", "surrender_charges", "net_liability"):
        for date, value in enumerate(alone, 1):
            assert found[label, date, "none"][:2] == pytest.approx([value[label], value[f"{label}_se"]], rel=1e-9)
    change, error, _ = found["guarantee_change", 2, 1]
    assert change == pytest.approx(alone[1]["guarantee_value"] - alone[0]["guarantee_value"], rel=1e-9)
    assert error < alone[0]["guarantee_value_se"] / 3


def test_a_parallel_shift_moves_the_rate_and_the_fund_by_just_that():
    still, times = block(G2, sigma1=0, sigma2=0), np.arange(1, 81) / 4
    header, *rows = ROBUSTNESS_STUDY(beside(FLAT, flat(0.031)), still, CONTRACT, None, "paths=4; result=by-time")
    assert header == ["Time", "Short rate, 2 against 1", "Fund, 2 against 1"]
    gaps = np.exp(0.031 * times) - np.exp(0.03 * times)
    np.testing.assert_allclose(rows, np.column_stack([times, np.full(80, 0.001), gaps]), rtol=1e-6)
    found = study(beside(FLAT, flat(0.031)), still)
    assert found["fund_deviation", 2, 1][0] == pytest.approx(math.sqrt(np.mean(gaps**2)), rel=1e-9)


def test_a_change_of_sigma_gives_hull_whites_closed_form_deviation():
    a, low, high, times = 0.1, 0.008, 0.011, np.arange(1, 81) / 4
    models = beside(*(block(model="G1++", a1=a, sigma1=sigma) for sigma in (low, high)))
    squares = (high - low) ** 2 * bond_loading(2 * a, times) + (
        (high**2 - low**2) * bond_loading(a, times) ** 2 / 2
    ) ** 2
    value, error, _ = study(FLAT, models)["short_rate_deviation", 2, 1]
    assert abs(value - math.sqrt(squares.mean())) < 4 * error < 0.04 * value


def test_stochastic_vol_models_that_need_different_steps_share_the_shorter():
    # Alone they take steps of a quarter and of a twelfth. The variance stays at 1 in both.
    models = [block(SVLMM, kappa=kappa, theta=1, epsilon=0, rho=0) for kappa in (0.1, 5)]
    found = study(FLAT, beside(*models), options="paths=200")
    alone = dict(GMMB_VALUE(FLAT, models[1], CONTRACT, None, "paths=200"))
    assert found["fees", 2, "none"][0] == pytest.approx(alone["fees"], rel=1e-9)
    assert found["short_rate_deviation", 2, 1][0] < 1e-12


def test_renumbering_the_factors_is_no_change():
    swapped = block(G2, a1=0.9859, a2=0.042, sigma1=0.0149, sigma2=0.00916)
    assert study(FLAT, beside(G2, swapped))["short_rate_deviation", 2, 1][:2] == [0, 0]


@pytest.mark.parametrize(("options", "measure"), [(None, "rmse_price"), ("loss=absolute", "mae_vol")])
def test_a_prior_cuts_the_short_rates_deviation_threefold_for_under_four_tenths_of_a_point(options, measure):
    curve, vols = (sample_table(f"cad-2019-06-26-{name}.csv") for name in ("curve", "vols"))
    before = CALIBRATE_G2(curve, vols, options)
    fits = [CALIBRATE_G2(CAD_CURVE, CAD_VOLS, options, prior) for prior in (None, before)]
    free, held = (study(beside(curve, CAD_CURVE), beside(before, fit))["short_rate_deviation", 2, 1][0] for fit in fits)
    assert held < free / 3
    assert 0 < dict(fits[1])[measure] - dict(fits[0])[measure] < 0.004


@pytest.mark.parametrize(
    ("curves", "models", "message"),
    [
        (FLAT, G2, "^models: a study compares 2 to 12 dates, not 1"),
        (beside(FLAT, FLAT), beside(G2, G2, G2), "^models: there are 3 models for 2 curves"),
        (FLAT, beside(G2, G3), r"^models: to share random numbers .* G2\+\+, G3\+\+"),
        (FLAT, beside(G2, block(G2, a1=-1)), r"^models, date 2, row 2 \(a1\)"),
        (FLAT, [[*row, row[1]] for row in G2], "^models: each date takes two columns"),
        (beside(FLAT, flat(3)), G2, "^curves, date 2, row 2"),
        (FLAT, beside(*[block(model="Black", vol=0.2)] * 2), "^models: Black does not simulate"),
    ],
)
def test_dates_that_cannot_be_compared_are_refused(curves, models, message):
    with pytest.raises(InputError, match=message):
        study(curves, models)
