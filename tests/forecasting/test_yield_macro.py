"""The real yields here are constructed: the outside history has none."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from engine import InputError
from engine.forecasting.autoregression import Autoregression
from tests.examples.yield_macro import MACRO, NOMINAL, REAL
from tests.support.harness import Harness
from tests.support.markets import ROOT, shared_path
from xladdin.cells.files import read_table_file
from xladdin.udfs import (
    YIELD_BACKTEST,
    YIELD_CAIRNS,
    YIELD_COMPONENTS,
    YIELD_FISHER,
    YIELD_FORECAST,
    YIELD_MODEL,
    YIELD_VAR,
)

MATURITIES = np.array([1, 2, 3, 5, 7, 10, 15, 20, 25.0])


def numbers(table):
    return np.array([row[1:] for row in table[1:]], float)


def terms(maturities):
    """Eq. 1 of the paper."""
    return np.array([maturities**0, *((1 - np.exp(-c * maturities)) / (c * maturities) for c in (0.1, 0.2, 0.4, 0.8))])


def dated(headings, values):
    return [["Date", *headings], *([f"{1500 + i // 4}Q{i % 4 + 1}", *row] for i, row in enumerate(values.tolist()))]


def changed(rows, row, columns, value):
    return [[value if i == row and j in columns else cell for j, cell in enumerate(r)] for i, r in enumerate(rows)]


def test_cairns_coefficients_are_recovered_and_fill_gaps():
    coefficients = np.random.default_rng(0).normal(0.01, 0.01, (6, 5))
    rates = coefficients @ terms(MATURITIES)
    history = changed(dated(MATURITIES, rates), 2, (3, 6), None)
    assert numbers(YIELD_CAIRNS(history))[:, :5] == pytest.approx(coefficients, abs=1e-12)
    assert numbers(YIELD_CAIRNS(history, "output=rates"))[:, :-1] == pytest.approx(rates, abs=1e-14)


def test_components_are_the_covariances_eigenvectors_signed_as_level_slope_and_hump():
    values, vectors = np.linalg.eigh(np.cov(numbers(YIELD_CAIRNS(NOMINAL, "output=rates"))[:, :-1].T))
    found = numbers(YIELD_COMPONENTS(NOMINAL))
    level, slope, hump = found[:, 1:]
    assert found[:, 0] == pytest.approx(values[:-4:-1] / values.sum())
    assert np.abs(found[:, 1:] @ vectors[:, :-4:-1]) == pytest.approx(np.eye(3), abs=1e-9)
    assert level.min() > 0 and slope[0] < 0 < slope[-1] and hump[3] > 0 > hump[0]


FIRST = np.array([[0.9, 0, 0, 0], [0, 0.7, 0, 0.2], [0, 0, 0.5, 0], [0.15, 0, 0, 0.6]])
SECOND = np.diag([0, -0.3, 0, 0.25])


def known(seed, count):
    """A VAR(2) of three factors of the curve and one series of the economy."""
    states = np.random.default_rng(seed).standard_normal((count + 50, 4)) * 0.002
    for t in range(2, len(states)):
        states[t] += FIRST @ states[t - 1] + SECOND @ states[t - 2]
    return states[50:]


def test_the_model_has_the_components_and_considers_the_lags_that_were_asked_for():
    shares = numbers(YIELD_COMPONENTS(NOMINAL))[:, 0]
    found = dict(YIELD_MODEL(NOMINAL, None, None, "components=2; max_lags=6"))
    assert found["variables"] == 2 and shares[0] < found["explained_share"] < shares.sum()
    assert found["lags"] == 1 + np.argmin([float(found[f"criterion{lags}"]) for lags in range(1, 7)])


def test_a_known_autoregression_is_recovered_with_its_lags_and_its_zeros():
    states = known(1, 4_000)
    model = Autoregression.fit(states, 2, sparse=True)
    assert model.coefficients[:, 1:] == pytest.approx(np.hstack([FIRST, SECOND]), abs=0.06)
    assert np.count_nonzero(model.coefficients[:, 1:]) <= 9  # eight are true
    assert model.covariance == pytest.approx(0.002**2 * np.eye(4), abs=4e-7)

    states, loadings = states[:2_000], terms(MATURITIES)[[0, 2, 4]]
    history, macro = dated(MATURITIES, 0.04 + states[:, :3] @ loadings), dated(["Output gap"], states[:, 3:])
    assert dict(YIELD_MODEL(history, macro))["lags"] == 2
    weights = np.append(terms(np.array([4.0]))[[0, 2, 4], 0], 0)  # a maturity that the history lacks
    today, ahead = numbers(YIELD_FORECAST(history, "4Y", macro))[:2, 1:3]
    assert today == pytest.approx([0.04 + weights @ states[-1], 0], abs=1e-12)
    standard_error = 0.002 * np.linalg.norm(weights) * np.sqrt(9 / 2_000)  # of a regression on nine terms
    assert abs(ahead[0] - 0.04 - weights @ (FIRST @ states[-1] + SECOND @ states[-2])) < 4 * standard_error
    assert ahead[1] == pytest.approx(0.002 * np.linalg.norm(weights), rel=0.06)


def test_the_full_model_is_statsmodels():
    peer = pytest.importorskip("statsmodels.tsa.vector_ar.var_model")
    rates = numbers(YIELD_CAIRNS(NOMINAL, "output=rates"))[:, :-1]
    loadings = numbers(YIELD_COMPONENTS(NOMINAL))[:, 1:]
    values = np.column_stack([(rates - rates.mean(axis=0)) @ loadings.T, numbers(MACRO)])
    fit, options = peer.VAR(values).fit(2), "terms=full; lags=2"
    table = numbers(YIELD_VAR(NOMINAL, MACRO, None, options))
    np.testing.assert_allclose(table[:, 3:], np.hstack([fit.sigma_u, fit.params.T]), rtol=1e-8)
    np.testing.assert_allclose(table[:, 0], fit.mean(), rtol=1e-8)
    gap = numbers(MACRO)[1:, 1]
    single = np.polyfit(gap[:-1], gap[1:], 1, full=True)[1][0] / (len(gap) - 3)
    assert table[4, 1:3] == pytest.approx(1 - fit.sigma_u[4, 4] / np.array([np.mean(np.diff(gap) ** 2), single]))
    fan = numbers(YIELD_FORECAST(NOMINAL, "inflation", MACRO, None, f"{options}; uncertainty=shocks"))[1:]
    expected = np.array(fit.forecast_interval(values[-2:], 20, 0.1))[:, :, 3]
    np.testing.assert_allclose(fan[:, [1, 3, 6]].T, expected, rtol=1e-8)
    for criterion, scores in peer.VAR(values).select_order(4).ics.items():
        if criterion != "fpe":
            found = dict(YIELD_MODEL(NOMINAL, MACRO, None, f"criterion={criterion}"))
            assert [found[f"criterion{lags}"] for lags in range(1, 5)] == pytest.approx(scores[1:], rel=1e-10)
    assert dict(YIELD_MODEL(NOMINAL, MACRO, None, options))["largest_root"] == pytest.approx(
        1 / np.abs(fit.roots).min()
    )


def test_the_estimation_error_is_the_spread_of_forecasts_from_resampled_shocks():
    model, rng = Autoregression.fit(known(2, 1_000), 2, sparse=True), np.random.default_rng(3)
    regressors = np.column_stack([np.ones(998), model.values[1:-1], model.values[:-2]])
    shocks = rng.multivariate_normal(np.zeros(4), model.covariance, (998, 1_000))
    draws = np.tile(model.coefficients, (1_000, 1, 1))
    for i, used in enumerate(model.coefficients != 0):
        draws[:, i, used] += np.linalg.lstsq(regressors[:, used], shocks[:, :, i])[0].T
    forecasts = np.array([replace(model, coefficients=draw).forecast(4)[0] for draw in draws])
    expected = np.diagonal(model.estimation_error(model.forecast(4)[0]), axis1=1, axis2=2)
    np.testing.assert_allclose(forecasts.var(axis=0)[1:], expected[1:], rtol=4 * np.sqrt(2 / 1_000))


def test_forecasts_keep_the_fisher_relation():
    nominal, real, implied = (
        numbers(YIELD_FORECAST(NOMINAL, f"{kind} 12Y", MACRO, REAL, "past=3"))
        for kind in ("nominal", "real", "implied")
    )
    assert YIELD_FISHER("continuous", nominal[:, 1], real[:, 1])[0] == pytest.approx(implied[:, 1], abs=1e-15)
    difference = [REAL[0], *([r[0], *np.subtract(n[3:], r[1:])] for n, r in zip(NOMINAL[1:], REAL[1:], strict=True))]
    direct, derived = (
        numbers(YIELD_FORECAST(*call, "terms=full"))
        for call in ((difference, 12, MACRO, REAL), (NOMINAL, "implied 12", MACRO, REAL))
    )
    assert direct[:, 1:3] == pytest.approx(derived[:, 1:3], abs=3e-4)  # they differ by the quotes' noise of 1 bp
    assert YIELD_FISHER("annual", None, 0.02, 0.03) == pytest.approx(0.0506)
    assert YIELD_FISHER("annual", 0.0506, None, 0.03) == pytest.approx(0.02)


def test_the_backtest_repeats_the_forecasts_that_each_origin_could_have_made():
    rates = numbers(YIELD_CAIRNS(NOMINAL, "output=rates"))[:, 5]
    errors, inside = [], []
    for count in range(90, 99):
        fan = numbers(YIELD_FORECAST(NOMINAL[: count + 1], "10Y", MACRO[: count + 1], None, "steps=2"))[-1]
        single = np.poly1d(np.polyfit(rates[: count - 1], rates[1:count], 1))
        errors.append(np.array([fan[1], rates[count - 1], single(single(rates[count - 1]))]) - rates[count + 1])
        inside.append(fan[3] <= rates[count + 1] <= fan[6])
    squares = np.mean(np.square(errors), axis=0)
    row = YIELD_BACKTEST(NOMINAL, MACRO, None, "window=90; steps=2")[6]
    assert row == pytest.approx(["nominal 10Y", 9, *np.sqrt(squares), *(1 - squares[0] / squares[1:]), np.mean(inside)])


def test_months_are_sampled_at_quarter_ends_and_an_index_becomes_inflation():
    serials = [(dt.date(2000 + i // 12, i % 12 + 1, 28) - dt.date(1899, 12, 30)).days for i in range(301)]
    monthly = [[serial, *(NOMINAL[1 + i // 3] if i % 3 == 2 else NOMINAL[1])[1:]] for i, serial in enumerate(serials)]
    logs = np.vstack([np.zeros(4), numbers(MACRO)[:, 0].reshape(-1, 4)]).cumsum(axis=0).ravel()
    quarters, gaps = (
        [f"1999Q{q}" for q in range(1, 5)] + [row[0] for row in MACRO[1:]],
        [None] * 4 + [row[2] for row in MACRO[1:]],
    )
    index = [["Quarter", "RPI", "Output gap (%)"], *zip(quarters, 100 * np.exp(logs), gaps, strict=True)]
    found = YIELD_FORECAST([["Date", *NOMINAL[0][1:]], *reversed(monthly)], "output gap", index)
    assert found[1][0] == "2024Q4"
    assert numbers(found) == pytest.approx(numbers(YIELD_FORECAST(NOMINAL, "Output gap", MACRO)))


def test_a_lone_gap_is_interpolated_on_request():
    fan = YIELD_FORECAST(NOMINAL, "Inflation", changed(MACRO, 99, (1,), None), None, "gaps=interpolate; past=1")
    assert fan[1][:3] == pytest.approx(["2024Q3", -0.25, (MACRO[98][1] + MACRO[100][1]) / 2])


def test_on_the_uk_and_euro_histories():
    uk, macro, euro = (
        read_table_file(shared_path(f"history/{name}.csv"))
        for name in ("gbp-zero-monthly", "uk-macro-quarterly", "eur-zero-daily")
    )
    for history in (uk, euro):
        assert numbers(YIELD_CAIRNS(history))[:, -1].max() < 5
        assert numbers(YIELD_COMPONENTS(history))[:, 0].sum() > 0.999  # as the paper finds
    model = dict(YIELD_MODEL(uk, macro, None, "gaps=interpolate"))
    assert [model[label] for label in ("first_period", "last_period", "status")] == ["2000Q1", "2024Q1", "ok"]
    ten_years = YIELD_BACKTEST(uk, macro, None, "gaps=interpolate")[10]
    assert ten_years[3] == pytest.approx(np.sqrt(np.mean(np.diff(numbers(uk)[2::3, 9])[-49:] ** 2)), rel=0.01)
    assert dict(YIELD_MODEL(euro, None, None, "step=week"))["observations"] == 111


TREND = [["Quarter", "GDP"], *([row[0], 1.1**i + i % 7] for i, row in enumerate(MACRO[1:]))]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((YIELD_CAIRNS, changed(NOMINAL, 3, (2,), 2.5)), r"history, row 4 \(2000Q3\), column 3 \(2Y\): .*decimals"),
        ((YIELD_CAIRNS, changed(NOMINAL, 3, (2,), "#REF!")), r"history, row 4 .*#REF!"),
        ((YIELD_CAIRNS, changed(NOMINAL, 3, (0,), "2000Q2")), r"history, row 4, column 1: 2000-06-30 appears twice"),
        ((YIELD_CAIRNS, changed(NOMINAL, 0, (2,), "12M")), r"history, row 1, column 3: .*the same series"),
        ((YIELD_CAIRNS, changed(NOMINAL, 3, range(1, 6), None)), r"history: 2000-09-30 has 4 rates"),
        ((YIELD_CAIRNS, changed(NOMINAL, 3, range(1, 5), None)), r"history: .*too little about 1 years"),
        ((YIELD_CAIRNS, NOMINAL, "decays=0.1, 0.1, 0.4, 0.8"), r"options, decays: .*rising"),
        ((YIELD_COMPONENTS, NOMINAL[:3]), r"history: .*too few for 3 components"),
        ((YIELD_MODEL, NOMINAL[:9] + NOMINAL[10:]), r"history: there is nothing for 2002Q1"),
        ((YIELD_MODEL, changed(NOMINAL, 3, (0,), "2000-07-31")), r"history: 2000-07-31 .*out of step"),
        ((YIELD_MODEL, NOMINAL[:10], MACRO), r"history: there are 9 observations"),
        ((YIELD_MODEL, NOMINAL[:40], MACRO[:1] + MACRO[60:]), r"history: .*0 quarters in common"),
        ((YIELD_MODEL, NOMINAL, MACRO[:9] + MACRO[10:]), r'macro: under "Inflation", .*2002Q1.*gaps=interpolate'),
        ((YIELD_MODEL, NOMINAL, MACRO[:9] + MACRO[11:], None, "gaps=interpolate"), r"macro: .*2002Q1"),
        ((YIELD_MODEL, NOMINAL, changed(MACRO, 0, (1,), "CPI")), r'macro: "CPI" is read as a price index'),
        ((YIELD_MODEL, NOMINAL, None, NOMINAL), r"history: .*follows exactly from the others"),
        ((YIELD_FORECAST, NOMINAL, "30Y"), r"series: .*reach 30 years"),
        ((YIELD_FORECAST, NOMINAL, "implied 10Y"), r"series: it needs the history of nominal and real"),
        ((YIELD_FORECAST, NOMINAL, "Inflaton", MACRO), r'series: .*Did you mean "Inflation"'),
        ((YIELD_FORECAST, NOMINAL, "10Y", TREND), r"history: the fitted model is explosive"),
        ((YIELD_BACKTEST, NOMINAL, None, None, "window=100"), r"history: .*leaves 0 forecasts"),
        ((YIELD_FISHER, "annual", 0.03), r"nominal: give two"),
    ],
)
def test_bad_input_is_refused_with_its_place(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call[0](*call[1:])


@pytest.mark.slow
def test_the_template_charts_the_series_and_model_chosen():
    book = (
        Harness(ROOT / "workbooks/yield_macro.xlsx")
        .set("Charted", second="Inflation")
        .set("ModelOptions", terms="full")
    )
    expected = YIELD_FORECAST(NOMINAL, "Inflation", MACRO, REAL, "terms=full; past=20")
    assert numbers(book.recalculated()["SecondForecast"]) == pytest.approx(numbers(expected))
