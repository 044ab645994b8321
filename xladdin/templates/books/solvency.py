"""The solvency template: one balance sheet, by tail value at risk and by quantiles."""

from collections.abc import Mapping

import numpy as np

from engine.numerics.random import normal_block
from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, column_chart, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.template import Input, Template

_TITLE, _MONEY, _SCENARIOS = "Solvency over one year", "#,##0.00", 500
_OPTIONS = {
    "measure": Field(styles.GENERAL, "tvar, quantile or tests", ("tvar", "quantile", "tests")),
    "level": Field("0.0%", "confidence"),
    "provision_level": Field("0.0%", "of the obligation"),
}
_RESULTS = {
    "asset_value": Field(_MONEY, "the sum of the next three"),
    "provision": Field(_MONEY, ""),
    "required_capital": Field(_MONEY, ""),
    "free_capital": Field(_MONEY, "solvent if at least 0"),
    "available_capital": Field(_MONEY, "assets less provision"),
    "region": Field("0", "1 raise, 2 rebalance, 3 solvent"),
    "market_consistent_provision": Field(_MONEY, "the cheapest acceptable assets"),
    "supervisory_arbitrage": Field(styles.GENERAL, ""),
    "measure": Field(styles.GENERAL, ""),
    "level": Field("0.0%", ""),
    "scenarios": Field(styles.COUNT, ""),
    "status": Field(styles.GENERAL, "", lines=3),
}
_CHECKS = (
    Check("No supervisory arbitrage", looked_up("Results", "supervisory_arbitrage"), "none"),
    Check("The assessment's own status", looked_up("Results", "status"), "ok"),
    Check("Capital lacking", f"MAX(0,-{looked_up('Results', 'free_capital')})", 0, "money", _MONEY),
    Check(
        "Replication costs the provision",
        f"ABS(SUM(INDEX(Replication,0,3))-{looked_up('Results', 'market_consistent_provision')})",
        1e-4,
        "money",
        "0.0000",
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
    summary = Page(book, "Summary", _TITLE, inputs["Scenarios"].source, (31, 15, 12, 10, 9, 28, 15, 30))
    summary.native.fit_to_pages(1, 1)
    held, trade = _assets_page(book, inputs["Assets"].rows)
    obligation, positions = _scenarios_page(book, inputs["Scenarios"], held, trade)
    summary.put(2, 1, "Use real-world scenarios. Risk-neutral ones give a wrong capital.", styles.NOTE)
    summary.section(3, 1, "By a coherent measure")
    results = summary.output_block(5, 1, "=SOLVENCY_CAPITAL(Scenarios,Assets,CoherentOptions)", "Results", _RESULTS)
    summary.section(3, 6, "By quantiles, as in Solvency II")
    summary.output_block(5, 6, "=SOLVENCY_CAPITAL(Scenarios,Assets,QuantileOptions)", "QuantileResults", _RESULTS)
    checks = checks_table(summary, results.end + 1, _CHECKS)
    parts = Series("Amount", results.part(1, 0, 3, 1), results.part(1, 1, 3, 1))
    axes = (Axis("By the coherent measure", "General"), Axis("Money today", "#,##0"))
    column_chart(summary, (checks.end + 1, 1), "What the assets pay for", parts, *axes)
    clouds = [Series(name, obligation, cells, points=True) for name, cells in positions.items()]
    axes = (Axis("Obligation in a year", "#,##0"), Axis("Assets less obligation", "#,##0"))
    scatter_chart(summary, (checks.end + 1, 6), "The net position in a year, by scenario", clouds, *axes)


def _scenarios_page(book: Book, scenarios: Input, held: Region, trade: Region) -> tuple[Region, dict[str, Region]]:
    """Returns the obligation and the net positions."""
    count, width = len(scenarios.rows) - 1, len(scenarios.rows[0])
    page = Page(book, "Scenarios", "Values in a year", scenarios.source, [12] * width + [3, 16, 16])
    page.put(2, 1, "Assets are per unit, with their income, and in the order of the Assets sheet.", styles.NOTE)
    table = page.input_table(3, 1, scenarios.rows, "Scenarios", ["0", "0.000%"] + [_MONEY] * (width - 2))
    page.freeze_under(3)
    page.header(3, width + 2, ("Net, as held", "Net, rebalanced"))
    obligation = table.body(2)

    def worth(units: Region) -> str:
        return "+".join(f"{table.body(3 + i).reference}*{units.part(i, 0, 1).reference}" for i in range(units.height))

    now = page.output_grid(4, width + 2, f"={worth(held)}-{obligation.reference}", (count, 1), _MONEY)
    then = page.output_grid(4, width + 3, f"={worth(trade)}+{now.reference}", (count, 1), _MONEY)
    return obligation, {"As held": now, "Rebalanced": then}


def _assets_page(book: Book, assets: Rows) -> tuple[Region, Region]:
    """Returns the units held and to those to trade."""
    about = "Blue cells on cream are inputs. The first asset is the numéraire."
    page = Page(book, "Assets", "Assets and measures", about, (18, 13, 13, 13, 3, 18, 13, 24))
    page.section(3, 1, "Held today")
    table = page.input_table(4, 1, assets, "Assets", (styles.GENERAL, _MONEY, styles.AMOUNT))
    page.section(3, 6, "The coherent measure")
    page.input_block(4, 6, [["measure", "tvar"], ["level", 0.99]], "CoherentOptions", _OPTIONS)
    page.section(7, 6, "The quantiles")
    quantiles: Rows = [["measure", "quantile"], ["level", 0.995], ["provision_level", 0.75]]
    page.input_block(8, 6, quantiles, "QuantileOptions", _OPTIONS)
    top = max(table.end, 11) + 1
    page.section(top, 1, "The optimal replicating portfolio, and the units to trade to reach it")
    formats = (styles.GENERAL, styles.AMOUNT, _MONEY, styles.AMOUNT)
    formula = "=SOLVENCY_PORTFOLIO(Scenarios,Assets,CoherentOptions)"
    replication = page.output_table(top + 2, 1, formula, len(assets) - 1, formats, "Replication")
    page.explain(top + 1, 1, replication)
    return table.body(2), replication.body(3)


TEMPLATE = Template("solvency", _TITLE, _defaults, _build)
