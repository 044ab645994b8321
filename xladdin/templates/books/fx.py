"""The fx template: local and stochastic-local vols with two random rates, and what they make of long-dated trades."""

from collections import Counter
from collections.abc import Mapping
from itertools import accumulate

from xladdin.cells.fx import KNOCKS
from xladdin.cells.fx_surfaces import read_fx_vols
from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page
from xladdin.templates.sampling_fields import SAMPLING_FIELDS
from xladdin.templates.template import Input, Template

_TITLE = "Long-dated currency options"
_MADE_UP = "ILLUSTRATIVE: made up, not market data."
_GLOSSARY = "Hybrid is stochastic vol times a local factor. PRDC is a power reverse dual-currency note."
_MARKET = "Curve,ForeignCurve,FxModel"
_QUOTED = "COUNT(INDEX(FxVols,0,3))"
_MOST_QUOTES = 300
_QUOTES = {
    1: {0.86: 0.1175, 0.93: 0.1085, 1.0: 0.1012, 1.08: 0.0961, 1.16: 0.0948},
    3: {0.76: 0.1217, 0.87: 0.1127, 1.0: 0.1047, 1.15: 0.0994, 1.31: 0.0981},
    5: {0.69: 0.1268, 0.83: 0.1175, 1.0: 0.1093, 1.2: 0.104, 1.44: 0.1024},
    10: {0.56: 0.1423, 0.75: 0.1323, 1.0: 0.1238, 1.34: 0.1179, 1.8: 0.116},
    20: {0.35: 0.1773, 0.59: 0.1664, 1.0: 0.1567, 1.69: 0.15, 2.86: 0.147},
}
_PROJECTED_STRIKES, _PROJECTED_EXPIRIES = 13, (2, 10)
_RATE = Field(styles.PERCENT, "a year")
_LEVEL = Field(styles.AMOUNT, "domestic per unit of foreign")
_REVERSION, _RATE_VOL = Field("0.000", "mean reversion, a year"), Field(styles.PERCENT, "normal vol of the short rate")
_CORRELATION = Field("0.00", "correlation")
# Each block's sample value and look, by label.
_BLOCKS: dict[str, dict[str, tuple[object, Field]]] = {
    "FxModel": {
        "spot": (105, _LEVEL),
        "a_domestic": (0, _REVERSION),
        "sigma_domestic": (0.007, _RATE_VOL),
        "a_foreign": (0.05, _REVERSION),
        "sigma_foreign": (0.012, _RATE_VOL),
        "rho_spot_domestic": (-0.15, _CORRELATION),
        "rho_spot_foreign": (-0.25, _CORRELATION),
        "rho_domestic_foreign": (0.25, _CORRELATION),
        "v0": (0.01, Field("0.0000", "variance today")),
        "kappa": (0.6, Field("0.000", "its mean reversion, a year")),
        "theta": (0.012, Field("0.0000", "its long-run level")),
        "epsilon": (0.1, Field("0.000", "its volatility")),
        "rho_spot_variance": (-0.3, _CORRELATION),
    },
    "FxOption": {
        "expiry": (10, Field(styles.GENERAL, "years")),
        "strike": (75, _LEVEL),
        "type": ("call", Field(styles.GENERAL, "call or put", ("call", "put"))),
        "barrier": (130, _LEVEL),
        "knock": ("up-and-out", Field(styles.GENERAL, "watched continuously", KNOCKS)),
    },
    "Coupons": {
        "maturity": (20, Field(styles.GENERAL, "years")),
        "foreign_coupon": (0.09, _RATE),
        "domestic_coupon": (0.05, _RATE),
        "reference_fx": (105, _LEVEL),
        "floor": (0, _RATE),
        "cap": ("none", Field(styles.PERCENT, "a year, or none")),
        "frequency": (1, Field("0", "coupons a year")),
    },
}
_SURFACES = {"LocalVols": "Local vol", "Leverages": "Hybrid"}
_SURFACE_FORMATS = [styles.YEARS, "0.000", styles.PERCENT, styles.PERCENT, styles.PERCENT, styles.GENERAL]


def _curve(short: float, long: float) -> Input:
    return Input([["Maturity", "Zero rate (continuous)"], ["1Y", short], ["30Y", long]], _MADE_UP)


def _defaults() -> dict[str, Input]:
    quotes: Rows = [[expiry, *quote] for expiry, smile in _QUOTES.items() for quote in smile.items()]
    return {
        "Curve": _curve(0.015, 0.022),
        "ForeignCurve": _curve(0.045, 0.048),
        "FxVols": Input([["Expiry", "Strike / forward", "Black vol"], *quotes], _MADE_UP),
        "SimulationOptions": Input([["paths", 10_240], ["seed", 1], ["steps_per_year", 4]]),
        **{name: Input([[label, value] for label, (value, _) in rows.items()]) for name, rows in _BLOCKS.items()},
    }


def _block(page: Page, row: int, title: str, name: str, inputs: Mapping[str, Input]) -> Region:
    page.section(row, 1, title)
    fields = {label: field for label, (_, field) in _BLOCKS[name].items()} if name in _BLOCKS else SAMPLING_FIELDS
    return page.input_block(row + 1, 1, inputs[name].rows, name, fields)


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. The sheet Curve holds the domestic curve."
    summary = Page(book, "Summary", _TITLE, about, (46, 13, 13, 13, 13, 48))
    summary.put(2, 1, f"FxVols: {inputs['FxVols'].source}", styles.NOTE)
    curve_page(book, inputs["Curve"])
    _inputs_page(book, inputs)
    strikes = Counter(sorted(read_fx_vols(inputs["FxVols"].rows).expiries))
    count = strikes.total()
    local, report = _surface_page(book, "LocalVols", "FX_LOCAL_VOL", count)
    _surface_page(book, "Leverages", "FX_LEVERAGE", count)
    _projection_page(book)
    prices = _trades_page(book, inputs)

    summary.section(3, 1, "Prices: options in domestic currency per unit of foreign, coupons per unit of notional")
    summary.header(4, 1, ("Trade", "Local vol", "Standard error", "Hybrid", "Standard error"), left=(0,), lines=2)
    for row, (trade, cells) in enumerate(prices.items(), 5):
        summary.put(row, 1, trade, styles.LABEL)
        for j, (cell, offset) in enumerate((cell, offset) for cell in cells for offset in (0, 1)):
            summary.formula(row, 2 + j, f"={cell.part(0, offset, 1, 1).reference}", styles.AMOUNT)
    book.define("Results", Region(summary.name, 4, 1, 1 + len(prices), 5))
    summary.explain(5 + len(prices), 1, local)
    checks = []
    for name, title in _SURFACES.items():
        unfitted = f'{_QUOTED}-SUMPRODUCT(--EXACT(INDEX({name},0,6),"ok"))'
        failed = f"{_QUOTED}-COUNTIF(INDEX({name}Fit,0,7),TRUE)"
        checks.append(Check(f"{title}: quotes whose status is not ok", unfitted, 0, "quotes"))
        checks.append(
            Check(f"{title}: quotes that simulation misses", failed, 0, "by over 0.2 vol points and 4 standard errors")
        )
    below = checks_table(summary, 6 + len(prices), checks).end + 1
    notes = (*(f"{name}: {inputs[name].source}" for name in ("Curve", "ForeignCurve")), _GLOSSARY)
    for row, note in enumerate(notes, below):
        summary.put(row, 1, note, styles.NOTE)
    below += len(notes) + 1
    summary.native.fit_to_pages(1, 1)
    smiles = [
        Series(local.part(i, 0, 1, 1), local.part(i, 1, size, 1), local.part(i, 2, size, 1))
        for i, size in zip(accumulate(strikes.values(), initial=1), strikes.values(), strict=False)
    ]
    axes = (Axis("Spot / forward", "0.0"), Axis("Local vol", "0%"))
    scatter_chart(summary, (below, 1), "Local vol, up to each expiry in years", smiles, *axes)
    market = report.body(2)
    fit = [Series("Simulated", market, report.body(3), points=True), Series("A perfect fit", market, market)]
    scatter_chart(summary, (below, 5), "The quotes, repriced", fit, Axis("Market vol", "0%"), Axis("Model vol", "0%"))


def _inputs_page(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Insert cells inside a table to add quotes, up to 300. The heading Strike takes exchange rates."
    page = Page(book, "Inputs", "Model, foreign curve and vols", about, (23, 11, 30, 10, 23, 3, 9, 16, 11))
    model = _block(page, 3, "Model (the last five rows serve the hybrid)", "FxModel", inputs)
    _block(page, model.end + 1, "Simulation (few paths, for speed: raise them)", "SimulationOptions", inputs)
    page.section(3, 4, "Foreign curve")
    page.input_table(4, 4, inputs["ForeignCurve"].rows, "ForeignCurve", (styles.GENERAL, styles.RATE))
    page.section(3, 7, "Implied vols")
    page.input_table(4, 7, inputs["FxVols"].rows, "FxVols", (styles.GENERAL, "0.000", styles.PERCENT))


def _surface_page(book: Book, name: str, function: str, count: int) -> tuple[Region, Region]:
    """The calibrated table, and its test by simulation."""
    about = "Left: the calibration, whose values hold from the expiry before. Right: the quotes repriced on new paths."
    page = Page(book, _SURFACES[name], f"{_SURFACES[name]}: calibration and test", about, [10] * 5 + [24, 3] + [10] * 7)
    formats = list(_SURFACE_FORMATS)
    formats[2] = "0.000" if name == "Leverages" else styles.PERCENT
    table = page.output_table(3, 1, f"={function}({_MARKET},FxVols,SimulationOptions)", count, formats)
    formats = [styles.YEARS, styles.AMOUNT, *[styles.PERCENT] * 4, styles.GENERAL]
    test = f"=FX_FIT_REPORT({_MARKET},{name},FxVols,SimulationOptions)"
    page.explain(2, 1, table)
    page.freeze_under(3)
    report = page.output_table(3, 8, test, count, formats)
    for label, region in ((name, table), (f"{name}Fit", report)):
        book.define(label, region._replace(height=1 + _MOST_QUOTES))  # so that added quotes reach the pricers
    return table, report


def _projection_page(book: Book) -> None:
    about = "The local vol that has the same vanillas as the model's stochastic vol alone. No quote enters it."
    page = Page(book, "Projection", "Local vol from stochastic vol", about, [10, 3] + [10] * 5 + [24, 3] + [10] * 8)
    expiries = page.input_table(3, 1, [[cell] for cell in ("Expiry", *_PROJECTED_EXPIRIES)], "", [styles.GENERAL])
    formula, size = f"=FX_PROJECTED_VOL(FxModel,{expiries.body(0).reference},SimulationOptions)", _PROJECTED_STRIKES
    table = page.output_table(3, 3, formula, size * len(_PROJECTED_EXPIRIES), _SURFACE_FORMATS, "ProjectedVols")
    page.explain(2, 1, table)
    page.freeze_under(3)
    starts = range(1, table.height, size)
    lines = [Series(table.part(i, 0, 1, 1), table.part(i, 1, size, 1), table.part(i, 2, size, 1)) for i in starts]
    axes = (Axis("Spot / forward", "0.0"), Axis("Local vol", "0%"))
    scatter_chart(page, (4, 10), "Projected local vol, up to each expiry in years", lines, *axes)


def _trades_page(book: Book, inputs: Mapping[str, Input]) -> dict[str, list[Region]]:
    """Where each trade's price stands under each surface, with its standard error beside it."""
    about = "Options are on one unit of foreign currency; coupons are per unit of domestic notional."
    page = Page(book, "Trades", "Vanilla, barrier and PRDC coupons", about, [18, 12, 28] + [11] * 7)
    page.native.fit_to_pages(1, 1)
    option = _block(page, 3, "Option", "FxOption", inputs)
    _block(page, option.end + 1, "PRDC coupons", "Coupons", inputs)
    expiry, strike, side, barrier, knock = (looked_up("FxOption", label) for label in _BLOCKS["FxOption"])
    terms, price = [styles.YEARS, styles.AMOUNT, styles.GENERAL], [styles.AMOUNT] * 2
    tables = {
        "Vanilla": ("FX_VANILLA_PRICE", f"{expiry},{strike},{side}", [*terms, *price, styles.PERCENT], 3),
        "Barrier": ("FX_BARRIER_PRICE", f"{expiry},{strike},{barrier},{knock},{side}", terms + terms[1:] + price, 5),
    }
    found: dict[str, list[Region]] = {trade: [] for trade in (*tables, "PRDC coupons")}
    row = 3
    for trade, (function, arguments, formats, column) in tables.items():
        for name, title in _SURFACES.items():
            page.section(row, 4, f"{trade}: {title.lower()}")
            table = page.output_table(
                row + 1, 4, f"={function}({_MARKET},{name},{arguments},SimulationOptions)", 1, formats
            )
            page.explain(table.end, 4, table)
            found[trade].append(table.part(1, column))
            row = table.end + 1
    for column, (name, title) in zip((4, 8), _SURFACES.items(), strict=True):
        page.section(row + 1, column, f"PRDC coupons: {title.lower()}")
        formula = f"=FX_PRDC_PRICE({_MARKET},{name},Coupons,SimulationOptions)"
        table = page.output_table(row + 2, column, formula, 21, [styles.YEARS, styles.PRICE, styles.PRICE])
        found["PRDC coupons"].append(table.part(1, 1))
    page.explain(row, 4, table)
    return found


TEMPLATE = Template("fx", _TITLE, _defaults, _build)
