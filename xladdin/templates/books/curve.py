"""The curve template: quotes, their Smith-Wilson extension, and shifts of it."""

from collections.abc import Mapping

import numpy as np

from engine.market.smith_wilson import LAST_YEAR, Extrapolation
from xladdin.cells.curves import read_curve_source
from xladdin.cells.values import Rows
from xladdin.templates import samples, styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page
from xladdin.templates.template import Input, Template
from xladdin.udfs import SMITH_WILSON

_UFR, _USUAL_LLP, _SPARE_ROWS, _CHART_YEARS = 0.033, 20, 40, 80
_HEADLINE_YEARS = (1, 5, 10, 20, 30, 60, 100, 150)
_FIELDS = {
    "ufr": Field(styles.PERCENT, "the ultimate forward rate, compounded annually"),
    "llp": Field(styles.GENERAL, "years: the last liquid point, one of the curve's maturities"),
    "convergence_point": Field(styles.GENERAL, "years from today; EIOPA's rule is llp + 40, and 60 at least"),
    "credit_adjustment": Field(styles.PERCENT, "taken off the quotes; published spot rates are net of it already"),
    "volatility_adjustment": Field(styles.PERCENT, "added to the zero rates up to the llp"),
    "shift": Field(styles.PERCENT, "added to continuous zero rates"),
    "key": Field(styles.GENERAL, "the maturity of the key-rate shift, one of the keys"),
    "keys": Field(styles.GENERAL, "the shift falls to 0 at the keys on either side"),
}
_RESULT_ROWS = {
    "interpolation": Field(styles.GENERAL, "with the next two rows, gives the curve between the years"),
    "ufr": Field(styles.PERCENT, ""),
    "alpha": Field(styles.PRICE, "the speed of convergence, by EIOPA's rule"),
    "llp": Field(styles.GENERAL, "years"),
    "convergence_point": Field(styles.GENERAL, "years"),
    "convergence_gap_bp": Field("0.0000", "from the forward rate there to the UFR"),
    "credit_adjustment": Field(styles.PERCENT, ""),
    "volatility_adjustment": Field(styles.PERCENT, ""),
}
_ANNUAL = '"compounding=annual"'
_PARALLEL = f"CURVE_SHIFT(Extended,{looked_up('Shift', 'shift')})"
_KEY_RATE = f"CURVE_SHIFT(Extended,{looked_up('Shift', 'shift')},{looked_up('Shift', 'key')},ShiftOptions)"
_COLUMNS = {
    "Zero rate, quotes alone": f"CURVE_ZERO_RATE(Curve,Years,{_ANNUAL})",
    "Zero rate": f"CURVE_ZERO_RATE(Extended,Years,{_ANNUAL})",
    "One-year forward, quotes alone": f'CURVE_FORWARD_RATE(Curve,Years,"1Y",{_ANNUAL})',
    "One-year forward": f'CURVE_FORWARD_RATE(Extended,Years,"1Y",{_ANNUAL})',
    "Discount factor": "CURVE_DISCOUNT(Extended,Years)",
    "Zero rate, parallel shift": f"CURVE_ZERO_RATE({_PARALLEL},Years,{_ANNUAL})",
    "Zero rate, key-rate shift": f"CURVE_ZERO_RATE({_KEY_RATE},Years,{_ANNUAL})",
}


def _defaults() -> dict[str, Input]:
    return {"Curve": samples.cad_curve()}


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula."
    summary = Page(book, "Summary", "The risk-free curve", about, (44, 16, 16, 16, 24, 42))
    curve_page(book, inputs["Curve"], offers_interpolation=True)
    rules = _extrapolation(inputs["Curve"].rows)
    _settings_page(book, rules)
    point = [["convergence_point", rules["convergence_point"]]]
    _extended_page(book, len(SMITH_WILSON(inputs["Curve"].rows, rules["ufr"], rules["llp"], point)))
    _summary(summary, inputs["Curve"].source, _rates_page(book))


def _extrapolation(curve: Rows) -> dict[str, float]:
    """What the curve's own source states, as EIOPA's workbook does; else samples."""
    stated = {row[0]: row[1] for row in curve if isinstance(row[0], str) and isinstance(row[1], float)}
    times = read_curve_source(curve).quotes.times
    llp = stated.get("llp", float(times[np.argmin(np.where(times > 0, np.abs(times - _USUAL_LLP), np.inf))]))
    point = stated.get("convergence_point", Extrapolation().point(llp))
    return {"ufr": stated.get("ufr", _UFR), "llp": llp, "convergence_point": point}


def _settings_page(book: Book, rules: Mapping[str, float]) -> None:
    about = "Unless the curve came from EIOPA's workbook, these are samples: take those of your currency and date."
    page = Page(book, "Settings", "Extrapolation and shifts", about, (24, 24, 62))
    page.section(3, 1, "Smith-Wilson")
    page.input_block(4, 1, [["ufr", rules["ufr"]], ["llp", rules["llp"]]], "Extrapolation", _FIELDS)
    options = {"convergence_point": rules["convergence_point"], "credit_adjustment": 0, "volatility_adjustment": 0}
    page.input_block(6, 1, list(map(list, options.items())), "ExtrapolationOptions", _FIELDS)
    page.section(10, 1, "Shifts")
    page.input_block(11, 1, [["shift", 0.005], ["key", "10Y"]], "Shift", _FIELDS)
    page.input_block(13, 1, [["keys", "2Y, 5Y, 10Y, 20Y, 30Y"]], "ShiftOptions", _FIELDS)


def _extended_page(book: Book, height: int) -> None:
    about = "All of it, from the first row, is a curve table that any function takes. Its name is Extended."
    page = Page(book, "Extended", "The Smith-Wilson curve", about, (24, 20, 54))
    label, header = book.format(styles.LABEL), book.format(styles.HEADER)
    looks = [[label, book.format(styles.OUTPUT, field.number_format)] for field in _RESULT_ROWS.values()]
    body = [book.format({"align": "right"}, number_format) for number_format in (styles.GENERAL, styles.RATE)]
    looks += [[header, header]] + [body] * (height - len(looks) - 1 + _SPARE_ROWS)
    terms = ",".join(looked_up("Extrapolation", name) for name in ("ufr", "llp"))
    table = page.spill(3, 1, f"=SMITH_WILSON(Curve,{terms},ExtrapolationOptions)", looks, "Extended")
    for row, field in enumerate(_RESULT_ROWS.values(), table.row):
        page.put(row, 3, field.note, styles.UNIT)
    page.explain(2, 1, table)
    book.define("Results", table.part(height=len(_RESULT_ROWS)))


def _rates_page(book: Book) -> Region:
    about = "Compounded annually, on the Smith-Wilson curve. The quotes alone keep their last forward rate for ever."
    page = Page(book, "Rates", "Rates by year", about, [8] + [17] * len(_COLUMNS) + [17])
    page.header(3, 1, ("Years", *_COLUMNS, "Step in the forward"), lines=2)
    page.freeze_under(3)
    table = Region(page.name, 3, 1, LAST_YEAR + 1, len(_COLUMNS) + 2)
    for year in range(1, table.height):
        page.put(table.row + year, 1, year, styles.INPUT)
        if year > 1:
            step = f"=ABS({table.cell(year, 4)}-{table.cell(year - 1, 4)})"
            page.formula(table.row + year, table.width, step, styles.RATE)
    book.define("Years", table.body(0))
    for column, (title, formula) in enumerate(_COLUMNS.items(), 2):
        number_format = styles.PRICE if title == "Discount factor" else styles.RATE
        last = page.output_grid(4, column, f"={formula}", (LAST_YEAR, 1), number_format)
    page.explain(2, 1, last)
    book.define("Rates", table)
    return table


def _summary(page: Page, source: str, rates: Region) -> None:
    page.put(2, 1, f"Curve: {source}", styles.NOTE)
    page.put(3, 1, "It is extended with the UFR and the last liquid point on Settings. Check both.", styles.NOTE)
    page.header(4, 1, ("Smith-Wilson, compounded annually: years", "Zero rate", "One-year forward", "Discount factor"))
    table = Region(page.name, 5, 1, len(_HEADLINE_YEARS), 4)
    for i, year in enumerate(_HEADLINE_YEARS):
        page.put(table.row + i, 1, year, styles.INPUT)
    years, shape = table.part(width=1).reference, (table.height, 1)
    for column, title in enumerate(("Zero rate", "One-year forward", "Discount factor"), 2):
        formula = "=" + _COLUMNS[title].replace("Years", years)
        page.output_grid(table.row, column, formula, shape, styles.PRICE if column == 4 else styles.RATE)
    page.formula(table.end, 1, "=EXPLAIN_ERROR(Results)", style=styles.ALERT)
    row = checks_table(page, table.end + 1, _checks(rates)).end + 1
    shown = rates.part(height=_CHART_YEARS + 1)
    lines = {title: Series(title, shown.body(0), shown.body(j)) for j, title in enumerate(_COLUMNS, 1)}
    for at, title, names in (
        ((row, 1), "Zero rates", ("Zero rate", "Zero rate, quotes alone")),
        ((row, 4), "Forward rates", ("One-year forward", "One-year forward, quotes alone")),
        ((row + 16, 1), "Shifts", ("Zero rate", "Zero rate, parallel shift", "Zero rate, key-rate shift")),
    ):
        scatter_chart(page, at, title, [lines[name] for name in names], Axis("Years", "0"), Axis("Rate a year", "0.0%"))
    page.native.fit_to_pages(1, 1)


def _checks(rates: Region) -> list[Check]:
    llp, credit, volatility = (
        looked_up("Results", name) for name in ("llp", "credit_adjustment", "volatility_adjustment")
    )
    gap = f"CURVE_ZERO_RATE(Extended,{llp},{_ANNUAL})-CURVE_ZERO_RATE(Curve,{llp},{_ANNUAL})+{credit}-{volatility}"
    steps = rates.part(2, rates.width - 1).reference
    return [
        Check(
            "The forward rate reaches the UFR in time", looked_up("Results", "convergence_gap_bp"), 1, "bp", "0.0000"
        ),
        Check("At the llp it meets the adjusted quotes", f"ABS({gap})", 0.0002, "in the zero rate", styles.RATE),
        Check(
            "No quote makes the forward rate jump", f"MAX({steps})", 0.01, "from one year to the next", styles.PERCENT
        ),
    ]


TEMPLATE = Template("curve", "The risk-free curve", _defaults, _build)
