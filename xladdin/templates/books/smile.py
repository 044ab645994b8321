"""The smile template: a cube, and the DD-SV-LMM's prices by COS."""

from collections.abc import Mapping

import numpy as np

from engine.market.quotes import VolQuotes
from xladdin.cells.values import Rows
from xladdin.templates import samples, styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import MARKET_VOL, MODEL_VOL, STRIKE, curve_page, fit_formats, fit_page, vols_page
from xladdin.templates.template import Input, Template
from xladdin.udfs import SWAPTION_VOL

_OFFSETS = (-200, -150, -100, -50, -25, 0, 25, 50, 100, 150, 200)
_EXPIRIES = (1, 2, 5, 10, 20)
_CURVE: Rows = [["Maturity", "Zero rate (continuous)"], ["1Y", 0.025], ["5Y", 0.027], ["10Y", 0.029], ["30Y", 0.03]]
_TERMS = {
    "tenor": Field(styles.GENERAL, "whole years"),
    "type": Field(styles.GENERAL, "payer or receiver", ("payer", "receiver")),
}
_SLICE = {"expiries": Field(styles.GENERAL, "one quoted expiry"), "tenors": Field(styles.GENERAL, "one quoted tenor")}
_CHECKS = (
    Check("COS agrees with the quadrature", "MAX(PriceGaps)", 1e-6, "per unit notional", styles.TINY),
    Check("Their implied vols agree", "MAX(VolGaps)", 5e-6, "normal vol; 5.0E-06 is 0.05 bp", styles.TINY),
    Check(
        "Mean error of the model's vols",
        '(SUMIF(FitVolErrors,">0")-SUMIF(FitVolErrors,"<0"))/COUNT(FitVolErrors)',
        0.05,
        "of the cube's vol",
        styles.PERCENT,
    ),
)


def _illustrative_cube() -> Rows:
    """Vols from parameters near the sample model's, so that the fit is close and not perfect."""
    changed = {"a": 0.078, "epsilon": 0.45, "rho": 0.6, "theta": 0.55}
    model = [[label, changed.get(str(label), value)] for label, value in samples.svlmm_model()]
    points = [(expiry, tenor, offset) for expiry in _EXPIRIES for tenor in (2, 5, 10) for offset in _OFFSETS]
    vols = SWAPTION_VOL(
        _CURVE, model, [p[0] for p in points], [p[1] for p in points], [f"ATM{p[2]:+}" for p in points]
    )[0]
    quotes = ([*point, round(vol * 1e4, 1)] for point, vol in zip(points, vols, strict=True))
    return [["Expiry", "Tenor", "Strike offset (bp)", "Normal vol (bp)"], *quotes]


def _defaults() -> dict[str, Input]:
    return {
        "Curve": Input(_CURVE, "ILLUSTRATIVE: made up, not market data."),
        "Vols": Input(
            _illustrative_cube(), "ILLUSTRATIVE: generated from a DD-SV-LMM with other parameters, not market data."
        ),
        "Model": Input(samples.svlmm_model(), "The parameters are typed in, not fitted."),
        "SwaptionTerms": Input([["tenor", 10], ["type", "payer"]]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = f"{samples.SVLMM_MEANING} Blue cells on cream are inputs; all else is a formula."
    summary = Page(book, "Summary", "Swaption smile under the DD-SV-LMM", about, (37, 13, 13, 11, 30))
    curve_page(book, inputs["Curve"])
    quotes = vols_page(book, inputs["Vols"])
    model = Page(book, "Model", "DD-SV-LMM", inputs["Model"].source, (16, 16, 40))
    model.input_block(3, 1, inputs["Model"].rows, "Model", samples.SVLMM_FIELDS)
    offsets, vols = _prices_page(book, inputs["SwaptionTerms"].rows)
    whole = [np.unique(years[years == years.round()]) for years in (quotes.expiries, quotes.tenors)]
    expiries, tenors = (",".join(f"{year:g}" for year in years) or "all" for years in whole)
    report = fit_page(book, quotes, f'"expiries={expiries}; tenors={tenors}"')
    book.define("FitVolErrors", report.body(MODEL_VOL + 1))
    slice_report = _slice_page(book, quotes)
    for row, name in enumerate(("Curve", "Vols", "Model"), 2):
        summary.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    summary.formula(5, 1, "=EXPLAIN_ERROR(CosPrices)", style=styles.ALERT)
    checks = checks_table(summary, 6, _CHECKS)
    lines = [Series(vols.part(-1, j, 1, 1), offsets, vols.part(column=j, width=1)) for j in range(vols.width)]
    axes = (Axis("Strike less forward rate (bp)", "0"), Axis("Normal vol", "0.00%"))
    scatter_chart(summary, (checks.end + 1, 1), "The model's smile, by expiry", lines, *axes)
    strikes = slice_report.body(STRIKE)
    pair = [
        Series("Cube", strikes, slice_report.body(MARKET_VOL), True),
        Series("Model", strikes, slice_report.body(MODEL_VOL)),
    ]
    scatter_chart(
        summary,
        (checks.end + 1, 5),
        "Cube and model on the Slice sheet",
        pair,
        Axis("Strike", "0.0%"),
        Axis("Implied vol", "0.00%"),
    )


def _prices_page(book: Book, terms: Rows) -> tuple[Region, Region]:
    """Returns the strike offsets and the model's vols."""
    about = "Strikes down, expiries across. The strikes of one expiry share one characteristic function."
    page = Page(book, "Prices", "Prices by the cosine series", about, [12, 11] + [12] * 5 + [3, 11] + [12] * 5)
    block = page.input_block(3, 1, terms, "SwaptionTerms", _TERMS)
    tenor, side = (f'VLOOKUP("{label}",SwaptionTerms,2,FALSE)' for label in _TERMS)
    top, shape = block.end + 2, (len(_OFFSETS), len(_EXPIRIES))
    below = top + shape[0] + 3
    main = Region(page.name, top, 2, shape[0] + 1, shape[1] + 1)
    offsets, strikes, expiries = main.part(1, -1, width=1), main.body(0), main.part(0, 1, height=1)
    swaption = f"Curve,Model,{expiries.reference},{tenor},{strikes.reference}"
    vol_gaps = f'=ABS(SWAPTION_VOL({swaption},"method=cos")-SWAPTION_VOL({swaption},"method=quadrature"))'
    grids = {
        "CosPrices": (top, 2, "COS price, per unit notional", f"=COS_PRICE({swaption},{side})", styles.PRICE),
        "ModelVols": (top, 9, "Implied normal vol", f"=SWAPTION_VOL({swaption})", styles.RATE),
        "PriceGaps": (
            below,
            2,
            "Gap to the quadrature's price",
            f'=ABS(CosPrices-SWAPTION_PRICE({swaption},{side},"method=quadrature"))',
            styles.TINY,
        ),
        "VolGaps": (below, 9, "Gap to the quadrature's normal vol", vol_gaps, styles.TINY),
    }
    regions = {}
    for name, (row, column, title, formula, number_format) in grids.items():
        page.section(row - 1, column, title)
        page.header(row, column, ["Strike"])
        regions[name] = page.output_grid(row + 1, column + 1, formula, shape, number_format, name)
        if name != "CosPrices":
            for j in range(shape[1]):
                page.formula(row, column + 1 + j, f"={expiries.cell(0, j)}", style=styles.HEADER)
            for i in range(shape[0]):
                page.formula(row + 1 + i, column, f"={strikes.cell(i, 0)}")
    page.header(top, 1, ["Offset (bp)"])
    for j, expiry in enumerate(_EXPIRIES):
        page.put(top, 3 + j, f"{expiry}Y", styles.INPUT | {"bold": True})
    for i, offset in enumerate(_OFFSETS):
        page.put(top + 1 + i, 1, offset, styles.INPUT)
        page.formula(top + 1 + i, 2, f'="ATM"&IF({offsets.cell(i, 0)}<0,"","+")&{offsets.cell(i, 0)}')
    page.explain(2, 1, regions["CosPrices"])
    book.define("Results", main)
    return offsets, regions["ModelVols"]


def _slice_page(book: Book, quotes: VolQuotes) -> Region:
    """One swap's quotes against the model: to begin with, the whole-year swap that has the most, nearest 5Y x 10Y."""
    swaps, counts = np.unique(np.column_stack([quotes.expiries, quotes.tenors]), axis=0, return_counts=True)
    off_grid = (swaps != swaps.round()).any(axis=1)
    expiry, tenor = swaps[np.lexsort((np.abs(swaps - (5, 10)).sum(axis=1), -counts, off_grid))[0]].tolist()
    page = Page(
        book, "Slice", "One swap's smile", "The quotes of one expiry and tenor, against the model.", [12] * 9 + [14]
    )
    page.input_block(3, 1, [["expiries", expiry], ["tenors", tenor]], "SliceSelection", _SLICE)
    report = page.output_table(
        6, 1, "=FIT_REPORT(Curve,Model,Vols,SliceSelection)", int(counts.max()), fit_formats(quotes)
    )
    page.explain(5, 1, report)
    return report


TEMPLATE = Template("smile", "Swaption smile under the DD-SV-LMM", _defaults, _build)
