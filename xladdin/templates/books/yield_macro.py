"""The yield-macro template: from histories of curves and of the economy to fan charts."""

from collections.abc import Mapping

import numpy as np

from engine.forecasting.cairns import DECAYS, basis
from engine.numerics.arrays import Floats
from engine.numerics.random import normal_block
from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.template import Input, Template

_TITLE, _SOURCE = "Yield curves and the economy", "CONSTRUCTED: simulated from a made-up model, not market data."
_QUARTERS, _PAST, _AHEAD, _RATE = 100, 20, 20, "0.000%"
_MATURITIES = {"Nominal": (1, 2, 3, 5, 7, 10, 15, 20, 25), "Real": (3, 5, 7, 10, 15, 20, 25)}
_OPTIONS = {
    "step": Field(styles.GENERAL, "between observations", ("quarter", "month", "week", "year")),
    "gaps": Field(styles.GENERAL, "what to do about one in the economy's series", ("refuse", "interpolate")),
    "criterion": Field(styles.GENERAL, "the information criterion that chooses the lags", ("bic", "aic", "hqic")),
    "terms": Field(styles.GENERAL, "sparse drops weak terms; full keeps all", ("sparse", "full")),
}
_RESULTS = {
    "first_period": Field(styles.GENERAL, ""),
    "last_period": Field(styles.GENERAL, "the forecasts start here"),
    "observations": Field("0", "steps of history"),
    "variables": Field("0", "curve components and economic series"),
    "lags": Field("0", "past steps in each equation"),
    "largest_root": Field("0.000", "under 1 if shocks die out"),
    "explained_share": Field(_RATE, "of a curve's variance"),
    "curve_rmse_bp": Field(styles.BASIS_POINTS, "bp, the fitted curves against the rates"),
    "status": Field(styles.GENERAL, ""),
    **{f"criterion{lags}": Field("0.000", f"with lags = {lags}; the least is chosen") for lags in range(1, 5)},
}
_OUTER, _INNER = "#B4CCE6", "#6F9BCB"
_FAN = {"5%": (4, _OUTER), "25%": (5, _INNER), "75%": (6, _INNER), "95%": (7, _OUTER)}
_CHECKS = (
    Check("The model is stationary", looked_up("Results", "status"), "ok"),
    Check("Cairns's curve fits the rates", looked_up("Results", "curve_rmse_bp"), 5, "bp", styles.BASIS_POINTS),
    Check("Variance the components miss", f"1-{looked_up('Results', 'explained_share')}", 0.005, "of the total", _RATE),
    Check("Outcomes outside the 90% band", "1-AVERAGE(INDEX(Backtest,0,8))", 0.2, "out of sample", "0.0%"),
)


def _defaults() -> dict[str, Input]:
    """Three factors each of real rates and of implied inflation, then inflation and the output gap, as a VAR(1)."""
    draws = normal_block(1, 0, 1, 24)[0].T[:_QUARTERS]
    dynamics = np.diag([0.92, 0.75, 0.6, 0.88, 0.65, 0.6, 0.75, 0.85])
    dynamics[1, 7], dynamics[4, 6], dynamics[6, 7], dynamics[7, 1] = 0.15, 0.25, 0.15, -0.15
    means, shocks = np.array([12, -8, 0, 30, -5, 0, 25, 0]) / 1e3, np.array([2, 3, 2, 1.5, 2.5, 2, 3, 4]) / 1e3
    states = [np.zeros(len(means))]
    for draw in draws[:, :8]:
        states.append(dynamics @ states[-1] + shocks * draw)
    values = means + np.array(states[1:])
    quarters = [f"{2000 + i // 4}Q{i % 4 + 1}" for i in range(_QUARTERS)]

    def table(headings: list[str], numbers: list[list[float]]) -> Input:
        rows: Rows = [
            ["Quarter", *headings],
            *([quarter, *row] for quarter, row in zip(quarters, numbers, strict=True)),
        ]
        return Input(rows, _SOURCE)

    def curves(name: str, factors: Floats, errors: Floats) -> Input:
        level, slow, medium, _, fast = basis(np.array(_MATURITIES[name], float), DECAYS).T
        rates = factors @ [level, medium, 2 * (slow - fast)] + 1e-4 * errors
        return table([f"{years}Y" for years in _MATURITIES[name]], rates.round(5).tolist())

    return {
        "Nominal": curves("Nominal", values[:, :3] + values[:, 3:6], draws[:, 8:17]),
        "Real": curves("Real", values[:, :3], draws[:, 17:]),
        "Macro": table(["Inflation", "Output gap"], values[:, 6:].round(4).tolist()),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    page = Page(book, "Summary", _TITLE, inputs["Nominal"].source, (33, 14, 12, 10, 17, 20, 14, 44))
    page.native.fit_to_pages(1, 1)
    page.put(
        2, 1, "These forecasts are real-world: they are not for pricing. Blue cells on cream are inputs.", styles.NOTE
    )
    for name, title in (("Nominal", "Nominal zero rates"), ("Real", "Real zero rates"), ("Macro", "The economy")):
        rows = inputs[name].rows
        sheet = Page(
            book, name, f"{title}, continuous" if name != "Macro" else title, inputs[name].source, [12] * len(rows[0])
        )
        sheet.input_table(3, 1, rows, name, [styles.GENERAL] + [_RATE] * (len(rows[0]) - 1))
        sheet.freeze_under(3)
    page.section(3, 1, "The model")
    results = page.output_block(5, 1, "=YIELD_MODEL(Nominal,Macro,Real,ModelOptions)", "Results", _RESULTS)
    page.section(3, 6, "Options")
    page.input_block(5, 6, [[label, field.choices[0]] for label, field in _OPTIONS.items()], "ModelOptions", _OPTIONS)
    page.section(10, 6, "The series to chart")
    chosen = {
        "first": Field(styles.GENERAL, "such as 10Y, real 5Y or implied 10Y"),
        "second": Field(styles.GENERAL, "or Inflation"),
    }
    page.input_block(11, 6, [["first", "nominal 10Y"], ["second", "implied 10Y"]], "Charted", chosen)
    end = checks_table(page, results.end + 1, _CHECKS).end
    _components_page(book, len(inputs["Nominal"].rows[0]) - 1)
    page.section(14, 6, "Against a random walk, out of sample")
    for row, (label, test) in enumerate((("series forecast better", ">0"), ("series forecast worse", "<0")), 15):
        page.put(row, 6, label, styles.LABEL)
        page.formula(row, 7, f'=COUNTIF(RandomWalkGains,"{test}")', styles.COUNT)
        page.put(row, 8, "see the Backtest sheet", styles.UNIT)
    for column, (heading, fan) in zip((1, 6), _forecast_page(book), strict=True):
        ahead = fan.part(_PAST)
        lines = [Series(heading, fan.body(1), fan.body(2), colour=styles.INK)]
        lines += [Series(name, ahead.body(1), ahead.body(j), colour=colour) for name, (j, colour) in _FAN.items()]
        axes = (Axis("Years from the last observation", "0"), Axis("Rate", "0.0%"))
        scatter_chart(page, (end + 1, column), "History, mean forecast and percentiles", lines, *axes)
    _backtest_page(book, sum(len(inputs[name].rows[0]) - 1 for name in ("Nominal", "Real", "Real", "Macro")))


def _components_page(book: Book, maturities: int) -> None:
    page = Page(
        book, "Components", "The nominal curve's components", "Loadings by maturity, in years.", [12] * (maturities + 2)
    )
    formats = [styles.GENERAL, _RATE] + ["0.000"] * maturities
    table = page.output_table(3, 1, "=YIELD_COMPONENTS(Nominal)", 3, formats, "Components")
    page.explain(2, 1, table)
    lines = [Series(table.part(i, 0, 1, 1), table.part(0, 2, 1), table.part(i, 2, 1)) for i in range(1, table.height)]
    scatter_chart(page, (table.end + 1, 1), "Loadings", lines, Axis("Maturity, years", "0"), Axis("Loading", "0.0"))


def _forecast_page(book: Book) -> list[tuple[Region, Region]]:
    """Returns each forecast's heading and table."""
    about = "Up to year 0, history. Deviation is the standard deviation; P5 to P95 are percentiles."
    page = Page(book, "Forecasts", "Forecasts", about, [10] * 8 + [3] + [10] * 8)
    page.native.fit_to_pages(1, 1)
    settings = "&".join(f'"{label}="&{looked_up("ModelOptions", label)}&"; "' for label in _OPTIONS)
    settings += f'&"past={_PAST}; steps={_AHEAD}"'
    fans = []
    for column, which in ((1, "first"), (10, "second")):
        formula = f"=YIELD_FORECAST(Nominal,{looked_up('Charted', which)},Macro,Real,{settings})"
        formats = [styles.GENERAL, styles.YEARS] + [_RATE] * 6
        page.formula(2, column, f"={looked_up('Charted', which)}", style=styles.SECTION)
        fan = page.output_table(4, column, formula, _PAST + _AHEAD + 1, formats, f"{which.title()}Forecast")
        page.explain(3, column, fan)
        fans.append((Region(page.name, 2, column, 1, 1), fan))
    page.freeze_under(4)
    return fans


def _backtest_page(book: Book, series: int) -> None:
    about = "One step ahead over the second half of the history. A negative R2 means that the simpler rival won."
    page = Page(book, "Backtest", "Out of sample", about, [16] + [13] * 7)
    formats = [styles.GENERAL, "0"] + [_RATE] * 3 + ["0.00", "0.00", "0%"]
    table = page.output_table(3, 1, "=YIELD_BACKTEST(Nominal,Macro,Real,ModelOptions)", series, formats, "Backtest")
    page.explain(2, 1, table)
    book.define("RandomWalkGains", table.body(5))
    note = "RMSE is the root mean square error. R2 is the share of the rival's squared error that the model removes."
    page.put(table.end + 1, 1, note, styles.NOTE)
    page.freeze_under(3)


TEMPLATE = Template("yield_macro", _TITLE, _defaults, _build)
