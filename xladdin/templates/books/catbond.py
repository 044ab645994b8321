"""The cat bond template: Hainaut's (2010) bond, and a fit to claim counts."""

import math
from collections.abc import Mapping

import numpy as np

from engine.insurance.catbond.arrivals import season_integral
from engine.numerics.random import normal_block
from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.template import Input, Template

_TITLE, _MONEY, _NUMBER, _POINTS = "Catastrophe bond on seasonal claims", "#,##0.000", "0.0000", 100
_BOND = {
    "rate": (0.03, Field(styles.PERCENT, "risk-free, continuous")),
    "maturity": (3, Field(styles.YEARS, "years from the issue")),
    "attachment": (10, Field(_MONEY, "money: losses above it eat the nominal")),
    "exhaustion": (80, Field(_MONEY, "money: losses at which none is left")),
    "claim_shape": (0.5, Field(_NUMBER, "of a claim's gamma law")),
    "claim_scale": (2, Field(_MONEY, "money: the mean claim is shape × scale")),
    "frequency": (1, Field("0", "coupons a year")),
    "elapsed": (0, Field(styles.YEARS, "years since the issue")),
    "losses": (0, Field(_MONEY, "money, since the issue")),
    "delta": (10, Field(_NUMBER, "the intensity's base, claims a year")),
    "beta": (0.01, Field(_NUMBER, "the season's amplitude, claims a year")),
    "gamma": (0.5, Field(_NUMBER, "years by which the peak precedes time 0")),
    "a": (0.4, Field(_NUMBER, "the noise's mean reversion, a year")),
    "b": (0.1, Field(_NUMBER, "the noise's level, claims a year")),
    "sigma": (0.01, Field(_NUMBER, "the noise's volatility")),
}
_FIELDS = {label: field for label, (_, field) in _BOND.items()}
_RESULTS = {
    "price": Field(_NUMBER, "per unit of original nominal"),
    "value": Field(_MONEY, "money, with accrued interest"),
    "spread_leg": Field(_MONEY, "money: the spread to come, discounted"),
    "claims_leg": Field(_MONEY, "money: the nominal to be lost, discounted"),
    "fair_spread": Field("0.000%", "a year; makes the two legs equal"),
    "par_spread": Field("0.000%", "a year; prices the bond at par"),
    "remaining_nominal": Field(_MONEY, "money, today"),
    "expected_final_nominal": Field(_MONEY, "money, at maturity"),
    "expected_claims": Field(_MONEY, "their number, from today to maturity"),
    "negative_intensity_probability": Field(styles.PERCENT, "on the worst day"),
}
_REPORT = {
    **{f"{label}_se": Field(_NUMBER, "standard error") for label in ("delta", "beta", "gamma", "a", "sigma")},
    "last_noise": Field(_NUMBER, "claims a year, at the history's end"),
    "log_likelihood": Field("0.00", "at the fit"),
    "periods": Field(styles.COUNT, "rows of counts"),
    "status": Field(styles.GENERAL, "", lines=6),
}
_PRICES_OF_RISK = {
    "kappa": Field(_NUMBER, "multiplies the intensity"),
    "xi": Field(_NUMBER, "of the noise; a negative one adds claims"),
    "esscher": Field(_NUMBER, "tilts the claims' sizes; per unit of money"),
}
_CHECKS = (
    Check(
        "The intensity is seldom negative",
        looked_up("Results", "negative_intensity_probability"),
        0.01,
        "probability",
        styles.PERCENT,
    ),
    Check("Losses beyond the end of their table", "1-MAX(INDEX(Losses,0,2))", 0.001, "probability", "0.000%"),
    Check("The Fit sheet's estimation converged", looked_up("Fit", "status"), "converged"),
)


def _counts() -> Rows:
    """Thirty years of quarters: 10 claims a year, a season of 4 that peaks in August, and a slow noise."""
    from scipy.special import ndtr, pdtr

    shocks, draws = normal_block(1, 0, 1, 2)[0]
    rows: Rows = [["Start", "End", "Claims"]]
    noise, decay = 0.0, math.exp(-0.5 / 4)
    for quarter in range(120):
        start, noise = 1995 + quarter / 4, decay * noise + 2 * math.sqrt(1 - decay**2) * shocks[quarter]
        mean = (10 + noise) / 4 + 4 * float(season_integral(0.375, start, np.array(0.25)))
        rows.append([start, start + 0.25, int((pdtr(np.arange(50), mean) < ndtr(draws[quarter])).sum())])
    return rows


def _defaults() -> dict[str, Input]:
    return {
        "Bond": Input(
            [[label, value] for label, (value, _) in _BOND.items()], "The bond of Hainaut (2010), in millions."
        ),
        "Counts": Input(_counts(), "CONSTRUCTED: simulated counts, not a real peril's."),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = f"{inputs['Bond'].source} Blue cells on cream are inputs."
    page = Page(book, "Summary", _TITLE, about, (35, 12, 12, 10, 18, 16, 12, 42))
    page.native.fit_to_pages(1, 1)
    page.section(3, 6, "The bond, under the pricing measure")
    bond = page.input_block(4, 6, inputs["Bond"].rows, "Bond", _FIELDS)
    page.put(bond.end, 6, "Claims arrive with the intensity delta + beta cos 2π(t + gamma) + noise.", styles.NOTE)
    page.put(bond.end + 1, 6, "This valuation does not depend on the Counts and Fit sheets.", styles.NOTE)
    page.section(3, 1, "Its value today")
    page.input_block(4, 1, [["spread", 0.11177]], "Coupon", {"spread": Field("0.000%", "a year, paid above the rate")})
    results = page.output_block(6, 1, f"=CATBOND_VALUE(Bond,{looked_up('Coupon', 'spread')})", "Results", _RESULTS)
    checks = checks_table(page, results.end + 1, _CHECKS)
    nominal, losses = _distributions_page(book)
    _fit_page(book, inputs["Counts"])
    axes = (Axis("Losses up to today", "#,##0"), Axis("Expected nominal", "#,##0"))
    scatter_chart(page, (checks.end + 1, 1), "The nominal expected to remain", nominal, *axes)
    axes = (Axis("Losses from today to maturity", "#,##0"), Axis("Probability of at most this", "0%", most=1))
    scatter_chart(page, (checks.end + 1, 6), "The distribution of losses", [losses], *axes)


def _distributions_page(book: Book) -> tuple[list[Series], Series]:
    about = "Amounts are money. Cumulative is the probability of at most that loss."
    page = Page(book, "Distributions", "Nominal and losses", about, (12, 12, 12, 12, 3, 12, 12, 12))
    grid = Region(page.name, 4, 1, 18, 4)
    page.section(2, 1, "Expected nominal, by years ahead")
    page.section(2, 6, "Losses from today to maturity")
    page.header(grid.row, 1, ["Losses up to today"])
    for years in range(1, grid.width):
        page.put(grid.row, 1 + years, f"{years}Y", styles.INPUT | {"bold": True})
    page.put(grid.row + 1, 1, 0, styles.OUTPUT, _MONEY)
    step = f"{looked_up('Bond', 'exhaustion')}/{grid.height - 2}"
    for i in range(2, grid.height):
        page.formula(grid.row + i, 1, f"={grid.cell(i - 1, 0)}+{step}", _MONEY)
    formula = f"=CATBOND_NOMINAL(Bond,{grid.part(0, 1, 1).reference},{grid.body(0).reference})"
    page.explain(3, 1, page.output_grid(grid.row + 1, 2, formula, (grid.height - 1, grid.width - 1), _MONEY, "Nominal"))
    formula = f"=CATBOND_LOSSES(Bond,{looked_up('Bond', 'maturity')}-{looked_up('Bond', 'elapsed')})"
    losses = page.output_table(grid.row, 6, formula, _POINTS + 1, (_MONEY, styles.RATE, _MONEY), "Losses")
    page.explain(3, 6, losses)
    page.freeze_under(grid.row)
    page.native.set_portrait()
    lines = [Series(grid.part(0, j, 1, 1), grid.body(0), grid.body(j)) for j in range(1, grid.width)]
    return lines, Series("Losses", losses.body(0), losses.body(1))


def _fit_page(book: Book, counts: Input) -> None:
    page = Page(book, "Counts", "Claims counted, period by period", counts.source, (12, 12, 12, 40))
    page.put(2, 1, "Start and End are in years: 1995.25 is the start of April 1995.", styles.NOTE)
    page.input_table(3, 1, counts.rows, "Counts", ("0.00", "0.00", "0"))
    page.freeze_under(3)
    page.native.set_portrait()
    page = Page(book, "Fit", "From claim counts to a spread", f"Counts: {counts.source}", (17, 26, 42, 17, 12, 42))
    page.native.fit_to_pages(1, 1)
    page.section(3, 1, "The bond with real-world arrivals, fitted")
    page.output_block(5, 1, "=CATBOND_FIT(Counts,Bond)", "Fit", _FIELDS | _REPORT)
    page.section(3, 4, "Prices of risk: samples, not market data")
    page.input_block(5, 4, [["kappa", 1.1], ["xi", -0.2], ["esscher", 0.02]], "PricesOfRisk", _PRICES_OF_RISK)
    page.section(9, 4, "The bond under the pricing measure")
    fields = _FIELDS | {"noise": Field(_NUMBER, "claims a year, today")}
    priced = page.output_block(11, 4, "=CATBOND_RISK_NEUTRAL(Fit,PricesOfRisk)", "PricedBond", fields)
    page.section(priced.end + 2, 4, "Fair spread, a year")
    for row, (label, name) in enumerate((("real-world", "Fit"), ("pricing measure", "PricedBond")), priced.end + 3):
        page.put(row, 4, label, styles.LABEL)
        page.formula(row, 5, f"=CATBOND_SPREAD({name})", "0.000%")
        page.explain(row, 6, Region(page.name, row, 5, 1, 1))


TEMPLATE = Template("catbond", _TITLE, _defaults, _build)
