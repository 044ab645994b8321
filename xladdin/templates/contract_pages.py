"""The Contract, Mortality and Results sheets."""

from xladdin.cells.mortality import clean_mortality
from xladdin.cells.values import Rows
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.layout import Book, Field, Page
from xladdin.templates.market_pages import table_under_settings
from xladdin.templates.styles import AMOUNT, COUNT, GENERAL, PERCENT, RATE, YEARS
from xladdin.templates.template import Input

CONTRACT_FIELDS = {
    "premium": Field("#,##0.00", "currency, paid once at time 0"),
    "guarantee": Field("#,##0.00", "currency, the least that is paid at maturity"),
    "term": Field(GENERAL, "years"),
    "age": Field(GENERAL, "years, at time 0"),
    "annual_fee": Field(RATE, "of the account a year, taken each period"),
    "fund_duration": Field(GENERAL, "years: the fund keeps rolling into zero-coupon bonds of this term"),
    "periods_per_year": Field(GENERAL, "steps for fees, deaths, lapses and rolling"),
    "lapse": Field(PERCENT, "none, dynamic, or a rate a year", ("none", "dynamic")),
    "lapse_min": Field(PERCENT, "a year; this row and the next three apply to dynamic lapse"),
    "lapse_max": Field(PERCENT, "a year"),
    "lapse_moneyness": Field(GENERAL, "account / guarantee at which lapses start to rise"),
    "lapse_slope": Field(GENERAL, "lapse rate per unit of account / guarantee"),
    "surrender_charge": Field(PERCENT, "of the account, in the first policy year"),
    "surrender_charge_step": Field(PERCENT, "less in each later year"),
}
_SIMULATION = {
    "paths": Field(COUNT, "antithetic pairs count as two"),
    "seed": Field(GENERAL, "the same seed gives the same paths"),
}
_ESTIMATES = {
    "guarantee_value": Field(AMOUNT, "currency: the top-up paid at maturity"),
    "fees": Field(AMOUNT, "currency"),
    "surrender_charges": Field(AMOUNT, "currency"),
    "net_liability": Field(AMOUNT, "currency: the guarantee less fees and charges"),
    "payout_probability": Field(PERCENT, "of paths end under the guarantee (risk-neutral)"),
    "deflated_fund": Field("0.000000", "value of 1 left in the fund; should be 1"),
}
_ASSUMED = {
    "model": Field(GENERAL, ""),
    "paths": Field(COUNT, ""),
    "seed": Field(GENERAL, ""),
    "periods_per_year": Field(GENERAL, ""),
    "lapse": Field(GENERAL, "", lines=3),
    "mortality": Field(GENERAL, ""),
    "curve_extrapolated_years": Field(YEARS, "years that the fund's last bond runs beyond the curve"),
    "status": Field(GENERAL, "", lines=3),
}


def contract_page(book: Book, contract: Input) -> None:
    Page(book, "Contract", "Contract", contract.source, (24, 16, 62)).input_block(
        3, 1, contract.rows, "Contract", CONTRACT_FIELDS
    )


def mortality_page(book: Book, mortality: Input) -> None:
    rows = clean_mortality(mortality.rows)
    extra = len(rows[0]) - 2
    page = Page(
        book, "Mortality", "Mortality", mortality.source, (10, 14, *[18 if rows[0][0] != "Age" else 10] * extra, 4)
    )
    table = table_under_settings(page, 3, rows, "Age", "Mortality", [GENERAL] + ["0.000000"] * (extra + 1))
    page.freeze_under(table.row)
    rates, axes = [Series("qx", table.body(0), table.body(1))], (Axis("Age", "0"), Axis("qx", "0%", most=1))
    scatter_chart(page, (table.row + 1, 4 + extra), "Probability of dying within a year", rates, *axes)


def results_page(book: Book, options: Rows) -> None:
    page = Page(
        book,
        "Results",
        "Valuation",
        "Risk-neutral simulation, exact in time. Values are per policy sold.",
        (27, 36, 52),
    )
    page.section(3, 1, "Simulation")
    block = page.input_block(4, 1, options, "SimulationOptions", _SIMULATION)
    fields: dict[str, Field] = {}
    for label, field in _ESTIMATES.items():
        fields |= {label: field, f"{label}_se": Field(field.number_format, "standard error")}
    page.section(block.end + 1, 1, "Results")
    formula = "=GMMB_VALUE(Curve,Model,Contract,Mortality,SimulationOptions)"
    page.output_block(block.end + 3, 1, formula, "Results", fields | _ASSUMED)
