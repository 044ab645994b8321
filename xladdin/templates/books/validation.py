"""A validation report to file: every test of a calibrated model, with the evidence behind it."""

from collections.abc import Mapping, Sequence

from engine.market.quotes import VolQuotes
from xladdin.cells.values import Rows, label_key
from xladdin.templates import samples, styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import CONVERGED, WITHIN_BOUNDS, Check, checks_table
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page, vols_page
from xladdin.templates.styles import COUNT, GENERAL, PERCENT, PRICE
from xladdin.templates.template import Input, Template

# In this order each function's options are neighbours.
_OPTIONS = {
    "years": (60, Field(GENERAL, "how far the scenarios run")),
    "periods_per_year": (1, Field(GENERAL, "1, 2, 4 or 12", ("1", "2", "4", "12"))),
    "floor": (-0.0075, Field(PERCENT, "of the short rate")),
    "paths": (50_000, Field(COUNT, "antithetic twins included")),
    "seed": (1, Field(GENERAL, "the same seed, the same report")),
    "significance": (0.01, Field(PERCENT, "chance of any false alarm")),
    "strikes": ("atm", Field(GENERAL, "fitted quotes: atm or all", ("atm", "all"))),
    "expiries": ("all", Field(GENERAL, "fitted: all, or a list")),
    "tenors": ("1Y, 2Y, 5Y, 10Y, 20Y, 30Y", Field(GENERAL, "fitted; the rest are left out")),
    "terms": ("1Y, 10Y, 30Y", Field(GENERAL, "of the bonds tested")),
    "fit_tolerance": (0.1, Field(PERCENT, "mean relative vol error")),
}
_PARTS = {
    "DistributionOptions": ("years", "seed"),
    "SwaptionOptions": ("paths", "tenors"),
    "QuoteSelection": ("strikes", "tenors"),
}
_SIGN_OFF: Rows = [[label, ""] for label in ("Valuation date", "Prepared by", "Reviewed by")]
_METHOD = {
    "Deflators": "At every step, the mean deflator must equal the curve's discount factor.",
    "Bond prices": "At every step, the mean deflated price of a bond of each term must equal its price today.",
    "Swaptions by simulation": "Each fitted swaption's price on the scenarios must agree with the model's formula.",
    "Fitted quotes": "The mean of |model vol / market vol - 1| over the fitted quotes must be within fit_tolerance.",
    "Left-out quotes": "The same mean over the quotes that the calibration did not see.",
    "Limits": "Student's limits on antithetic pairs, widened for skewness and for the lognormal tail of deflators.",
    "Overall verdict": "It passes if every test does. The simulated tests share the significance equally (Bonferroni).",
    "Inconclusive": "A mean within its limits, but out by a factor of 4: too skewed for so few paths. It is no pass.",
    "Not covered": "Whether the curve and the vols are right, and whether the model suits the liabilities.",
}
_MODEL_ROWS, _MODEL_ROOM = 60, 2_000  # formatted, and named: a longer block must not lose its last parameters
_SUMMARY_ROWS, _STEPS, _OTHER_ROWS = 6, 60, 290
_TEST, _ITEM, _EXPECTED, _MEASURED, _, _LOWER, _UPPER, _RESULT, _NOTE = range(9)


def _defaults() -> dict[str, Input]:
    return {
        "Curve": samples.cad_curve(),
        "Vols": samples.cad_vols(),
        "ValidationOptions": Input([[label, value] for label, (value, _) in _OPTIONS.items()]),
        "SignOff": Input(_SIGN_OFF),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Do the scenarios give back the curve and the calibrated vols, and does the model fit the market?"
    summary = Page(book, "Summary", "Model validation", about, (34, 22, 12, 12, 30, 50))
    curve_page(book, inputs["Curve"])
    quotes = vols_page(book, inputs["Vols"])
    _model_page(book, inputs["ValidationOptions"].rows)
    report = _report_page(book, quotes)
    swaptions = _swaptions_page(book, quotes)
    times = _distribution_page(book)
    _summary(summary, inputs, report, _deflators_page(book, report, times), swaptions, quotes)
    _method_page(book)


def _model_page(book: Book, options: Rows) -> None:
    about = "To validate another model, put its calibration's formula, or its block of values, in place of this one."
    page = Page(book, "Model", "The model and the tests' settings", about, (18, 26, 32, 3, 22, 36))
    given = {label_key(str(row[0])): row for row in options}
    rows = [given.pop(label_key(label), [label, value]) for label, (value, _) in _OPTIONS.items()]
    page.section(3, 1, "Settings")
    fields = {label: field for label, (_, field) in _OPTIONS.items()}
    block = page.input_block(4, 1, [*rows, *given.values()], "ValidationOptions", fields)
    for name, ends in _PARTS.items():
        first, last = map(list(_OPTIONS).index, ends)
        book.define(name, block.part(first, height=last - first + 1))
    page.section(3, 5, "Model: rates, vols and relative errors are decimals")
    looks = [[book.format(styles.LEFT), book.format({"align": "right", "shrink": True})]] * _MODEL_ROWS
    model = page.spill(4, 5, "=CALIBRATE_G2(Curve,Vols,QuoteSelection)", looks)
    book.define("Model", model._replace(height=_MODEL_ROOM))
    page.round_fractions(model)
    page.explain(2, 1, model)


def _method_page(book: Book) -> None:
    page = Page(book, "Method", "What each test checks", "All simulation is risk-neutral.", (24, 104))
    for row, (test, meaning) in enumerate(_METHOD.items(), 3):
        page.put(row, 1, test, styles.LABEL | {"bold": True})
        page.put(row, 2, meaning, styles.LABEL)


def _colour_results(page: Page, cells: Region) -> None:
    for word, style in (("pass", styles.PASSED), ("fail", styles.FAILED), ("inconclusive", styles.FAILED)):
        test = f'=EXACT({cells.cell(0, 0)},"{word}")'
        rule = {"type": "formula", "criteria": test, "format": page.book.native.add_format(style)}
        page.native.conditional_format(cells.row, cells.column, cells.end - 1, cells.column, rule)


def _report_page(book: Book, quotes: VolQuotes) -> Region:
    about = "A test passes if it lies within its limits. Prices per unit notional; rates and vols as decimals."
    page = Page(book, "Report", "Every test", about, (23, 31, 11, 11, 11, 11, 11, 12, 62))
    left, right = book.format(styles.LEFT), {"align": "right"}
    note = book.format(styles.UNIT | {"text_wrap": True})

    def looks(number_format: str) -> list[object]:
        numbers = [book.format(right, shown) for shown in (*[number_format] * 2, styles.TINY, *[number_format] * 2)]
        return [left, left, *numbers, book.format(right), note]

    texts = (_TEST, _ITEM, _NOTE)
    header = [book.format(styles.HEADER | (styles.LEFT if j in texts else {})) for j in range(9)]
    header[_NOTE] = book.format(styles.HEADER | styles.LEFT | {"indent": 1})
    body = [*[looks(COUNT)] * 4, *[looks(PERCENT)] * 2, *[looks(PRICE)] * (_OTHER_ROWS + len(quotes.vols))]
    report = page.spill(3, 1, "=VALIDATION_REPORT(Curve,Model,Vols,ValidationOptions)", [header, *body], "Report")
    for row in range(3, 4 + _SUMMARY_ROWS):
        page.native.set_row(row, 30)
    _colour_results(page, report.body(_RESULT))
    page.explain(2, 1, report)
    page.freeze_under(3)
    return report


def _swaptions_page(book: Book, quotes: VolQuotes) -> Region:
    about = f"{quotes.convention.name}. Pass: simulation and formula agree. Vol error: simulated / market - 1."
    page = Page(book, "Swaptions", "Every quote, repriced by simulation", about, [12] * 11)
    vol = PERCENT if quotes.convention.lognormal else styles.RATE
    formats = [styles.YEARS, styles.YEARS, styles.RATE, GENERAL, *[vol] * 5, PERCENT, GENERAL]
    formula = "=SWAPTION_TEST(Curve,Model,Vols,SwaptionOptions)"
    table = page.output_table(3, 1, formula, len(quotes.vols), formats, "SwaptionTest")
    page.explain(2, 1, table)
    page.freeze_under(3)
    return table


def _distribution_page(book: Book) -> Region:
    about = "Risk-neutral quantiles of the continuous short rate and of the deflator. They are no forecast."
    page = Page(book, "Distribution", "What the scenarios look like", about, [9] * 17)
    formats = [styles.YEARS, *[PERCENT] * 9, *["0.0000"] * 7]
    formula = "=SCENARIO_DISTRIBUTION(Curve,Model,DistributionOptions)"
    table = page.output_table(20, 1, formula, _STEPS, formats, "Distribution")
    page.explain(2, 1, table)
    times, years = table.body(0), Axis("Years", "0")

    def lines(columns: Sequence[int]) -> list[Series]:
        return [Series(table.part(0, j, 1, 1), times, table.body(j)) for j in columns]

    scatter_chart(page, (3, 1), "Short rate quantiles", lines((3, 4, 6, 8, 9)), years, Axis("Rate a year", "0%"))
    scatter_chart(page, (3, 10), "Short rate under the floor", lines((1,)), years, Axis("Probability", "0%"))
    return times


def _deflators_page(book: Book, report: Region, times: Region) -> Region:
    about = f"The first {_STEPS} steps of the report, each over the curve's discount factor, less 1."
    page = Page(book, "Deflators", "The martingale test, for the chart", about, (12, 16, 16, 16, 40))
    page.header(3, 1, ("Years", "Simulated", "Lower limit", "Upper limit"))
    page.freeze_under(3)
    for i in range(_STEPS):
        test, expected, *values = (
            _at(report, 1 + _SUMMARY_ROWS + i, j) for j in (_TEST, _EXPECTED, _MEASURED, _LOWER, _UPPER)
        )
        # A shorter horizon repeats its last point, which a chart draws once.
        for j, value in enumerate([_at(times, i, 0), *(f"{value}/{expected}-1" for value in values)]):
            above = Region(page.name, 3 + i, 1, 1, 4).cell(0, j)
            formula = f'=IF(EXACT({test},"Deflator"),{value},{above})' if i else f"={value}"
            page.formula(4 + i, 1 + j, formula, styles.RATE if j else styles.YEARS)
    return Region(page.name, 3, 1, 1 + _STEPS, 4)


def _at(region: Region, row: int, column: int) -> str:
    return region.part(row, column, 1, 1).reference


def _summary(
    page: Page,
    inputs: Mapping[str, Input],
    report: Region,
    deflators: Region,
    swaptions: Region,
    quotes: VolQuotes,
) -> None:
    for row, name in enumerate(("Curve", "Vols"), 2):
        page.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    first_cause = '=IF(EXPLAIN_ERROR(Model)<>"",EXPLAIN_ERROR(Model),EXPLAIN_ERROR(Report))'
    page.formula(4, 1, first_cause, style=styles.ALERT)
    page.header(5, 1, ("Test", "Result", "Measured", "Limit", "What is measured", "Note"), left=(0, 5))
    page.put(5, 5, "What is measured", styles.HEADER | styles.LEFT | {"indent": 1})
    results = Region(page.name, 5, 1, 1 + _SUMMARY_ROWS, 6)
    for i in range(1, results.height):
        page.native.set_row(results.row + i, 30)
        for j, column in enumerate((_TEST, _RESULT, _MEASURED, _UPPER, _ITEM, _NOTE)):
            style = (styles.OUTPUT if 0 < j < 4 else styles.LABEL) | {"bold": i == 1 and j < 2, "text_wrap": True}
            style |= {"indent": 1} if j == 4 else {}
            page.formula(results.row + i, 1 + j, f"={_at(report, i, column)}", PERCENT if i > 4 else COUNT, style)
    page.book.define("Results", results.part(width=5))
    _colour_results(page, results.body(1))
    left_out = f'IF(EXACT({_at(report, 6, _RESULT)},"not tested"),"not tested",{_at(report, 6, _MEASURED)})'
    checks = (
        Check("The overall verdict", f'{_at(report, 1, _RESULT)}&""', "pass"),
        CONVERGED,
        Check("Error on the quotes left out", left_out, 0.1, "mean, of the vol", PERCENT),
        WITHIN_BOUNDS,
    )
    end = checks_table(page, results.end + 1, checks).end
    page.section(end + 1, 1, "Sign-off")
    end = page.input_block(
        end + 2, 1, inputs["SignOff"].rows, "SignOff", {"Valuation date": Field("yyyy-mm-dd", "")}
    ).end
    means = [Series(deflators.part(0, j, 1, 1), deflators.body(0), deflators.body(j)) for j in (1, 2, 3)]
    axes = (Axis("Years", "0"), Axis("Mean deflator / discount factor - 1", "0.0%"))
    scatter_chart(page, (end + 1, 1), "The scenarios against the curve", means, *axes)
    page.native.fit_to_pages(1, 1)
    market, vol = swaptions.body(4), "0%" if quotes.convention.lognormal else "0.00%"
    fit = [Series("Simulated", market, swaptions.body(6), points=True), Series("A perfect fit", market, market)]
    axes = (Axis("Market vol", vol), Axis("Simulated vol", vol))
    scatter_chart(page, (end + 1, 5), "The scenarios against the quotes", fit, *axes)


TEMPLATE = Template("validation", "Model validation", _defaults, _build)
