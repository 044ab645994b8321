"""The Curve and Vols sheets, and the formats of a fit report."""

import math
from collections.abc import Sequence

from engine.market.interpolation import INTERPOLATIONS
from engine.market.quotes import VolQuotes
from xladdin.cells.curves import clean_curve, read_curve
from xladdin.cells.values import Rows
from xladdin.cells.vols import clean_vols, read_vols
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.layout import Book, Page, Region
from xladdin.templates.template import Input

# The columns of FIT_REPORT.
EXPIRY, TENOR, STRIKE, MARKET_VOL, MODEL_VOL, VOL_ERROR, _, _, PRICE_ERROR, BP_ERROR = range(10)
_CHART_POINTS = 30


def table_under_settings(
    page: Page, row: int, rows: Rows, first_heading: str, name: str, formats: Sequence[str]
) -> Region:
    """The name covers the settings too; the region that is returned starts at the header."""
    count = [cells[0] for cells in rows].index(first_heading)
    for i, (label, value, *_) in enumerate(rows[:count], row):
        page.put(i, 1, label, styles.LABEL | {"shrink": True})
        page.put(i, 2, value, styles.INPUT)
        if label == "interpolation":
            rule = {"validate": "list", "source": list(INTERPOLATIONS), "show_error": False}
            page.native.data_validation(i, 2, i, 2, rule)
    table = page.input_table(row + count, 1, rows[count:], "", formats)
    page.book.define(name, table._replace(row=row, height=len(rows)))
    return table


def curve_page(book: Book, curve: Input, offers_interpolation: bool = False) -> None:
    page = Page(book, "Curve", "Discount curve", curve.source, (12, 23, 4, 9, 15, 15, 16, 4))
    rows = clean_curve(curve.rows)
    if offers_interpolation and rows[0][0] != "interpolation":
        rows.insert(0, ["interpolation", "spline"])
    number_format = styles.PRICE if ["Maturity", "Discount factor"] in rows else styles.RATE
    page.section(3, 1, "Quotes")
    table_under_settings(page, 4, rows, "Maturity", "Curve", (styles.GENERAL, number_format))
    page.section(3, 4, "The curve that they give")
    page.header(4, 4, ("Years", "Discount factor", "Zero rate (continuous)", "One-year forward rate"), lines=2)
    page.freeze_under(4)
    step = math.ceil(read_curve(rows).last_node / _CHART_POINTS)
    grid = Region(page.name, 4, 4, _CHART_POINTS + 1, 4)
    for i in range(1, grid.height):
        page.put(grid.row + i, 4, i * step, styles.INPUT)
        page.formula(grid.row + i, 6, f"=-LN({grid.cell(i, 1)})/{grid.cell(i, 0)}", styles.RATE)
    times, size = grid.body(0), (_CHART_POINTS, 1)
    page.explain(2, 1, page.output_grid(5, 5, f"=CURVE_DISCOUNT(Curve,{times.reference})", size, styles.PRICE))
    page.output_grid(5, 7, f'=SWAP_RATE(Curve,{times.reference},"1Y")', size, styles.RATE)
    lines = [Series("Zero rate", times, grid.body(2)), Series("One-year forward", times, grid.body(3))]
    scatter_chart(page, (5, 9), "Zero and forward rates", lines, Axis("Years", "0"), Axis("Rate a year", "0.0%"))


def vols_page(book: Book, vols: Input) -> VolQuotes:
    rows, quotes = clean_vols(vols.rows), read_vols(vols.rows)
    vol_format = styles.PERCENT if quotes.convention.lognormal else styles.BASIS_POINTS
    if rows[0][0] == "Expiry":
        shape = "One row a quote; a blank vol is not quoted."
        widths = [max(11, len(str(heading)) + 3) for heading in rows[0]]
        formats = [
            vol_format if " vol" in str(h) else styles.RATE if h == "Strike" else styles.GENERAL for h in rows[0]
        ]
    else:
        shape = "Option expiries down, swap tenors across; a blank is not quoted."
        widths = [len(str(rows[0][0])) + 3] + [9] * (len(rows[0]) - 1)
        formats = [styles.GENERAL] + [vol_format] * (len(rows[0]) - 1)
    page = Page(book, "Vols", "Swaption volatilities", vols.source, widths)
    page.put(2, 1, f"{shape} Insert rows inside the table to add quotes.", styles.NOTE)
    page.input_table(4, 1, rows, "Vols", formats)
    page.freeze_under(4)
    return quotes


def fit_formats(quotes: VolQuotes) -> list[str]:
    vol = styles.PERCENT if quotes.convention.lognormal else styles.RATE
    times, prices = [styles.YEARS, styles.YEARS], [styles.PRICE, styles.PRICE]
    return [*times, styles.RATE, vol, vol, styles.PERCENT, *prices, styles.PERCENT, styles.BASIS_POINTS]


def fit_page(book: Book, quotes: VolQuotes, options: str) -> Region:
    """The report, with room for every quote."""
    about = "Years; vols as quoted; payer prices per unit notional. Relative errors are model / market - 1."
    page = Page(book, "Fit", "Fit, quote by quote", about, [12] * 9 + [14])
    formula = f"=FIT_REPORT(Curve,Model,Vols,{options})"
    report = page.output_table(3, 1, formula, len(quotes.vols), fit_formats(quotes), "FitReport")
    page.explain(2, 1, report)
    page.freeze_under(3)
    return report
