"""The main template: from a curve and swaption vols to the value of a maturity guarantee."""

from collections.abc import Mapping

from xladdin.templates import samples, styles
from xladdin.templates.calibration_page import calibration_page, default_options, heat_map_page
from xladdin.templates.charts import Axis, Series, column_chart, scatter_chart
from xladdin.templates.checks import CONVERGED, WITHIN_BOUNDS, Check, checks_table, looked_up
from xladdin.templates.contract_pages import contract_page, mortality_page, results_page
from xladdin.templates.layout import Book, Page, Region
from xladdin.templates.market_pages import MARKET_VOL, MODEL_VOL, curve_page, fit_page, vols_page
from xladdin.templates.pricing_page import SAMPLE_SWAPTIONS, pricing_page
from xladdin.templates.template import Input, Template

_VALUES = {
    "Guarantee": "guarantee_value",
    "Fees": "fees",
    "Surrender charges": "surrender_charges",
    "Net liability": "net_liability",
}
_CHECKS = (
    CONVERGED,
    WITHIN_BOUNDS,
    Check("Mean error of the model's vols", looked_up("Model", "mae_vol"), 0.05, "of the market vol", styles.PERCENT),
    Check("The simulation's own status", looked_up("Results", "status"), "ok"),
    Check(
        "The deflated fund is worth 1",
        f"ABS({looked_up('Results', 'deflated_fund')}-1)/{looked_up('Results', 'deflated_fund_se')}",
        4,
        "standard errors",
        "0.0",
    ),
    Check(
        "Sampling error of the net liability",
        f"{looked_up('Results', 'net_liability_se')}/{looked_up('Contract', 'premium')}",
        0.0005,
        "of the premium",
        "0.000%",
    ),
    Check(
        "The fund's bonds end within the curve",
        looked_up("Results", "curve_extrapolated_years"),
        0,
        "years beyond it",
        "0.00",
    ),
)


def _defaults() -> dict[str, Input]:
    return {
        "Curve": samples.cad_curve(),
        "Vols": samples.cad_vols(),
        "CalibrationOptions": Input(default_options()),
        "Swaptions": Input(SAMPLE_SWAPTIONS),
        "SmileModel": Input(samples.svlmm_model()),
        "Contract": Input(
            samples.contract(), "After Ibrahim (2020), section 4.3. The age and the fund's duration are samples."
        ),
        "Mortality": samples.makeham_mortality(),
        "SimulationOptions": Input([["paths", 50_000], ["seed", 1]]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = (
        "Blue cells on cream are inputs; all else is a formula. The sheets run from market to results, left to right."
    )
    summary = Page(book, "Summary", "Guaranteed minimum maturity benefit", about, (38, 20, 17, 10, 20, 42))
    curve_page(book, inputs["Curve"])
    quotes = vols_page(book, inputs["Vols"])
    calibration_page(book, inputs["CalibrationOptions"].rows)
    report = fit_page(book, quotes, "QuoteSelection")
    heat_map_page(book, quotes, report)
    pricing_page(book, inputs["Swaptions"].rows, inputs["SmileModel"].rows)
    contract_page(book, inputs["Contract"])
    mortality_page(book, inputs["Mortality"])
    results_page(book, inputs["SimulationOptions"].rows)
    _summary(summary, inputs, report, "0%" if quotes.convention.lognormal else "0.00%")


def _summary(page: Page, inputs: Mapping[str, Input], report: Region, vol_format: str) -> None:
    for row, name in enumerate(("Curve", "Vols", "Mortality"), 2):
        page.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    page.section(6, 1, "Present values, per policy")
    page.header(7, 1, ("In the premium's currency", "Value", "Standard error"), left=(0,))
    values = Region(page.name, 8, 1, len(_VALUES), 3)
    for row, (title, label) in enumerate(_VALUES.items(), values.row):
        weight = {"bold": label == "net_liability"}
        page.put(row, 1, title, styles.LABEL | weight)
        page.formula(row, 2, f"={looked_up('Results', label)}", styles.AMOUNT, styles.OUTPUT | weight)
        page.formula(row, 3, f"={looked_up('Results', f'{label}_se')}", styles.AMOUNT)
    page.put(values.end, 1, "Net liability = guarantee - fees - surrender charges. Negative is an asset.", styles.NOTE)
    first_cause = '=IF(EXPLAIN_ERROR(Model)<>"",EXPLAIN_ERROR(Model),EXPLAIN_ERROR(Results))'
    page.formula(values.end + 1, 1, first_cause, style=styles.ALERT)
    checks = checks_table(page, values.end + 2, _CHECKS)
    bars = Series("Present value", values.part(width=1), values.part(column=1, width=1))
    column_chart(
        page,
        (checks.end + 1, 1),
        "What the guarantee costs and earns",
        bars,
        Axis("Cash flow", "General"),
        Axis("Present value", "#,##0"),
    )
    market, model = report.body(MARKET_VOL), report.body(MODEL_VOL)
    fit = [Series("G2++", market, model, points=True), Series("A perfect fit", market, market)]
    axes = (Axis("Market vol", vol_format), Axis("Model vol", vol_format))
    scatter_chart(page, (checks.end + 1, 4), "The fit, quote by quote", fit, *axes)


TEMPLATE = Template("gmmb", "Guaranteed minimum maturity benefit", _defaults, _build)
