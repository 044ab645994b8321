"""Histories of yield curves, and real-world forecasts from them."""

from functools import partial
from statistics import NormalDist
from typing import Annotated, TypeAlias

import numpy as np

from engine.errors import InputError
from engine.forecasting.backtest import backtest
from engine.forecasting.components import NAMES, Components
from engine.forecasting.model import KINDS, Series
from engine.forecasting.periods import Step
from xladdin.cells.area import blame
from xladdin.cells.grids import Grid, Result, common_shape, shaped
from xladdin.cells.histories import (
    History,
    fitted_curves,
    rate,
    read_macro,
    read_yields,
    series_label,
    series_named,
)
from xladdin.cells.values import Cell, Rows, one_of
from xladdin.udfs.registry import Reader, sheet_function
from xladdin.udfs.yield_macro_options import (
    BacktestOptions,
    CairnsOptions,
    ComponentOptions,
    ForecastOptions,
    ModelOptions,
)

_CATEGORY = "Yield-macro"
_BANDS = {"P5": 0.05, "P25": 0.25, "P75": 0.75, "P95": 0.95}
_MOST_GROWTH = 2  # of a shock over the horizon


def _one_cell(rows: Rows) -> Cell:
    if len(rows) * len(rows[0]) > 1:
        raise InputError("give one cell.")
    return rows[0][0]


_History: TypeAlias = Annotated[
    History, Reader(read_yields, "A table of continuous zero rates: Date, then a column per maturity. A blank is a gap")
]
_Macro: TypeAlias = Annotated[
    History | None, Reader(read_macro, "A table: Date or Quarter, then series such as Inflation and Output gap")
]
_Real: TypeAlias = Annotated[History | None, Reader(read_yields, "A history of real rates, laid out like the first")]
_SeriesName: TypeAlias = Annotated[Cell, Reader(_one_cell, '"10Y", "real 10Y", "implied 10Y", or a series of macro')]
_Rates: TypeAlias = Annotated[Grid | None, Reader(partial(Grid.read, rate), "Zero rates; leave out the kind to find")]
_Compounding: TypeAlias = Annotated[
    str, Reader(lambda rows: one_of("continuous", "annual")(_one_cell(rows)), '"continuous" or "annual", for all three')
]


def _table(header: list[Cell], labels: list[str], rows: list[list[Cell]]) -> Rows:
    return [header, *([label, *row] for label, row in zip(labels, rows, strict=True))]


@sheet_function(category=_CATEGORY)
def YIELD_CAIRNS(history: _History, options: CairnsOptions = CairnsOptions()) -> Rows:
    """Cairns's curve, fitted to each date of a history of zero rates.

    Returns a table: `Date`; `b0` to `b4`, or the fitted rates with their gaps filled; and `RMSE (bp)`.
    """
    with blame("history"):
        curves = fitted_curves(history, options.decays)
    as_rates = options.output == "rates"
    headings = history.headings if as_rates else ["b0", "b1", "b2", "b3", "b4"]
    body = np.column_stack([curves.rates(curves.maturities) if as_rates else curves.coefficients, 1e4 * curves.errors])
    return _table(["Date", *headings, "RMSE (bp)"], [date.isoformat() for date in history.dates], body.tolist())


@sheet_function(category=_CATEGORY)
def YIELD_COMPONENTS(history: _History, options: ComponentOptions = ComponentOptions()) -> Rows:
    """Principal components of the fitted curves, over every date.

    Returns a table with a row per component: `Component`, its `Share` of the variance, and its loading by maturity.
    """
    with blame("history"):
        found = Components.of(fitted_curves(history, options.decays), options.components)
    body = np.column_stack([found.shares, found.loadings.T]).tolist()
    return _table(["Component", "Share", *history.headings], list(NAMES[: len(body)]), body)


@sheet_function(category=_CATEGORY, slow=True)
def YIELD_MODEL(
    history: _History, macro: _Macro = None, real: _Real = None, options: ModelOptions = ModelOptions()
) -> Rows:
    """What the yield-macro model was fitted to, and how well.

    Returns a block: `first_period`, `last_period`, `observations`, `variables`, `lags`, `largest_root`, the least
    `explained_share` and largest `curve_rmse_bp` of any curve, a `status`, and the criterion for each number of lags.
    """
    model, step = options.fitted(history, macro, real), Step(options.step)
    periods, root = model.panel.periods, model.dynamics.largest_root
    rows: Rows = [
        ["first_period", step.label(periods[0])],
        ["last_period", step.label(periods[-1])],
        ["observations", len(periods)],
        ["variables", len(model.names)],
        ["lags", model.dynamics.lags],
        ["largest_root", root],
        ["explained_share", min(float(one.shares.sum()) for one in model.components.values())],
        ["curve_rmse_bp", max(1e4 * float(np.sqrt(np.mean(one.errors**2))) for one in model.panel.curves.values())],
        ["status", "ok" if root < 1 else "not stationary"],
    ]
    criteria: list[Cell] = [*model.criteria.tolist(), *["none"] * options.max_lags]
    return rows + [[f"criterion{i + 1}", criteria[i]] for i in range(options.max_lags)]


@sheet_function(category=_CATEGORY, slow=True)
def YIELD_VAR(
    history: _History, macro: _Macro = None, real: _Real = None, options: ModelOptions = ModelOptions()
) -> Rows:
    """The vector autoregression of the curves' components and the economy's series.

    Returns a table with a row per equation: `Variable`, `Long-run mean`, in sample `R2 vs random walk` and
    `R2 vs AR(1)`, its row of the shocks' covariance, the `Constant`, and each variable's coefficient at each lag.
    """
    model = options.fitted(history, macro, real)
    dynamics, names = model.dynamics, model.names
    header: list[Cell] = ["Variable", "Long-run mean", "R2 vs random walk", "R2 vs AR(1)"]
    header += [*(f"{name}, covariance" for name in names), "Constant"]
    header += [f"{name}, lag {lag + 1}" for lag in range(dynamics.lags) for name in names]
    means = ["none"] * len(names) if (mean := dynamics.long_run_mean) is None else mean.tolist()
    with blame("history"):
        body = np.column_stack([*dynamics.improvements(), dynamics.covariance, dynamics.coefficients]).tolist()
    return _table(header, names, [[first, *row] for first, row in zip(means, body, strict=True)])


@sheet_function(category=_CATEGORY, slow=True)
def YIELD_FORECAST(
    history: _History,
    series: _SeriesName,
    macro: _Macro = None,
    real: _Real = None,
    options: ForecastOptions = ForecastOptions(),
) -> Rows:
    """A real-world forecast of one rate or series, with the bands of a fan chart. It is not for pricing.

    Returns a table from the last period observed: `Period`, `Years`, `Mean`, `Deviation`, and the percentiles `P5`,
    `P25`, `P75` and `P95`.
    """
    model, step = options.fitted(history, macro, real), Step(options.step)
    if (root := model.dynamics.largest_root) > _MOST_GROWTH ** (1 / options.steps):
        cause = f"the fitted model is explosive: its largest root is {root:.4f}."
        raise InputError(
            f"{cause} Forecast fewer steps, give a longer history, or leave out a trending series.", "history"
        )
    with blame("series"):
        chosen = series_named(series, model.panel.macro)
        past = model.panel.observed(chosen)[-options.past - 1 : -1]
    ahead, spread = model.forecast([chosen], options.steps, options.uncertainty == "all")
    means, deviations = np.append(past, ahead), np.append(np.zeros(len(past)), spread)
    offsets = np.arange(-len(past), options.steps + 1)
    bands = [means + NormalDist().inv_cdf(share) * deviations for share in _BANDS.values()]
    body = np.column_stack([offsets / step.per_year, means, deviations, *bands]).tolist()
    labels = [step.label(model.panel.periods[-1] + offset) for offset in offsets.tolist()]
    return _table(["Period", "Years", "Mean", "Deviation", *_BANDS], labels, body)


@sheet_function(category=_CATEGORY, slow=True)
def YIELD_BACKTEST(
    history: _History, macro: _Macro = None, real: _Real = None, options: BacktestOptions = BacktestOptions()
) -> Rows:
    """The model's forecasts out of sample, against a random walk and an AR(1).

    Returns a table with a row per rate and series: `Series`, `Forecasts`, three root mean square errors, the share of
    each rival's squared error that the model removes, and the share of outcomes inside its 90% band.
    """
    panel = options.panel(history, macro, real)
    maturities = {
        kind: panel.curves[list(curves)[-1]].maturities for kind, curves in KINDS.items() if real or kind == "nominal"
    }
    series = [Series(kind, m) for kind, among in maturities.items() for m in among.tolist() if panel.covers(kind, m)]
    series += map(Series, panel.macro)
    with blame("history"):
        test = backtest(panel, options.specification, series, options.window or len(panel.periods) // 2, options.steps)
    body: Rows = []
    for model, walk, single, inside in np.column_stack(
        [test.model, test.random_walk, test.single, test.coverage]
    ).tolist():
        gains = [1 - (model / rival) ** 2 if rival else "none" for rival in (walk, single)]
        body.append([test.forecasts, model, walk, single, *gains, inside])
    header: list[Cell] = ["Series", "Forecasts", "RMSE", "RMSE of random walk", "RMSE of AR(1)"]
    header += ["R2 vs random walk", "R2 vs AR(1)", "Inside 90% band"]
    return _table(header, list(map(series_label, series)), body)


@sheet_function(category=_CATEGORY)
def YIELD_FISHER(
    compounding: _Compounding, nominal: _Rates = None, real: _Rates = None, inflation: _Rates = None
) -> Result:
    """The nominal rate, the real rate or implied inflation from the other two, by the Fisher relation."""
    given = {name: grid for name, grid in {"nominal": nominal, "real": real, "inflation": inflation}.items() if grid}
    if len(given) != 2:
        raise InputError("give two of nominal, real and inflation, and leave out the one to find.", "nominal")
    shape = common_shape(**given)
    first, second = (
        np.log1p(grid.spread(shape)) if compounding == "annual" else grid.spread(shape) for grid in given.values()
    )
    found = first - second if nominal else first + second
    return shaped(np.expm1(found) if compounding == "annual" else found, shape)
