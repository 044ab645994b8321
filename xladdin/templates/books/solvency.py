"""The solvency template: one balance sheet, by tail value at risk and by quantiles."""

from collections.abc import Mapping

import numpy as np

from engine.errors import InputError
from engine.numerics.random import normal_block
from xladdin.cells.values import Rows, label_key
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, column_chart, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.template import Input, Template

_TITLE, _MONEY, _SCENARIOS = "Solvency over one year", "#,##0.00", 500
_OPTIONS = {
    "measure": Field(styles.GENERAL, "tvar (tail value at risk) or quantile"),
    "level": Field(styles.PERCENT, "confidence"),
    "provision_level": Field(styles.PERCENT, "the obligation's quantile"),
}
_RESULTS = {
    "asset_value": Field(_MONEY, "money today: the sum of the next three"),
    "provision": Field(_MONEY, "money: held for the obligation"),
    "required_capital": Field(_MONEY, "money: held for the risk"),
    "free_capital": Field(_MONEY, "money: solvent if at least 0"),
    "available_capital": Field(_MONEY, "money: assets less provision"),
    "region": Field("0", "1 needs capital, 2 that or other assets, 3 solvent"),
    "market_consistent_provision": Field(_MONEY, "money: the cheapest acceptable assets"),
    "supervisory_arbitrage": Field(styles.GENERAL, "free capital from trades that cost nothing"),
    "measure": Field(styles.GENERAL, ""),
    "level": Field(styles.PERCENT, "confidence"),
    "scenarios": Field(styles.COUNT, ""),
    "status": Field(styles.GENERAL, "", lines=3),
}
_FREE, _QUANTILE = looked_up("Results", "free_capital"), looked_up("QuantileResults", "free_capital")
_TAIL = f"(1-{looked_up('QuantileResults', 'level')})"
_EXCESS = f"ROUND((DiscountedNet-{_QUANTILE})/MAX(1,ABS({looked_up('Results', 'asset_value')})),9)"
_BELOW, _UP_TO = (f"SUMPRODUCT(Probabilities*({_EXCESS}{test}0))" for test in ("<", "<="))
_CHECKS = (
    Check("No supervisory arbitrage", looked_up("Results", "supervisory_arbitrage"), "none"),
    Check("The first assessment's status", looked_up("Results", "status"), "ok"),
    Check("The second assessment's status", looked_up("QuantileResults", "status"), "ok"),
    Check("Capital lacking, by the stricter of the two", f"MAX(0,-{_FREE},-{_QUANTILE})", 0, "money", _MONEY),
    Check(
        "The Scenarios sheet gives the same quantile",
        f"MAX(0,{_BELOW}-{_TAIL},{_TAIL}-{_UP_TO})",
        1e-9,
        "gap in probability",
        styles.TINY,
    ),
)


def _scenarios() -> Rows:
    """Annuities that move with the bond, a guarantee on equity, and skewed insurance claims."""
    rate, market, own, claims = normal_block(1, 0, 4, 4).transpose(1, 0, 2).reshape(4, -1)[:, :_SCENARIOS]
    bond = 100 * np.exp(0.028 - 0.07 * rate)
    equity = 100 * np.exp(0.05 + 0.17 * market)
    estate = 100 * np.exp(0.04 + 0.06 * market + 0.09 * own)
    obligation = 7 * bond + 2 * np.maximum(equity, 100) + 60 * np.exp(0.3 * claims)
    values = np.column_stack([obligation, np.full(_SCENARIOS, 1.02), bond, equity, estate]).round(2)
    header = ["Scenario", "Probability", "Obligation", "Cash", "Bond", "Equity", "Property"]
    return [list(header), *([i, 1 / _SCENARIOS, *row] for i, row in enumerate(values.tolist(), 1))]


def _defaults() -> dict[str, Input]:
    held: Rows = [["Cash", 1, 250], ["Bond", 100, 5], ["Equity", 100, 3], ["Property", 100, 1.5]]
    return {
        "Scenarios": Input(_scenarios(), "CONSTRUCTED: made-up real-world scenarios, not a company's."),
        "Assets": Input([["Asset", "Price", "Units"], *held]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    summary = Page(book, "Summary", _TITLE, inputs["Scenarios"].source, (41, 18, 12, 10, 24, 28, 18, 44))
    summary.native.fit_to_pages(1, 1)
    assets, trade = _assets_page(book, inputs["Assets"].rows)
    obligation, positions = _scenarios_page(book, inputs, assets, trade)
    summary.put(2, 1, "Use real-world scenarios. Risk-neutral ones give a wrong capital.", styles.NOTE)
    for column, name in ((1, "CoherentOptions"), (6, "QuantileOptions")):
        summary.formula(3, column, _heading(name), style=styles.SECTION)
    results = summary.output_block(5, 1, "=SOLVENCY_CAPITAL(Scenarios,Assets,CoherentOptions)", "Results", _RESULTS)
    summary.output_block(5, 6, "=SOLVENCY_CAPITAL(Scenarios,Assets,QuantileOptions)", "QuantileResults", _RESULTS)
    checks = checks_table(summary, results.end + 1, _CHECKS)
    parts = Series("Amount", results.part(1, 0, 3, 1), results.part(1, 1, 3, 1))
    axes = (Axis("By the first assessment", "General"), Axis("Money today", "#,##0"))
    column_chart(summary, (checks.end + 1, 1), "What the assets pay for", parts, *axes)
    clouds = [Series(name, obligation, cells, points=True) for name, cells in positions.items()]
    axes = (Axis("Obligation in a year", "#,##0"), Axis("Assets less obligation", "#,##0"))
    scatter_chart(summary, (checks.end + 1, 6), "The net position in a year, by scenario", clouds, *axes)


def _heading(options: str) -> str:
    measure = looked_up(options, "measure")
    return f'="By "&IF({measure}="tvar","tail value at risk",IF({measure}="tests","test probabilities","quantiles"))'


def _scenarios_page(
    book: Book, inputs: Mapping[str, Input], assets: Region, trade: Region
) -> tuple[Region, dict[str, Region]]:
    """Returns the obligation and the net positions. Columns are found by their headings, as the functions do."""
    scenarios = inputs["Scenarios"]
    keys = [label_key(str(heading)) for heading in scenarios.rows[0]]
    count, width = len(scenarios.rows) - 1, len(scenarios.rows[0])
    page = Page(
        book,
        "Scenarios",
        "Values in a year",
        scenarios.source,
        [12] * width + [3, 16, 16, 20] + [22] * ("probability" not in keys),
    )
    page.put(2, 1, "Money. Assets are per unit, with their income. Net is assets less the obligation.", styles.NOTE)
    formats = [
        "0" if key == "scenario" else "0.000%" if key.startswith(("probability", "test")) else _MONEY for key in keys
    ]
    table = page.input_table(3, 1, scenarios.rows, "Scenarios", formats)
    page.freeze_under(3)
    page.header(3, width + 2, ("Net, as held", "Net, rebalanced", "As held, discounted"))
    names, prices, held = (_column(assets, inputs["Assets"].rows, heading) for heading in ("Asset", "Price", "Units"))
    listed = (row[names.column - assets.column] for row in inputs["Assets"].rows[1:])
    obligation, *payoffs = (_column(table, scenarios.rows, str(name)) for name in ("Obligation", *listed))

    def worth(units: Region) -> str:
        return "+".join(f"{payoff.reference}*{units.part(i, 0, 1).reference}" for i, payoff in enumerate(payoffs))

    now = page.output_grid(4, width + 2, f"={worth(held)}-{obligation.reference}", (count, 1), _MONEY)
    then = page.output_grid(4, width + 3, f"={worth(trade)}+{now.reference}", (count, 1), _MONEY)
    discounted = f"={now.reference}*{prices.part(height=1).reference}/{payoffs[0].reference}"
    page.output_grid(4, width + 4, discounted, (count, 1), _MONEY, "DiscountedNet")
    if "probability" in keys:
        book.define("Probabilities", table.body(keys.index("probability")))
    else:
        page.put(4, width + 5, "each with probability", styles.UNIT)
        page.formula(5, width + 5, "=1/ROWS(DiscountedNet)", "0.000%")
        book.define("Probabilities", Region(page.name, 5, width + 5, 1, 1))
    return obligation, {"As held": now, "Rebalanced": then}


def _column(table: Region, rows: Rows, heading: str) -> Region:
    keys = [label_key(str(cell)) for cell in rows[0]]
    if label_key(heading) not in keys:
        raise InputError(f'the first row needs the heading "{heading}".', table.sheet)
    return table.body(keys.index(label_key(heading)))


def _assets_page(book: Book, assets: Rows) -> tuple[Region, Region]:
    """Returns the table of assets, and the units to trade."""
    about = "Blue cells on cream are inputs. Prices are money. The first asset, the numéraire, does the discounting."
    page = Page(book, "Assets", "Assets and measures", about, (18, 13, 13, 13, 3, 18, 13, 34))
    page.section(3, 1, "Held today")
    table = page.input_table(4, 1, assets, "Assets", (styles.GENERAL, _MONEY, styles.AMOUNT))
    page.section(3, 6, "The first assessment")
    page.input_block(4, 6, [["measure", "tvar"], ["level", 0.99]], "CoherentOptions", _OPTIONS)
    page.section(7, 6, "The second assessment")
    quantiles: Rows = [["measure", "quantile"], ["level", 0.995], ["provision_level", 0.75]]
    page.input_block(8, 6, quantiles, "QuantileOptions", _OPTIONS)
    top = max(table.end, 11) + 1
    page.section(top, 1, "The cheapest portfolio that the first assessment accepts, and the units to trade")
    formats = (styles.GENERAL, styles.AMOUNT, _MONEY, styles.AMOUNT)
    formula = "=SOLVENCY_PORTFOLIO(Scenarios,Assets,CoherentOptions)"
    replication = page.output_table(top + 2, 1, formula, len(assets) - 1, formats, "Replication")
    page.explain(top + 1, 1, replication)
    note = "Trade costs nothing: it buys that portfolio, and leaves the rest of today's assets in the numéraire."
    page.put(replication.end + 1, 1, note, styles.NOTE)
    return table, replication.body(3)


TEMPLATE = Template("solvency", _TITLE, _defaults, _build)
