"""The bessel template: the cheapest replication of a claim in a market with arbitrage."""

from collections.abc import Mapping

from engine.models.bessel.claim import PAYOFFS, PROCESSES
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.sampling_fields import SAMPLING_FIELDS
from xladdin.templates.template import Input, Template

_TITLE = "Hedging under arbitrage"
_CLAIM = {
    "process": Field(styles.GENERAL, "bessel, or inverse-bessel for a bubble", PROCESSES),
    "spot": Field(styles.AMOUNT, "the stock's price today"),
    "vol": Field(styles.PERCENT, "today's proportional volatility, a year"),
    "maturity": Field(styles.YEARS, "years"),
    "payoff": Field(styles.GENERAL, "cash (pays 1), stock, call or put", PAYOFFS),
    "strike": Field(styles.AMOUNT, "for a call or a put"),
}
_ELAPSED, _REBALANCES, _STOCKS = (0, 0.5, 0.9), (4, 16, 64, 256), 25


def _defaults() -> dict[str, Input]:
    claim = zip(_CLAIM, ("bessel", 1, 1, 1, "cash", 1), strict=True)
    return {
        "Claim": Input([list(row) for row in claim], "The example of Ruf (2010): 1 at maturity costs less than 1."),
        "SimulationOptions": Input([["paths", 4_000], ["seed", 1]]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. Interest is zero."
    page = Page(book, "Summary", _TITLE, about, (40, 15, 13, 11, 40, 20))
    page.put(2, 1, inputs["Claim"].source, styles.NOTE)
    page.section(3, 1, "Claim")
    top = page.input_block(4, 1, inputs["Claim"].rows, "Claim", _CLAIM).end + 1
    page.section(top, 1, "The cheapest replication, today")
    results = Region(page.name, top + 1, 1, 3, 2)
    cash = f"={results.cell(0, 1)}-{results.cell(1, 1)}*{looked_up('Claim', 'spot')}"
    lines = (
        ("hedging_price", "=BESSEL_PRICE(Claim)", "in the stock's currency"),
        ("shares", "=BESSEL_DELTA(Claim)", "held"),
        ("cash", cash, "held; negative is borrowed"),
    )
    for row, (label, formula, unit) in enumerate(lines, results.row):
        page.put(row, 1, label, styles.LABEL)
        page.formula(row, 2, formula, styles.PRICE)
        page.put(row, 3, unit, styles.UNIT)
    book.define("Results", results)
    page.explain(results.end, 1, results.part(column=1))
    prices = _strategy_page(book)
    errors = _replication_page(book, inputs["SimulationOptions"])
    first, last = (errors.part(row, 3, 1, 1).reference for row in (1, errors.height - 1))
    exact = f"{results.cell(0, 1)}/10^9"  # holding the stock, or cash, leaves rounding only
    checks = (
        Check("Trading more often shrinks the error", f"{last}/MAX({first},{exact})", 0.5, "last RMS / first", "0.00"),
        Check("The last hedge's RMS error", f"{last}/{results.cell(0, 1)}", 0.25, "of the price", styles.PERCENT),
    )
    below = checks_table(page, results.end + 1, checks).end + 1
    series = [Series(prices.part(0, j, 1, 1), prices.body(0), prices.body(j)) for j in range(1, prices.width)]
    scatter_chart(page, (below, 1), "Hedging price", series, Axis("Stock price", "0.0"), Axis("Price", "0.00"))
    decline = [Series("RMS error", errors.body(0), errors.body(3))]
    scatter_chart(
        page, (below, 5), "Replication", decline, Axis("Rebalances", "0"), Axis("Root mean square (RMS) error", "0.000")
    )


def _strategy_page(book: Book) -> Region:
    """Returns the prices, with the stock beside them and their titles above."""
    about = "Stock prices down, times across. The rest of the hedging price is held in cash."
    page = Page(book, "Strategy", "Hedging price and shares held", about, [16, 12] + [13] * 3 + [3] + [13] * 3)
    table = Region(page.name, 6, 2, _STOCKS + 1, 1 + len(_ELAPSED))
    times, shape = Region(page.name, 4, 3, 1, len(_ELAPSED)), (_STOCKS, len(_ELAPSED))
    page.put(3, 1, "Share of the term", styles.LABEL)
    page.put(4, 1, "Years from today", styles.LABEL)
    page.section(5, 3, "Hedging price")
    page.section(5, 7, "Shares held")
    page.header(6, 1, ("Multiple of spot", "Stock price"))
    for j, elapsed in enumerate(_ELAPSED):
        page.put(3, 3 + j, elapsed, styles.INPUT, "0%")
        page.formula(4, 3 + j, f"={times.cell(-1, j)}*{looked_up('Claim', 'maturity')}", styles.YEARS)
        for column in (3, 7):
            page.formula(6, column + j, f'="Year "&ROUND({times.cell(0, j)},2)', style=styles.HEADER)
    for i in range(1, table.height):
        page.put(table.row + i, 1, i / 10, styles.INPUT, "0.0")
        page.formula(table.row + i, 2, f"={table.cell(i, -1)}*{looked_up('Claim', 'spot')}", styles.AMOUNT)
    arguments = f"Claim,{times.reference},{table.body(0).reference}"
    page.explain(2, 1, page.output_grid(7, 3, f"=BESSEL_PRICE({arguments})", shape, styles.PRICE))
    page.output_grid(7, 7, f"=BESSEL_DELTA({arguments})", shape, styles.PRICE)
    page.freeze_under(6)
    return table


def _replication_page(book: Book, options: Input) -> Region:
    about = "Final wealth less the payoff, along real-world paths, in the stock's currency. SE is a standard error."
    page = Page(book, "Replication", "Simulated replication", about, [13, 13] + [14] * 5)
    page.input_block(3, 1, options.rows, "SimulationOptions", SAMPLING_FIELDS)
    counts = page.input_table(7, 1, [[cell] for cell in ("Rebalances", *_REBALANCES)], "", [styles.COUNT])
    formula = f"=BESSEL_HEDGE_ERRORS(Claim,{counts.body(0).reference},SimulationOptions)"
    errors = page.output_table(7, 3, formula, len(_REBALANCES), [styles.COUNT] + [styles.PRICE] * 4, "HedgeErrors")
    page.explain(6, 1, errors)
    return errors


TEMPLATE = Template("bessel", _TITLE, _defaults, _build)
