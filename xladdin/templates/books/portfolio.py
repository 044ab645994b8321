"""From a curve and swaption vols to the valuation report of a book of guarantees."""

from collections.abc import Mapping

from xladdin.cells.policies import clean_policies
from xladdin.cells.values import Rows, label_key
from xladdin.templates import samples, styles
from xladdin.templates.charts import Axis, Series, column_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.contract_pages import mortality_page
from xladdin.templates.economy_pages import (
    CALIBRATION_CHECKS,
    SAMPLING_FIELDS,
    economy_defaults,
    economy_pages,
    first_error,
    list_sources,
)
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.styles import COUNT, GENERAL, PERCENT, YEARS
from xladdin.templates.template import Input, Template, sample_table

_ARGUMENTS = "(Curve,Model,Policies,Mortality,SimulationOptions,Equity)"
_SPARE_ROWS, _YEARS_SHOWN, _RISKS = 20, 40, 12
_MONEY = "#,##0"
_AMOUNTS = ("count", "premium", "account", "guarantee", "death_guarantee", "withdrawal")
_RATES = ("annual_fee", "rollup", "equity_share", "surrender_charge", "surrender_charge_step", "lapse")
_POLICY_FORMATS = dict.fromkeys(map(label_key, _AMOUNTS), _MONEY) | dict.fromkeys(map(label_key, _RATES), PERCENT)
_OPTIONS = {
    "paths": (4096, SAMPLING_FIELDS["paths"]),
    "seed": (1, SAMPLING_FIELDS["seed"]),
    "sequence": ("sobol", SAMPLING_FIELDS["sequence"]),
    "rate_shock": (0.001, Field(PERCENT, "added to continuous zero rates")),
    "key_rates": ("1Y, 2Y, 5Y, 10Y, 20Y, 30Y", Field(GENERAL, "each shocked alone; they add up to the parallel shock")),
    "accounts": ("repriced", Field(GENERAL, "whether a rate shock moves today's bond funds", ("repriced", "held"))),
    "rate_vol_shock": (0.1, Field(PERCENT, "of the model's volatilities")),
    "equity_shock": (-0.01, Field(PERCENT, "of the equity in today's accounts")),
    "equity_vol_shock": (0.01, Field(PERCENT, "added to each equity vol")),
    "lapse_shock": (0.1, Field(PERCENT, "of the lapse rates")),
    "mortality_shock": (0.1, Field(PERCENT, "of each qx")),
    "levels": ("70%, 95%, 99.5%", Field(GENERAL, "of the quantiles and CTEs")),
}
_ESTIMATES = {
    "time_value": Field(_MONEY, "the guarantees' value less the intrinsic value"),
    "fees": Field(_MONEY, "present value"),
    "surrender_charges": Field(_MONEY, "present value"),
    "net_liability": Field(_MONEY, "the guarantees less fees and charges"),
    "fair_fee": Field("0.000%", "a year, on all policies, would just pay for the guarantees"),
} | {
    label: Field(_MONEY, note)
    for level in ("70", "95", "99.5")
    for label, note in (
        (f"quantile_{level}", "of the net liability's present value by path, risk-neutral"),
        (f"cte_{level}", "the mean beyond that quantile"),
    )
}
_HEADLINES = {
    "Guarantees": "guarantee_value",
    "  of which time value": "time_value",
    "Fees": "fees",
    "Surrender charges": "surrender_charges",
    "Net liability": "net_liability",
    "Fair fee, a year": "fair_fee",
}


def _defaults() -> dict[str, Input]:
    return economy_defaults() | {
        "Mortality": samples.makeham_mortality(),
        "Policies": Input(sample_table("sample-policies.csv"), "Invented model points. Replace them with yours."),
        "SimulationOptions": Input([[label, value] for label, (value, _) in _OPTIONS.items()]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = (
        "Blue cells on cream are inputs; all else is a formula. The sheets run from market to results, left to right."
    )
    summary = Page(book, "Summary", "A portfolio of guarantees", about, (38, 20, 17, 10, 20, 42))
    economy_pages(book, inputs)
    mortality_page(book, inputs["Mortality"])
    policies = _policies_page(book, inputs["Policies"])
    page = Page(book, "Settings", "Simulation and shocks", "The command tenorbook value uses these too.", (20, 27, 56))
    fields = {label: field for label, (_, field) in _OPTIONS.items()}
    page.input_block(3, 1, inputs["SimulationOptions"].rows, "SimulationOptions", fields)
    values = _values_page(book, policies.height)
    flows, risks = _cash_flows_page(book), _sensitivities_page(book)
    _report_page(book)
    _summary(summary, inputs, _checks(policies, values, flows), flows, risks)


def _policies_page(book: Book, policies: Input) -> Region:
    header, *body = clean_policies(policies.rows)
    page = Page(book, "Policies", "Policies", policies.source, [16] + [max(10, len(str(h)) + 2) for h in header[1:]])
    units = (
        "Amounts and ages are today's, for one policy. Times are years from issue; withdrawals and rates are annual."
    )
    page.put(2, 1, f"{units} For a large book, use tenorbook value.", styles.NOTE)
    spare: Rows = [[None] * len(header) for _ in range(_SPARE_ROWS)]
    rows = [header, *body, *spare]
    page.freeze_under(4)
    return page.input_table(4, 1, rows, "Policies", [_POLICY_FORMATS.get(label_key(str(h)), GENERAL) for h in header])


def _values_page(book: Book, height: int) -> Region:
    about = "Present values, multiplied by each row's count; _se is a standard error. Assumptions stand to the right."
    widths = [16, 17, 20, 14, 11, 19, 22, 14, 16, 19, 22, 15, 18, 8, 8, 6, 17, 66, 19, 25, 12] + [22] * 6 + [8, 10, 30]
    page = Page(book, "Values", "Policy by policy", about, widths)
    assumed = [GENERAL, COUNT, GENERAL, GENERAL, GENERAL, GENERAL, YEARS, GENERAL]
    formats = [GENERAL, *[_MONEY] * 8, PERCENT, PERCENT, "0.0000", "0.0000", *assumed, *[_MONEY] * 7, GENERAL, GENERAL]
    table = page.output_table(3, 1, f"=PORTFOLIO_VALUE{_ARGUMENTS}", height, formats, "PolicyValues")
    page.explain(2, 1, table)
    page.native.freeze_panes(4, 2)
    page.native.print_area(0, 0, table.end, 13)
    return table


def _cash_flows_page(book: Book) -> Region:
    about = "Risk-neutral means for each year from today. Only the present value is discounted. An outflow is positive."
    page = Page(book, "CashFlows", "Expected cash flows", about, [7] + [19] * 9 + [10, 10])
    formula = f"=PORTFOLIO_CASH_FLOWS{_ARGUMENTS}"
    table = page.output_table(3, 1, formula, _YEARS_SHOWN, [GENERAL, *[_MONEY] * 9, GENERAL, GENERAL], "CashFlows")
    page.explain(2, 1, table)
    page.freeze_under(3)
    return table


def _sensitivities_page(book: Book) -> Region:
    about = "The shocked value less the base value, on the same random numbers. The shocks are on Settings."
    page = Page(book, "Sensitivities", "Sensitivities", about, (14, 10, 21, 21, 21, 21, 10, 10))
    formula = f"=PORTFOLIO_SENSITIVITIES{_ARGUMENTS}"
    table = page.output_table(
        3, 1, formula, _RISKS, [GENERAL, PERCENT, *[_MONEY] * 4, GENERAL, GENERAL], "Sensitivities"
    )
    page.explain(2, 1, table)
    return table


def _report_page(book: Book) -> None:
    page = Page(book, "Report", "Valuation report", "For all the policies together, in their currency.", (22, 30, 58))
    fields = {
        "guarantee_value": Field(_MONEY, "present value of the maturity, death and withdrawal benefits"),
        "guarantee_value_se": Field(_MONEY, "standard error"),
        "intrinsic_value": Field(_MONEY, "their value if every fund earned the forward rates"),
    }
    for label, field in _ESTIMATES.items():
        fields |= {label: field, f"{label}_se": Field(field.number_format, "standard error")}
    fields |= {"paths": Field(COUNT, ""), "seed": Field(GENERAL, "")}
    fields |= {label: Field(GENERAL, "", lines=3) for label in ("notes", "status")}
    block = page.output_block(3, 1, f"=PORTFOLIO_REPORT{_ARGUMENTS}", "", fields)
    book.define("Results", block._replace(height=block.height + 4 * 17))  # room for the most levels
    page.native.fit_to_pages(1, 1)


def _checks(policies: Region, values: Region, flows: Region) -> list[Check]:
    def filled(table: Region) -> str:
        """The rows of its first column, however far down the sheet they run."""
        return f"COUNTA({table.part(1, 0, 40_000, 1).reference})"

    net, worth = looked_up("Results", "net_liability"), flows.part(1, 8, 150, 1).reference
    return [
        *CALIBRATION_CHECKS,
        Check(
            "Every row of Policies is valued", f"ABS({filled(policies)}+1-{filled(values)})", 0, "rows left out", COUNT
        ),
        Check("The simulation's own status", looked_up("Results", "status"), "ok"),
        Check(
            "Cash flows add up to the net liability",
            f"ROUND(ABS(SUM({worth})-{net}),2)",
            0.01,
            "gap, in currency",
            "0.00",
        ),
        Check(
            "Sampling error of the guarantees",
            f"{looked_up('Results', 'guarantee_value_se')}/{looked_up('Results', 'guarantee_value')}",
            0.01,
            "of their value",
            PERCENT,
        ),
        Check(
            "The funds' bonds end within the curve",
            f"MAX({values.part(1, 19, 40_000, 1).reference})",
            0,
            "years beyond it",
            YEARS,
        ),
    ]


def _summary(page: Page, inputs: Mapping[str, Input], checks: list[Check], flows: Region, risks: Region) -> None:
    row = list_sources(page, inputs, "Curve", "Vols", "Equity", "Mortality", "Policies") + 1
    page.section(row, 1, "Present values, in total")
    page.header(row + 1, 1, ("In the policies' currency", "Value", "Standard error"), left=(0,))
    for i, (title, label) in enumerate(_HEADLINES.items(), row + 2):
        weight, number_format = {"bold": label == "net_liability"}, "0.000%" if label == "fair_fee" else _MONEY
        page.put(i, 1, title, styles.LABEL | weight)
        page.formula(i, 2, f"={looked_up('Results', label)}", number_format, styles.OUTPUT | weight)
        page.formula(i, 3, f"={looked_up('Results', f'{label}_se')}", number_format)
    row += 2 + len(_HEADLINES)
    page.put(row, 1, "Net liability = guarantees - fees - surrender charges. Negative is an asset.", styles.NOTE)
    page.formula(row + 1, 1, first_error("Model", "Results"), style=styles.ALERT)
    row = checks_table(page, row + 2, checks).end + 1
    outflows = Series("Net outflow", flows.body(0), flows.body(6))
    column_chart(page, (row, 1), "Expected net outflow", outflows, Axis("Year", "0"), Axis("Currency", _MONEY))
    changes, axes = Series("Change", risks.body(0), risks.body(4)), (Axis("Shock", GENERAL), Axis("Currency", _MONEY))
    column_chart(page, (row, 4), "Change in the net liability", changes, *axes)
    page.native.fit_to_pages(1, 1)


TEMPLATE = Template("portfolio", "A portfolio of guarantees", _defaults, _build)
