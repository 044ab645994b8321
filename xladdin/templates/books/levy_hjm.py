"""The levy_hjm template: a swaption's price, smile and hedges when rates jump."""

from collections.abc import Mapping

from engine.models.levy_hjm.hedging import Hedged
from xladdin.templates import samples, styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page
from xladdin.templates.sampling_fields import SAMPLING_FIELDS
from xladdin.templates.template import Input, Template

_TITLE = "Swaption hedging in the Lévy HJM model"
_MODEL = {
    "model": Field(styles.GENERAL, ""),
    "a": Field("0.000", "mean reversion, a year"),
    "sigma": Field(styles.PERCENT, "the short rate's move per unit of the driver"),
    "alpha": Field("0.000", "larger gives thinner tails"),
    "beta": Field("0.000", "skew: negative makes rates jump up"),
    "delta": Field("0.000", "scale: near alpha, the driver's variance is near 1 a year"),
}
_SWAPTION = {
    "expiry": Field(styles.GENERAL, "years"),
    "tenor": Field(styles.GENERAL, "years"),
    "strike": Field(styles.RATE, "a rate, ATM or ATM+50"),
    "type": Field(styles.GENERAL, "payer or receiver", ("payer", "receiver")),
}
_OPTIONS = SAMPLING_FIELDS | {
    "bond": Field(styles.GENERAL, "the hedging bond's maturity, in years from today"),
    "frequency": Field("0", "fixed payments a year"),
}
_OFFSETS, _REBALANCES = range(-200, 201, 25), (1, 4, 12, 48)
_ROWS_EACH = 1 + len(Hedged.STRATEGIES)


def _defaults() -> dict[str, Input]:
    model = zip(_MODEL, ("Levy-HJM", 0.05, 0.008, 2.5, -0.5, 2.35), strict=True)
    return {
        "Curve": samples.cad_curve(),
        "Model": Input([list(row) for row in model], "The parameters are typed in, not fitted."),
        "SwaptionTerms": Input([["expiry", 2], ["tenor", 10], ["strike", "ATM"], ["type", "payer"]]),
        "HedgeOptions": Input([["bond", 12], ["frequency", 1], ["paths", 10_000], ["seed", 1]]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. Amounts are per unit notional."
    summary = Page(book, "Summary", _TITLE, about, (44, 14, 14, 14, 30, 40))
    summary.put(2, 1, f"Curve: {inputs['Curve'].source}", styles.NOTE)
    summary.put(3, 1, f"Model: {inputs['Model'].source}", styles.NOTE)
    curve_page(book, inputs["Curve"])
    page = Page(book, "Inputs", "Model, swaption and hedge", inputs["Model"].source, (16, 14, 56))
    top, blocks = 3, {"Model": _MODEL, "SwaptionTerms": _SWAPTION, "HedgeOptions": _OPTIONS}
    for name, fields in blocks.items():
        region = page.input_block(top, 1, inputs[name].rows, name, fields)
        top = region.end + 1
    hedge, leg = region.part(height=2).reference, region.part(1, height=1).reference
    expiry, tenor, strike, side = (looked_up("SwaptionTerms", label) for label in _SWAPTION)
    swap = f"Curve,Model,{expiry},{tenor}"
    smile = _smile_page(book, swap, leg)
    errors, lines = _errors_page(book, f"=SWAPTION_HEDGE_ERRORS({swap},{{}},{strike},{side},HedgeOptions)")

    summary.put(4, 1, "Price of the swaption", styles.LABEL | {"bold": True})
    summary.formula(4, 2, f"=SWAPTION_PRICE({swap},{strike},{side},{leg})", styles.PRICE)
    summary.section(6, 1, "What its seller holds today: face amounts of bonds, and cash")
    formats = [styles.GENERAL] + [styles.PRICE] * 3
    holdings = f"=SWAPTION_HEDGE({swap},{strike},{side},{hedge})"
    results = summary.output_table(7, 1, holdings, len(Hedged.STRATEGIES), formats, "Results")
    summary.explain(5, 1, results)
    means, spreads = errors.body(2).reference, errors.body(3).reference
    delta, best = (errors.part(errors.height - back, 4, 1, 1).reference for back in (2, 1))
    checks = (
        Check(
            "Simulation agrees with the price",
            f"SUMPRODUCT(MAX(ABS({means})/({spreads}+({spreads}=0))))",
            4,
            "standard errors, the worst mean",
            "0.0",
        ),
        Check("Mean-variance over forward-delta RMS error", f"{best}/{delta}", 1.01, "at the most rebalances", "0.000"),
    )
    below = checks_table(summary, results.end + 1, checks).end + 1
    axes = (Axis("Rebalances", "0"), Axis("Root mean square (RMS) error", "0.000"))
    scatter_chart(summary, (below, 1), "Hedging error, by strategy", lines, *axes)
    axes = (Axis("Strike less forward rate (bp)", "0"), Axis("Normal vol", "0.00%"))
    scatter_chart(summary, (below, 5), "The model's smile", [Series("Vol", smile.body(0), smile.body(2))], *axes)


def _smile_page(book: Book, swap: str, options: str) -> Region:
    page = Page(book, "Smile", "The model's smile", "For the swaption's expiry and tenor.", (13, 13, 13, 40))
    page.header(3, 1, ("Offset (bp)", "Strike", "Normal vol"))
    table = Region(page.name, 3, 1, 1 + len(_OFFSETS), 3)
    for i, offset in enumerate(_OFFSETS, 1):
        page.put(table.row + i, 1, offset, styles.INPUT)
        page.formula(table.row + i, 2, f'="ATM"&IF({table.cell(i, 0)}<0,"","+")&{table.cell(i, 0)}')
    formula = f"=SWAPTION_VOL({swap},{table.body(1).reference},{options})"
    page.explain(2, 1, page.output_grid(4, 3, formula, (len(_OFFSETS), 1), styles.RATE))
    return table


def _errors_page(book: Book, formula: str) -> tuple[Region, list[Series]]:
    """`formula` has a gap for the counts of rebalances. Returns its table, and a line for each strategy."""
    about = "Wealth less payoff at expiry, per unit notional. SE is a standard error."
    page = Page(book, "Errors", "Simulated hedging errors", about, [14] * 6)
    page.section(3, 1, "RMS error, by strategy")
    counts = page.input_table(4, 1, [[cell] for cell in ("Rebalances", *_REBALANCES)], "", [styles.COUNT])
    page.header(4, 2, ("none", *Hedged.STRATEGIES))
    formats = [styles.COUNT, styles.GENERAL] + [styles.PRICE] * 4
    rows = _ROWS_EACH * len(_REBALANCES)
    errors = page.output_table(
        counts.end + 1, 1, formula.format(counts.body(0).reference), rows, formats, "HedgeErrors"
    )
    for n in range(rows):
        page.formula(5 + n // _ROWS_EACH, 2 + n % _ROWS_EACH, f"={errors.cell(1 + n, 4)}", styles.PRICE)
    page.explain(2, 1, errors)
    grid = counts._replace(width=1 + _ROWS_EACH)
    return errors, [Series(name, grid.body(0), grid.body(j)) for j, name in enumerate(Hedged.STRATEGIES, 2)]


TEMPLATE = Template("levy_hjm", _TITLE, _defaults, _build)
