"""Four Gaussian models fitted to one market, side by side."""

from collections.abc import Mapping

from engine.calibration.gaussian.space import MOST_FACTORS
from engine.market.quotes import VolQuotes
from xladdin.templates import samples, styles
from xladdin.templates.calibration_page import G2_FIELDS, default_options, errors_page, heat_map, options_block
from xladdin.templates.charts import Axis, Series, column_chart, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.economy_pages import first_error, list_sources
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import MARKET_VOL, MODEL_VOL, curve_page, fit_formats, vols_page
from xladdin.templates.template import Input, Template

_SUFFIXES = ("", "_2", "_3", "_4")  # of each model's defined names. The first is the main model.
_CHOICES = ((2, "constant"), (1, "constant"), (3, "constant"), (1, "piecewise"))
_FULL_COLOUR = 0.15
_COMPARED = {
    "Price error": ("rmse_price", G2_FIELDS["rmse_price"]),
    "Vol error": ("mae_vol", G2_FIELDS["mae_vol"]),
    "Normal vol error": ("rmse_vol_bp", Field(styles.BASIS_POINTS, "root mean square, bp")),
    "Quotes": ("quotes", G2_FIELDS["quotes"]),
    "Bounds reached": ("bounds_reached", Field(styles.GENERAL, "set by a bound, not the market", lines=3)),
    "Undetermined": ("undetermined", Field(styles.GENERAL, "left open by the quotes", lines=4)),
}
_CONVERGED = "+".join(f'(LEFT({looked_up(f"Model{s}", "status")},LEN("not"))="not")' for s in _SUFFIXES)
_CHECKS = (
    Check("Calibrations that did not converge", f"0+{_CONVERGED}", 0),
    Check("Model 1 stopped at no bound", looked_up("Model", "bounds_reached"), "none"),
    Check("Mean error of model 1's vols", looked_up("Model", "mae_vol"), 0.05, "of the market vol", styles.PERCENT),
)


def _defaults() -> dict[str, Input]:
    return {"Curve": samples.cad_curve(), "Vols": samples.cad_vols(), "CalibrationOptions": Input(default_options())}


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. Choose the models on the Models sheet."
    summary = Page(book, "Summary", "Gaussian models side by side", about, (32, 21, 21, 21, 21, 30))
    curve_page(book, inputs["Curve"])
    quotes = vols_page(book, inputs["Vols"])
    page = Page(book, "Options", "Calibration options", "These apply to all four models.", (18, 24, 30))
    _models_page(book, options_block(page, inputs["CalibrationOptions"].rows), quotes)
    reports = [_fit_page(book, number, quotes) for number in range(len(_SUFFIXES))]
    page, row = errors_page(book, quotes), 3
    for number, (report, suffix) in enumerate(zip(reports, _SUFFIXES, strict=True)):
        page.formula(row, 1, f"={_title(number)}", style=styles.SECTION)
        row = heat_map(page, row + 2, quotes, report, suffix, _FULL_COLOUR).end + 1
    page.native.set_portrait()
    page.native.fit_to_pages(1, 1)
    _summary(summary, inputs, reports, "0%" if quotes.convention.lognormal else "0.00%")


def _title(number: int) -> str:
    """A formula such as `2: G1++, constant`."""
    suffix = _SUFFIXES[number]
    return f'"{number + 1}: G"&Factors{suffix}&"++, "&Volatility{suffix}'


def _models_page(book: Book, shared: Region, quotes: VolQuotes) -> None:
    about = (
        "Mean reversions are per year; sigmas and errors are decimals. To set a bound, fill a spare row: a1_min, 0.01."
    )
    page = Page(book, "Models", "The four models", about, (16, 20, 2) * len(_SUFFIXES))
    note = (
        "Factors, volatility and expiries set a block's height. In LibreOffice, resize its array after changing them."
    )
    page.put(2, 1, note, styles.NOTE)
    # Room for the largest model, with a scale for every expiry.
    height = len(G2_FIELDS) + MOST_FACTORS * (MOST_FACTORS + 3) // 2 + 2 * len(set(quotes.expiries))
    looks = [book.format(styles.LABEL), book.format(styles.OUTPUT | {"text_wrap": True})]
    for number, (suffix, (factors, volatility)) in enumerate(zip(_SUFFIXES, _CHOICES, strict=True)):
        column = 1 + 3 * number
        page.section(3, column, f"Model {number + 1}" + ("" if number else ", the main one"))
        options = Region(page.name, 5, column, shared.height + 3, 2)
        for row, label, value, words in (
            (4, "factors", factors, list(range(1, MOST_FACTORS + 1))),
            (5, "volatility", volatility, ["constant", "piecewise"]),
        ):
            page.put(row, column, label, styles.LABEL)
            page.put(row, column + 1, value, styles.INPUT)
            page.native.data_validation(row, column + 1, row, column + 1, {"validate": "list", "source": words})
            book.define(label.title() + suffix, Region(page.name, row, column + 1, 1, 1))
        for j, style in enumerate((styles.LABEL, styles.OUTPUT)):
            for i in range(shared.height):
                page.formula(6 + i, column + j, f"={shared.part(i, j, 1, 1).reference}", style=style)
            for row in (options.end - 2, options.end - 1):
                page.put(row, column + j, None, styles.INPUT | (styles.LEFT if j == 0 else {}))
        book.define(f"ModelOptions{suffix}", options)
        formula = f"=CALIBRATE_GN(Curve,Vols,Factors{suffix},ModelOptions{suffix})"
        block = page.spill(options.end + 1, column, formula, [looks] * height, f"Model{suffix}")
        page.explain(options.end, column, block)
        page.round_fractions(block)
    page.native.set_portrait()
    page.native.fit_to_pages(1, 1)


def _fit_page(book: Book, number: int, quotes: VolQuotes) -> Region:
    about = "Years; vols as quoted; payer prices per unit notional. Relative errors are model / market - 1."
    page = Page(book, f"Fit {number + 1}", f"Fit of model {number + 1}, quote by quote", about, [12] * 9 + [14])
    suffix = _SUFFIXES[number]
    formula = f"=FIT_REPORT(Curve,Model{suffix},Vols,QuoteSelection)"
    report = page.output_table(3, 1, formula, len(quotes.vols), fit_formats(quotes), f"FitReport{suffix}")
    page.explain(2, 1, report)
    page.freeze_under(3)
    return report


def _summary(page: Page, inputs: Mapping[str, Input], reports: list[Region], vol_format: str) -> None:
    top = list_sources(page, inputs, "Curve", "Vols") + 1
    table = Region(page.name, top, 1, len(_COMPARED) + 1, len(_SUFFIXES) + 1)
    page.header(top, 1, ("Model",), left=(0,))
    for number in range(len(_SUFFIXES)):
        page.formula(top, 2 + number, f"={_title(number)}", style=styles.HEADER)
    for row, (title, (label, field)) in enumerate(_COMPARED.items(), top + 1):
        page.put(row, 1, title, styles.LABEL)
        page.put(row, table.width + 1, field.note, styles.UNIT)
        page.native.set_row(row, 15 * field.lines)
        for column, suffix in enumerate(_SUFFIXES, 2):
            look = styles.OUTPUT | {"text_wrap": True}
            page.formula(row, column, f"={looked_up(f'Model{suffix}', label)}", field.number_format, look)
    page.book.define("Results", table)
    page.formula(table.end, 1, first_error(*(f"Model{suffix}" for suffix in _SUFFIXES)), style=styles.ALERT)
    at = checks_table(page, table.end + 1, _CHECKS).end + 1
    bars = Series("Price error", table.part(0, 1, height=1), table.part(1, 1, height=1))
    column_chart(page, (at, 1), "Price error", bars, Axis("Model", "General"), Axis("Root mean square", "0%"))
    points = [
        Series(table.part(0, 1 + number, 1, 1), report.body(MARKET_VOL), report.body(MODEL_VOL), points=True)
        for number, report in enumerate(reports)
    ]
    axes = (Axis("Market vol", vol_format), Axis("Model vol", vol_format))
    scatter_chart(page, (at, 4), "The fits, quote by quote", points, *axes)
    page.native.fit_to_pages(1, 1)


TEMPLATE = Template("calibration", "Gaussian models side by side", _defaults, _build)
