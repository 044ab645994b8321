"""The sheets on correlation: from past curves to a smooth correlation matrix of low rank."""

import datetime as dt

import numpy as np

from engine.numerics.random import normal_block
from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, column_chart, scatter_chart
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.styles import GENERAL, PERCENT
from xladdin.templates.template import Input

_YEARS, _WEEKS = 10, 52
_FORWARDS = _YEARS - 1
_ENTRY = "0.000"
_ESTIMATION = {
    "years": Field(GENERAL, "the last forward's end"),
    "changes": Field(GENERAL, "log or absolute", ("log", "absolute")),
    "shift": Field(PERCENT, "needed for negative forwards"),
}
_FITTING = {
    "form": Field(GENERAL, "rebonato or schoenmakers-coffey", ("schoenmakers-coffey", "rebonato")),
    "method": Field(GENERAL, "pivot or least-squares", ("pivot", "least-squares")),
}
_FORM = {
    "form": Field(GENERAL, ""),
    **dict.fromkeys(("rho_infinity", "second", "third"), Field("0.0000", "")),
    "forwards": Field(GENERAL, ""),
    **dict.fromkeys(("first_fixing", "period"), Field(GENERAL, "years")),
    "method": Field(GENERAL, ""),
    **dict.fromkeys(("rmse", "largest_error"), Field("0.0000", "against the estimate")),
    "smallest_eigenvalue": Field("0.0000", ""),
    "status": Field(GENERAL, ""),
}


def illustrative_history() -> Input:
    """Weekly curves whose lognormal forwards have a correlation that fades with distance, more slowly far out."""
    places = np.sqrt(np.arange(1.0, _YEARS + 1))
    root = np.linalg.cholesky(np.exp(-0.4 * np.abs(places[:, None] - places)))
    moves = 0.2 / np.sqrt(52) * normal_block(1, 0, _WEEKS + 1, _YEARS)[:, :, 0] @ root.T
    zeros = np.cumsum((0.02 + 0.003 * places) * np.exp(np.cumsum(moves, axis=0)), axis=1) / np.square(places)
    dates = [str(dt.date(2018, 6, 29) + dt.timedelta(weeks=k)) for k in range(_WEEKS + 1)]
    body: Rows = [[date, *rates] for date, rates in zip(dates, zeros.round(6).tolist(), strict=True)]
    header: Rows = [["Date", *(f"{year}Y" for year in range(1, _YEARS + 1))]]
    return Input(header + body, "ILLUSTRATIVE: simulated, not market data. No other sheet's prices depend on it.")


def correlation_pages(book: Book, history: Input) -> None:
    width = len(history.rows[0]) - 1
    page = Page(book, "Past curves", "Continuous zero rates, by date", history.source, [12] + [10] * width)
    page.input_table(3, 1, history.rows, "History", [GENERAL] + [styles.RATE] * width)
    page.freeze_under(3)
    about = f"Past curves: {history.source}"
    page = Page(
        book, "Correlation", "Correlation of forward rates", about, [20, 22, 32, 12] + [7.5] * _FORWARDS + [3, 75]
    )
    page.native.fit_to_pages(1, 1)
    page.section(3, 1, "Estimation")
    page.input_block(4, 1, [["years", _YEARS], ["changes", "log"], ["shift", 0]], "EstimationOptions", _ESTIMATION)
    page.section(8, 1, "Smoothing")
    page.input_block(9, 1, [["form", "rebonato"], ["method", "pivot"]], "FormOptions", _FITTING)
    form = page.output_block(12, 1, "=CORRELATION_FIT(EstimatedCorrelation,FormOptions)", "CorrelationForm", _FORM)
    page.section(form.end + 2, 1, "Rank reduction")
    rank = page.input_block(form.end + 3, 1, [["rank", 3]], "ReducedRank", {"rank": Field(GENERAL, "factors kept")})
    use = "Forwards are headed by their years to fixing. CALIBRATE_LMM takes any of these as its fifth argument."
    page.put(3 + 3 * (_FORWARDS + 3), 4, use, styles.NOTE)
    formulas = {
        "Estimated": "=CORRELATION_ESTIMATE(History,EstimationOptions)",
        "Smoothed": "=CORRELATION_MATRIX(CorrelationForm)",
        "Reduced": f"=CORRELATION_REDUCE(SmoothedCorrelation,{rank.cell(0, 1)})",
    }
    components, lines = _components_page(book), []
    for k, (name, formula) in enumerate(formulas.items()):
        top = 4 + k * (_FORWARDS + 3)
        page.section(top - 1, 4, name)
        matrix = matrix_at(page, top, 4, formula, _FORWARDS, f"{name}Correlation")
        lines.append(Series(name, components.body(0), matrix.body(1), points=not k))
    page.explain(2, 1, Region(page.name, 4, 4, 1, 1))
    page.explain(rank.end, 1, matrix)
    axes = Axis("Forward, by number", "0"), Axis("Correlation", "0.0", most=1)
    scatter_chart(page, (3, 6 + _FORWARDS), "Correlation with the first forward", lines, *axes)
    shares = Series("Share", components.body(0), components.body(2))
    column_chart(
        page,
        (20, 6 + _FORWARDS),
        "Principal components",
        shares,
        Axis("Component", "0"),
        Axis("Share of the variance", "0%"),
    )


def matrix_at(page: Page, row: int, column: int, formula: str, size: int, name: str) -> Region:
    """A labelled correlation matrix, shaded by its entries."""
    header, entry = page.book.format(styles.HEADER), page.book.format(styles.OUTPUT, _ENTRY)
    region = page.spill(row, column, formula, [[header] * (size + 1)] + [[header] + [entry] * size] * size, name)
    shades = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#9DBFE3"}
    page.native.conditional_format(row + 1, column + 1, row + size, column + size, shades)
    return region


def _components_page(book: Book) -> Region:
    about = "Of the estimated matrix: each component's share of the variance, and its unit eigenvector."
    page = Page(book, "Components", "Principal components", about, [12] * 4 + [8] * _FORWARDS)
    formats = [GENERAL, "0.0000", PERCENT, PERCENT] + [_ENTRY] * _FORWARDS
    table = page.output_table(3, 1, "=CORRELATION_COMPONENTS(EstimatedCorrelation)", _FORWARDS, formats, "Components")
    page.explain(2, 1, table)
    return table
