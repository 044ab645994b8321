"""CMS caps and spread options by every method side by side, with CMS rates, caps and bond options."""

from collections.abc import Mapping

from xladdin.templates import samples, styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page
from xladdin.templates.styles import AMOUNT, COUNT, GENERAL, PERCENT, RATE
from xladdin.templates.template import Input, Template

_MODEL = {
    "model": ("G2++", Field(GENERAL, "any Gn++: insert rows for more labels")),
    "a1": (0.1, Field(GENERAL, "mean reversion, per year")),
    "a2": (0.01, Field(GENERAL, "mean reversion, per year")),
    "sigma1": (0.0027, Field(PERCENT, "normal vol")),
    "sigma2": (0.0081, Field(PERCENT, "normal vol")),
    "rho12": (-0.3, Field(GENERAL, "correlation")),
}
_TRADE = {
    "notional": (10_000, Field(COUNT, "at 10,000 a price is in basis points")),
    "type": ("cap", Field(GENERAL, "cap or floor", ("cap", "floor"))),
    "expiry": (5, Field(GENERAL, "years to the first fixing")),
    "periods": (1, Field(GENERAL, "fixings, each paid a period later")),
    "periods_per_year": (1, Field(GENERAL, "1, 2, 4 or 12")),
    "tenor1": (10, Field(GENERAL, "years: the CMS rate's swap")),
    "tenor2": (2, Field(GENERAL, "years: the rate that the spread subtracts")),
    "frequency": (1, Field(GENERAL, "the swaps' fixed payments a year")),
    "paths": (50_000, Field(COUNT, "of the simulation")),
    "seed": (1, Field(GENERAL, "the same seed, the same paths")),
}
_APPROXIMATIONS = {
    "second-order": "Second order",
    "first-order": "First order",
    "approximated-equation": "Approximated equation",
}
_INTEGRATION, _SECOND_ORDER, _SIMULATION, _STANDARD_ERROR, _FIRST_ERROR, _SCORE = 1, 2, 5, 6, 7, 10


def _strikes(offsets: range) -> Input:
    return Input([[cell] for cell in ("Strike", *(f"ATM{k:+}" if k else "ATM" for k in offsets))])


def _defaults() -> dict[str, Input]:
    source = "The parameters of Hanton and Henrard (2010), not fitted to this curve."
    return {
        "Curve": samples.cad_curve(),
        "Model": Input([[label, value] for label, (value, _) in _MODEL.items()], source),
        "Trade": Input([[label, value] for label, (value, _) in _TRADE.items()]),
        "CapStrikes": _strikes(range(-200, 201, 50)),
        "SpreadStrikes": _strikes(range(-40, 21, 10)),
        "Expiries": Input([[cell] for cell in ("Expiry (years)", 1, 2, 3, 5, 7, 10, 15, 20)]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. The methods are those of Hanton and Henrard (2010)."
    summary = Page(book, "Summary", "CMS caps, floors and spread options", about, (44, 14, 14, 14, 22, 44))
    curve_page(book, inputs["Curve"])
    _inputs_page(book, inputs)
    terms = "CMS_CAP_PRICE(Curve,Model,Expiry,LongTenor"
    caps = _methods_page(book, "CMS", "Options on the CMS rate", terms, "CapStrikes", inputs)
    terms = "CMS_SPREAD_PRICE(Curve,Model,Expiry,LongTenor,ShortTenor"
    spreads = _methods_page(book, "Spread", "Options on the spread of two CMS rates", terms, "SpreadStrikes", inputs)
    _summary(summary, inputs, caps, spreads, _expiries_page(book, inputs))


def _inputs_page(book: Book, inputs: Mapping[str, Input]) -> None:
    page = Page(book, "Inputs", "The model and the trade", inputs["Model"].source, (18, 14, 40, 30))
    page.section(3, 1, "Model")
    model = page.input_block(4, 1, inputs["Model"].rows, "Model", {k: field for k, (_, field) in _MODEL.items()})
    page.section(model.end + 1, 1, "Trade")
    rows = inputs["Trade"].rows
    trade = page.input_block(model.end + 2, 1, rows, "Trade", {k: field for k, (_, field) in _TRADE.items()})
    names = {"notional": "Notional", "type": "Side", "expiry": "Expiry", "tenor1": "LongTenor", "tenor2": "ShortTenor"}
    for i, (label, _) in enumerate(rows):
        if label in names:
            book.define(names[str(label)], trade.part(i, 1, 1, 1))
    page.section(trade.end + 1, 1, "The options that these give")
    texts = {
        "SwapOptions": ("frequency",),
        "RateOptions": ("frequency", "periods_per_year"),
        "CmsOptions": ("frequency", "periods_per_year", "periods"),
        "Sampling": ("paths", "seed"),
    }
    for row, (name, labels) in enumerate(texts.items(), trade.end + 2):
        page.put(row, 1, name, styles.NOTE)
        text = "&".join(f'"{label}="&{looked_up("Trade", label)}&"; "' for label in labels)
        page.formula(row, 2, f"={text}", style=styles.NOTE)
        book.define(name, Region(page.name, row, 2, 1, 1))


def _methods_page(book: Book, name: str, title: str, call: str, strikes: str, inputs: Mapping[str, Input]) -> Region:
    about = 'Prices on the notional. Errors are against integration. A strike is a rate, or "ATM+50" in basis points.'
    page = Page(book, name, title, about, [12] + [14] * 10)
    table = page.input_table(3, 1, inputs[strikes].rows, strikes, (PERCENT,))._replace(width=11)
    errors = [f"{heading}: error" for heading in _APPROXIMATIONS.values()]
    headings = ["Integration", *_APPROXIMATIONS.values(), "Simulation", "Its standard error", *errors]
    page.header(3, 2, [*headings, "Simulation: standard errors off"], lines=3)
    page.freeze_under(3)
    simulation = 'Sampling&"method=monte-carlo'
    options = [*(f'"method={m}"' for m in ("integration", *_APPROXIMATIONS)), f'{simulation}"']
    for j, option in enumerate([*options, f'{simulation}; result=standard-error"'], 2):
        formula = f"=Notional*{call},{table.body(0).reference},Side,CmsOptions&{option})"
        page.output_grid(4, j, formula, (table.height - 1, 1), AMOUNT)
    page.explain(2, 1, table.body(_INTEGRATION))
    page.explain(table.end, 1, table.body(_SIMULATION))
    for i in range(1, table.height):
        exact, error = table.cell(i, _INTEGRATION), table.cell(i, _STANDARD_ERROR)
        for k in range(len(_APPROXIMATIONS)):
            page.formula(3 + i, 1 + _FIRST_ERROR + k, f"={table.cell(i, _SECOND_ORDER + k)}-{exact}", AMOUNT)
        page.formula(3 + i, 1 + _SCORE, f'=IF({error}>0,({table.cell(i, _SIMULATION)}-{exact})/{error},"none")', "0.0")
    return table


def _expiries_page(book: Book, inputs: Mapping[str, Input]) -> Region:
    about = "At the money, on the notional, for the swap of tenor1. The cap covers its periods; the bond ends with it."
    page = Page(book, "Expiries", "CMS rates, caps and bond options by expiry", about, [15] * 7)
    table = page.input_table(3, 1, inputs["Expiries"].rows, "Expiries", (GENERAL,))._replace(width=7)
    headings = ("Forward swap rate", "CMS rate", "Convexity adjustment", "Cap", "Payer swaption", "Call on a zero bond")
    page.header(3, 2, headings, lines=2)
    expiries, size = table.body(0).reference, (table.height - 1, 1)
    page.output_grid(4, 2, f"=SWAP_RATE(Curve,{expiries},LongTenor,SwapOptions)", size, RATE)
    page.explain(2, 1, page.output_grid(4, 3, f"=CMS_RATE(Curve,Model,{expiries},LongTenor,RateOptions)", size, RATE))
    for j, (function, side) in enumerate((("CAP_PRICE", "cap"), ("SWAPTION_PRICE", "payer")), 5):
        formula = f'=Notional*{function}(Curve,Model,{expiries},LongTenor,"ATM","{side}",SwapOptions)'
        page.output_grid(4, j, formula, size, AMOUNT)
    page.explain(table.end, 1, table.body(4))
    for i in range(1, table.height):
        expiry = table.cell(i, 0)
        page.formula(3 + i, 4, f"={table.cell(i, 2)}-{table.cell(i, 1)}", RATE)
        page.formula(3 + i, 7, f"=Notional*BOND_OPTION_PRICE(Curve,Model,{expiry},{expiry}+LongTenor)", AMOUNT)
    return table


def _largest(column: Region) -> str:
    return f"MAX(MAX({column.reference}),-MIN({column.reference}))"


def _summary(page: Page, inputs: Mapping[str, Input], caps: Region, spreads: Region, expiries: Region) -> None:
    for row, name in enumerate(("Curve", "Model"), 2):
        page.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    page.explain(4, 1, caps.body(_INTEGRATION))
    page.header(5, 1, ("On the notional", "CMS rate", "Spread"), left=(0,))
    rows = {"Price at the money, by integration": None} | {
        f"Largest error: {heading.lower()}": _FIRST_ERROR + k for k, heading in enumerate(_APPROXIMATIONS.values())
    }
    calls = ("CMS_CAP_PRICE(Curve,Model,Expiry,LongTenor", "CMS_SPREAD_PRICE(Curve,Model,Expiry,LongTenor,ShortTenor")
    for row, (label, column) in enumerate(rows.items(), 6):
        page.put(row, 1, label, styles.LABEL)
        for j, (table, call) in enumerate(zip((caps, spreads), calls, strict=True), 2):
            formula = _largest(table.body(column)) if column else f'Notional*{call},"ATM",Side,CmsOptions)'
            page.formula(row, j, f"={formula}", AMOUNT)
    results = Region(page.name, 5, 1, 1 + len(rows), 3)
    page.book.define("Results", results)
    checks = [
        check
        for name, table in (("CMS rate", caps), ("Spread", spreads))
        for check in (
            Check(
                f"{name}: error of the second order",
                f"{_largest(table.body(_FIRST_ERROR))}/Notional/{looked_up('Trade', 'periods')}",
                2e-6,
                "of the notional, a fixing",
                "0.00000%",
            ),
            Check(f"{name}: simulation against integration", _largest(table.body(_SCORE)), 4, "standard errors", "0.0"),
        )
    ]
    end = checks_table(page, results.end + 1, checks).end
    adjustment = [Series("Convexity adjustment", expiries.body(0), expiries.body(3))]
    axes = (Axis("Years to the fixing", "0"), Axis("CMS rate less forward swap rate", "0.00%"))
    scatter_chart(page, (end + 1, 1), "The convexity adjustment", adjustment, *axes)
    errors = [
        Series(heading, caps.body(_INTEGRATION), caps.body(_FIRST_ERROR + k))
        for k, heading in enumerate(_APPROXIMATIONS.values())
    ]
    axes = (Axis("Price by integration, on the notional", "#,##0"), Axis("Error, on the notional", "General"))
    scatter_chart(page, (end + 1, 5), "Errors of the approximations, CMS rate", errors, *axes)
    page.native.fit_to_pages(1, 1)


TEMPLATE = Template("cms", "CMS caps, floors and spread options", _defaults, _build)
