import datetime as dt
import math

import numpy as np
import pytest
import QuantLib as ql
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from engine import InputError
from tests.support.market_models import CORRELATION, HISTORY
from tests.support.markets import CAD_CURVE, CAD_VOLS, block, shared_path
from tests.support.tables import changed, column_lists
from xladdin.cells.files import read_table_file
from xladdin.udfs import (
    CALIBRATE_LMM,
    CORRELATION_COMPONENTS,
    CORRELATION_ESTIMATE,
    CORRELATION_FIT,
    CORRELATION_MATRIX,
    CORRELATION_REDUCE,
)

FORMS = [
    block(form="rebonato", rho_infinity=0.25, alpha=0.008, beta=0.2, forwards=12),
    block(form="schoenmakers-coffey", rho_infinity=0.3, eta1=0.6, eta2=0.4, forwards=12, period=0.5),
]
# Rebonato and Jäckel (1999): a matrix with a negative eigenvalue.
INVALID = [[1, 0.9, 0.7], [0.9, 1, 0.3], [0.7, 0.3, 1]]


def entries(table):
    return np.array([row[1:] for row in table[1:]], float)


def dated(count, days, start=dt.date(2015, 1, 1)):
    return [start + dt.timedelta(days * k) for k in range(count)]


def test_a_known_correlation_of_normal_forwards_is_recovered():
    rng, target = np.random.default_rng(1), np.array(CORRELATION)[:5, :5]
    forwards = 0.01 + np.cumsum(rng.multivariate_normal(np.zeros(5), 1e-8 * target, 91), axis=0)
    dates, body = dated(91, 4), []
    for k, date in enumerate(dates):
        # Quotes at the forwards' own dates would change heading daily, so each curve is resampled finely.
        times = np.arange(1, 7) - 4 * k / 365.25
        zeros = np.cumsum([0.01 * times[0], *np.log1p(forwards[k])]) / times
        body.append([date, *CubicSpline(times, zeros)(np.arange(1, 121) / 20)])
    table = CORRELATION_ESTIMATE([["Date", *np.arange(1, 121) / 20], *reversed(body)], "changes=absolute")
    assert table[0] == ["Correlation", "1Y", "2Y", "3Y", "4Y", "5Y"]
    np.testing.assert_allclose(entries(table), np.corrcoef(np.diff(forwards, axis=0).T), atol=0.002)


def test_each_forward_keeps_its_maturity_until_the_first_one_fixes():
    levels, slopes = np.random.default_rng(1).normal([[0.03], [0.001]], [[0.002], [0.0003]], (2, 11))
    maturities, changes = [0.01, 1, 2, 4], []
    history = [[str(day), *(levels[k] + slopes[k] * np.array(maturities))] for k, day in enumerate(dated(11, 80))]
    for k in range(10):  # four gaps of 80 days fit in a year
        times = [np.arange(1, 5) - (k % 4 + side) * 80 / 365.25 for side in (0, 1)]
        logs = [np.diff(t * (levels[k + side] + slopes[k + side] * t)) for side, t in enumerate(times)]
        changes.append(np.diff(np.log(np.expm1(logs) + 0.01), axis=0)[0])
    table = CORRELATION_ESTIMATE([["Date", *maturities], *history], "shift=1%")
    np.testing.assert_allclose(entries(table), np.corrcoef(np.transpose(changes)), atol=1e-10)
    annual = [["Date", *maturities], *([day, *np.expm1(rates)] for day, *rates in history)]
    np.testing.assert_allclose(entries(CORRELATION_ESTIMATE(annual, "shift=1%; compounding=annual")), entries(table))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["eur-zero-daily", "gbp-zero-monthly"])
def test_real_histories_lead_to_a_model(name):
    history = read_table_file(shared_path(f"history/{name}.csv"))
    if name.startswith("gbp"):
        with pytest.raises(InputError, match=r'2020-07-31.*negative.*"shift=0.02"'):
            CORRELATION_ESTIMATE(history)
    estimate = CORRELATION_ESTIMATE(history, "shift=0.02")
    assert column_lists(CORRELATION_COMPONENTS(estimate))["Cumulative share"][2] > 0.9
    smooth = CORRELATION_MATRIX(CORRELATION_FIT(estimate))
    assert dict(CALIBRATE_LMM(CAD_CURVE, CAD_VOLS, None, None, smooth))["rmse_price"] < 0.05


def test_the_order_of_a_historys_columns_does_not_matter():
    assert CORRELATION_ESTIMATE([[row[k] for k in (3, 0, 2, 1)] for row in HISTORY]) == CORRELATION_ESTIMATE(HISTORY)


def test_an_equal_correlation_has_its_known_components():
    table = CORRELATION_COMPONENTS(0.6 + 0.4 * np.eye(4))
    assert table[1] == pytest.approx([1, 2.8, 0.7, 0.7, 0.5, 0.5, 0.5, 0.5])
    assert column_lists(table)["Cumulative share"] == pytest.approx([0.7, 0.8, 0.9, 1])


def test_the_forms_have_their_defining_entries():
    rebonato, coffey = (entries(CORRELATION_MATRIX(form)) for form in FORMS)
    assert rebonato[2, 6] == pytest.approx(0.25 + 0.75 * math.exp(-4 * (0.2 - 0.008 * 6)))
    neighbours = np.diag(coffey, 1)
    assert coffey[0, -1] == pytest.approx(0.3) and coffey[2, 9] == pytest.approx(neighbours[2:9].prod())
    assert (np.diff(neighbours) > 0).all()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["pivot", "least-squares"])
def test_a_form_is_recovered_from_its_own_matrix(form, method):
    fitted = CORRELATION_FIT(CORRELATION_MATRIX(form), f"form={form[0][1]}; method={method}")
    assert {label: dict(fitted)[label] for label, _ in form[1:]} == pytest.approx(dict(form[1:]), rel=1e-7)
    assert CORRELATION_MATRIX(fitted)[0] == CORRELATION_MATRIX(form)[0] and dict(fitted)["status"] == "ok"


def test_pivots_are_matched_exactly_and_least_squares_comes_nearer_overall():
    pivot, nearest = (CORRELATION_FIT(CORRELATION, f"method={method}") for method in ("pivot", "least-squares"))
    pivots = ([0, -2, 0], [1, -1, -1])
    assert entries(CORRELATION_MATRIX(pivot))[pivots] == pytest.approx(np.array(CORRELATION)[pivots])
    assert dict(nearest)["rmse"] < dict(pivot)["rmse"] and "does not rise" in dict(pivot)["status"]


@pytest.mark.parametrize(("matrix", "rank"), [(CORRELATION, 3), (INVALID, 2)])
def test_zeroing_is_quantlibs(matrix, rank):
    values, vectors = np.linalg.eigh(matrix)
    root = ql.Matrix((vectors[:, -rank:] * values[-rank:] @ vectors[:, -rank:].T).tolist())
    rows = np.array([list(row) for row in ql.pseudoSqrt(root, ql.SalvagingAlgorithm.Spectral)])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    np.testing.assert_allclose(entries(CORRELATION_REDUCE(matrix, rank, "method=zeroing")), rows @ rows.T, atol=1e-10)


@pytest.mark.parametrize("matrix", [CORRELATION, INVALID])
def test_the_angles_reach_the_minimum_of_a_search_over_angles(matrix):
    def errors(angles):
        return (np.cos(angles[:, None] - angles) - matrix).ravel()

    best = least_squares(errors, np.linspace(0, 1, len(matrix)), xtol=1e-14, ftol=1e-14)
    ours = entries(CORRELATION_REDUCE(matrix, 2))
    np.testing.assert_allclose(ours, matrix + best.fun.reshape(ours.shape), atol=1e-6)
    assert np.linalg.norm(ours - matrix) < np.linalg.norm(
        entries(CORRELATION_REDUCE(matrix, 2, "method=zeroing")) - matrix
    )


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (
            CORRELATION_ESTIMATE,
            (changed(HISTORY, 3, 2, -0.004),),
            r"2020-03-01.*negative.*shift=0\.0.*changes=absolute",
        ),
        (CORRELATION_ESTIMATE, (changed(HISTORY, 3, 2, 0.0095),), "would outweigh the rest"),
        (CORRELATION_ESTIMATE, (changed(HISTORY, 3, 2, 2.1),), r"history, row 4.*column 3 \(3Y\).*decimals"),
        (CORRELATION_ESTIMATE, (changed(HISTORY, 3, 2, None),), "row 4.*blank"),
        (CORRELATION_ESTIMATE, (changed(HISTORY, 3, 0, "2020-01-01"),), "appears twice"),
        (CORRELATION_ESTIMATE, (changed(HISTORY, 9, 0, "2023-01-01"),), "more than a period apart"),
        (CORRELATION_ESTIMATE, (HISTORY, "start=2020-07-01"), "3 dates"),
        (CORRELATION_ESTIMATE, (HISTORY, "years=10"), "beyond the history's last maturity"),
        (CORRELATION_ESTIMATE, ([HISTORY[0], *([row[0], 0.02, 0.02, 0.02] for row in HISTORY[1:])],), "never moves"),
        (CORRELATION_COMPONENTS, (changed(CORRELATION, 1, 2, 0.5),), "row 2, column 3.*both sides"),
        (CORRELATION_COMPONENTS, (changed(CORRELATION, 1, 1, 0.5),), "diagonal must be 1"),
        (CORRELATION_COMPONENTS, (changed(CORRELATION, 0, 7, None),), "row 1, column 8.*blank"),
        (CORRELATION_COMPONENTS, (CORRELATION[:-1],), "7 rows and 8 columns"),
        (CORRELATION_COMPONENTS, ([[None, 1, 2], [1, 1, 0.5], [3, 0.5, 1]],), "down the side"),
        (CORRELATION_FIT, (INVALID,), "at least 4"),
        (
            CORRELATION_FIT,
            (0.6 + 0.4 * np.eye(4), "form=rebonato; method=pivot"),
            "no form of Rebonato's.*least-squares",
        ),
        (CORRELATION_MATRIX, (block(FORMS[0], alpha=0.1),), "a correlation of 1"),
        (CORRELATION_REDUCE, (CORRELATION, 9), "rank is 9"),
        (CORRELATION_REDUCE, (np.eye(4), 2), "Keep more factors"),
    ],
)
def test_bad_input_is_explained(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)
