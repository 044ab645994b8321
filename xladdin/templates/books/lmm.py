"""The lmm template: the lognormal LIBOR market model, from calibration to the test of its formulas."""

from collections.abc import Mapping

from engine.market.quotes import VolQuotes
from xladdin.cells.values import Rows
from xladdin.templates import samples, styles
from xladdin.templates.caplet_pages import caplet_pages, illustrative_caplets
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import CONVERGED, Check, checks_table, looked_up
from xladdin.templates.correlation_pages import correlation_pages, illustrative_history, matrix_at
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import MARKET_VOL, MODEL_VOL, curve_page, fit_page, vols_page
from xladdin.templates.styles import BASIS_POINTS, COUNT, GENERAL, PERCENT, PRICE, RATE, TINY, YEARS
from xladdin.templates.template import Input, Template

_TITLE = "The lognormal LIBOR market model"
_SIX = "0.000000"
_OPTIONS = {
    "expiries": Field(GENERAL, "all, or a list such as 1Y, 5Y"),
    "tenors": Field(GENERAL, "all, or a list"),
    "shift": Field(PERCENT, "0 is the plain lognormal model"),
    "objective": Field(GENERAL, "vol, price or vol-bp", ("vol", "price", "vol-bp")),
}
_MODEL = {
    "model": Field(GENERAL, ""),
    "a": Field(_SIX, "vol shape (a + b u) exp(-c u) + d"),
    "b": Field(_SIX, "per year"),
    "c": Field(_SIX, "per year"),
    "d": Field(_SIX, "long-run vol"),
    "shift": Field(PERCENT, "added to every forward"),
    "period": Field(GENERAL, "years"),
    "angle": Field(_SIX, "radians; 0 is one factor"),
    "angle_decay": Field(_SIX, "per year"),
    "frequency": Field(GENERAL, "fixed payments a year"),
    "rmse_price": Field(PERCENT, "root mean square, relative"),
    "mae_vol": Field(PERCENT, "mean absolute, relative"),
    "rmse_vol_bp": Field(BASIS_POINTS, "bp of normal vol"),
    "quotes": Field(COUNT, "used in the fit"),
    "unquoted": Field(COUNT, "gaps in the vol table"),
    **dict.fromkeys(("objective", "loss", "strikes"), Field(GENERAL, "")),
    "off_grid": Field(COUNT, "quotes left out: not on tenor dates"),
    **dict.fromkeys(("volatility", "method"), Field(GENERAL, "")),
    "freezing_error_bp": Field(BASIS_POINTS, "bp of normal vol, simulation against the formula"),
    **dict.fromkeys(("bounds_reached", "status"), Field(GENERAL, "", lines=2)),
    "undetermined": Field(GENERAL, "parameters the quotes leave open", lines=2),
    "prior_weight": Field(GENERAL, "0 without a prior"),
}
_SAMPLING = {
    "paths": Field(COUNT, "antithetic twins included"),
    "seed": Field(GENERAL, ""),
    "confidence": Field("0%", "of Lower and Upper"),
    "control": Field(GENERAL, "the control variate: frozen or none", ("frozen", "none")),
}
_AT_THE_MONEY: Rows = [[expiry, tenor, "ATM", "payer"] for tenor in (1, 10) for expiry in (1, 2, 5, 10)]
_SWAPTIONS: Rows = [
    ["Expiry", "Tenor", "Strike", "Type"],
    *_AT_THE_MONEY,
    [5, 5, "ATM-100", "receiver"],
    [5, 5, "ATM+100", "payer"],
]
_SIMULATED, _HULL_WHITE = 4, 8  # columns of LMM_SWAPTIONS
_TERMINAL_FORWARDS = 10


def _largest(name: str) -> str:
    return f"MAX(MAX({name}),-MIN({name}))"


_CHECKS = (
    CONVERGED,
    Check("Mean error of the model's vols", looked_up("Model", "mae_vol"), 0.05, "of the market vol", PERCENT),
    Check(
        "Simulated vols match the formula's", looked_up("Model", "freezing_error_bp"), 1, "bp, over all quotes", "0.00"
    ),
    Check("Hull and White's prices match simulation", _largest("HullWhiteGaps"), 0.01, "largest relative gap", PERCENT),
    Check("Rebonato's prices match simulation", _largest("RebonatoGaps"), 0.03, "largest relative gap", PERCENT),
    Check(
        "The cascade reprices where its vol is sound",
        "IF(COUNT(CascadeGaps)>0,MAX(CascadeGaps),NA())",
        1e-10,
        "largest relative vol error",
        TINY,
    ),
)
_CAVEATS = (
    ("bounds_reached", "Parameters that stopped at a bound", "set by the bound, not by the market"),
    ("undetermined", "Parameters that the quotes leave open", "other values fit about as well"),
    ("off_grid", "Quotes left out of the fit", "they do not fall on tenor dates"),
)


def _defaults() -> dict[str, Input]:
    return {
        "Curve": samples.cad_curve(),
        "Vols": samples.cad_vols(),
        "CalibrationOptions": Input([["expiries", "all"], ["tenors", "all"], ["shift", 0.1], ["objective", "vol"]]),
        "Swaptions": Input(_SWAPTIONS),
        "SimulationOptions": Input([["paths", 10_000], ["seed", 1], ["confidence", 0.95], ["control", "frozen"]]),
        "History": illustrative_history(),
        "CapletVols": illustrative_caplets(),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula."
    summary = Page(book, "Summary", _TITLE, about, (42, 22, 12, 11, 28))
    summary.native.fit_to_pages(1, 1)
    curve_page(book, inputs["Curve"])
    quotes = vols_page(book, inputs["Vols"])
    _calibration_page(book, inputs["CalibrationOptions"].rows)
    selection = "&".join(f'"; {label}="&{looked_up("CalibrationOptions", label)}' for label in ("expiries", "tenors"))
    report = fit_page(book, quotes, f'"strikes=atm"&{selection}')
    _simulation_page(book, inputs["Swaptions"].rows, inputs["SimulationOptions"].rows)
    cascade = _cascade_page(book, quotes)
    _terminal_page(book)
    correlation_pages(book, inputs["History"])
    caplet_pages(book, inputs["CapletVols"])
    for row, name in enumerate(("Curve", "Vols"), 2):
        summary.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    summary.formula(
        4, 1, '=IF(EXPLAIN_ERROR(Model)<>"",EXPLAIN_ERROR(Model),EXPLAIN_ERROR(Results))', style=styles.ALERT
    )
    top = checks_table(summary, 5, _CHECKS).end + 1
    summary.section(top, 1, "To know before relying on the fit")
    for row, (label, title, note) in enumerate(_CAVEATS, top + 1):
        summary.put(row, 1, title, styles.LABEL)
        summary.formula(row, 2, f"={looked_up('Model', label)}", style=styles.OUTPUT | {"text_wrap": True})
        summary.put(row, 3, note, styles.UNIT)
    top += 1 + len(_CAVEATS)
    summary.put(top, 1, "Cascade vols that are not sound", styles.LABEL)
    summary.formula(top, 2, '=COUNTIF(CascadeGaps,"review")', COUNT)
    summary.put(top, 3, "negative or imaginary: see the Cascade sheet", styles.UNIT)
    market, vol_format = report.body(MARKET_VOL), "0%" if quotes.convention.lognormal else "0.00%"
    fit = [Series("LMM", market, report.body(MODEL_VOL), points=True), Series("A perfect fit", market, market)]
    axes = Axis("Market vol", vol_format), Axis("Model vol", vol_format)
    scatter_chart(summary, (top + 2, 1), "The smooth shape's fit, quote by quote", fit, *axes)
    vols = [Series("Forward vol", cascade.body(0), cascade.body(2), points=True)]
    axes = Axis("Expiry of the quote (years)", "0"), Axis("Vol of forward + shift", "0%")
    scatter_chart(summary, (top + 2, 5), "The cascade's forward vols", vols, *axes)


def _calibration_page(book: Book, options: Rows) -> None:
    about = "To bound a parameter, insert a row above objective: c_max, 1. To fix it: angle, 0.5."
    page = Page(book, "Calibration", "LMM calibration", about, (20, 32, 46))
    page.native.fit_to_pages(1, 1)
    page.section(3, 1, "Options")
    block = page.input_block(4, 1, options, "CalibrationOptions", _OPTIONS)
    page.section(block.end + 1, 1, "Model")
    page.output_block(block.end + 3, 1, "=CALIBRATE_LMM(Curve,Vols,CalibrationOptions)", "Model", _MODEL)


def _simulation_page(book: Book, swaptions: Rows, options: Rows) -> None:
    about = "Years; prices per unit notional. A caplet is a payer swaption whose tenor is one fixed period."
    page = Page(book, "Simulation", "Simulation against the two formulas", about, [11] * 13 + [24, 11, 11])
    terms = page.input_table(3, 1, swaptions, "Swaptions", [GENERAL] * 4)
    page.input_block(3, 6, options, "SimulationOptions", _SAMPLING)
    formula = f"=LMM_SWAPTIONS(Curve,Model,{','.join(terms.body(j).reference for j in range(4))},SimulationOptions)"
    formats = [YEARS, YEARS, RATE, GENERAL, PRICE, TINY, *[PRICE] * 4, *[RATE] * 3, GENERAL]
    table = page.output_table(terms.end + 1, 1, formula, terms.height - 1, formats, "Results")
    page.native.set_row(table.row, 45)
    page.explain(2, 1, table)
    for offset, name in enumerate(("Hull-White", "Rebonato")):
        gaps = Region(page.name, table.row + 1, 1 + table.width + offset, table.height - 1, 1)
        page.header(table.row, gaps.column, [f"{name} / simulated - 1"])
        for i in range(1, table.height):
            gap = f"={table.cell(i, _HULL_WHITE + offset)}/{table.cell(i, _SIMULATED)}-1"
            page.formula(table.row + i, gaps.column, gap, PERCENT)
        book.define(f"{name.replace('-', '')}Gaps", gaps)


def _cascade_page(book: Book, quotes: VolQuotes) -> Region:
    about = "Each quote fixes one more vol. Negative: it is repriced, by an unsound vol. Imaginary: no vol reprices it."
    page = Page(book, "Cascade", "Cascade calibration", about, [14] * 8)
    vol, height = (
        PERCENT if quotes.convention.lognormal else RATE,
        len(set(zip(quotes.expiries, quotes.tenors, strict=True))),
    )
    formats = [YEARS, YEARS, PERCENT, vol, vol, PERCENT, GENERAL]
    table = page.output_table(3, 1, "=CASCADE_REPORT(Curve,Vols,CalibrationOptions)", height, formats, "Cascade")
    page.explain(2, 1, table)
    page.freeze_under(3)
    gaps = table.part(1, table.width, width=1)
    page.header(table.row, gaps.column, ["Size of the error"])
    for i in range(1, table.height):
        gap = f'IF(EXACT({table.cell(i, 6)},"ok"),ABS({table.cell(i, 5)}),"review")'
        page.formula(
            table.row + i, gaps.column, f'=IF(ISNUMBER({table.cell(i, 2)}),{gap},"")', TINY, {"align": "right"}
        )
    book.define("CascadeGaps", gaps)
    unsound = {"type": "formula", "criteria": f'={gaps.cell(0, 0, fix_column=True)}="review"'}
    page.native.conditional_format(4, 1, table.end - 1, 8, unsound | {"format": book.native.add_format(styles.FAILED)})
    return table


def _terminal_page(book: Book) -> None:
    about = "Of ln(forward + shift) under the fitted model, by fixing date. Time 0 gives the instantaneous correlation."
    page = Page(book, "Terminal", "Terminal correlation", about, [12] + [9] * _TERMINAL_FORWARDS)
    fields = {"time": Field(GENERAL, "years"), "forwards": Field(GENERAL, "how many to show")}
    block = page.input_block(3, 1, [["time", 5], ["forwards", _TERMINAL_FORWARDS]], "TerminalOptions", fields)
    formula = f'=LMM_CORRELATION(Model,{block.cell(0, 1)},"years="&{block.cell(1, 1)}*{looked_up("Model", "period")})'
    page.explain(2, 1, matrix_at(page, block.end + 1, 1, formula, _TERMINAL_FORWARDS, "TerminalCorrelation"))


TEMPLATE = Template("lmm", _TITLE, _defaults, _build)
