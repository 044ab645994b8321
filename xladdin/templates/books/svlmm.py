"""The DD-SV-LMM from a cube to scenarios: calibration, freezing error, martingale test and the swap rate's law."""

from collections.abc import Mapping

from xladdin.cells.values import Rows
from xladdin.templates import samples, styles
from xladdin.templates.calibration_page import OPTION_FIELDS, heat_map_page
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import CONVERGED, WITHIN_BOUNDS, Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page, fit_page, vols_page
from xladdin.templates.styles import COUNT, GENERAL, PERCENT, PRICE
from xladdin.templates.svlmm_pages import FORMULA, MARKET, SIMULATED, distribution_page, freezing_pages
from xladdin.templates.template import Input, Template
from xladdin.udfs import SWAPTION_VOL

_TITLE = "DD-SV-LMM: calibration and simulation"
_CURVE: Rows = [["Maturity", "Zero rate (continuous)"], ["1Y", 0.025], ["5Y", 0.027], ["10Y", 0.029], ["30Y", 0.03]]
_SELECTING = 3  # the first options, which FIT_REPORT takes too
_OPTIONS = {
    "strikes": ("all", OPTION_FIELDS["strikes"]),
    "expiries": ("all", OPTION_FIELDS["expiries"]),
    "tenors": ("all", OPTION_FIELDS["tenors"]),
    "objective": ("vol", OPTION_FIELDS["objective"]),
    "loss": ("squared", OPTION_FIELDS["loss"]),
    "dynamics": ("lognormal", Field(GENERAL, "the freezing: lognormal or normal", ("lognormal", "normal"))),
    "method": ("cos", Field(GENERAL, "expansions need normal", ("cos", "edgeworth", "gram-charlier", "quadrature"))),
    "shift": (0.1, Field(PERCENT, "a rate, or free")),
    "volatility": ("abcd", Field(GENERAL, "abcd or scaled", ("abcd", "scaled"))),
    "feller": ("no", Field(GENERAL, "yes keeps 2 kappa theta ≥ epsilon²", ("no", "yes"))),
}
_SIMULATION = {
    "paths": (20_000, Field(COUNT, "antithetic twins included")),
    "seed": (1, Field(GENERAL, "the same seed, the same paths")),
    "years": (50, Field(GENERAL, "of the martingale test")),
}
_BLOCK_ROWS = 80  # room for the scales
_FITTED = ("a", "b", "c", "d", "kappa", "theta", "epsilon", "rho", "angle", "angle_decay")
_RESULTS = {
    **{label: samples.SVLMM_FIELDS[label]._replace(number_format="0.0000") for label in _FITTED},
    "shift": samples.SVLMM_FIELDS["shift"],
    "feller_ratio": Field("0.00", "under 1, the variance reaches 0"),
    "rmse_price": Field(PERCENT, "root mean square, relative"),
    "rmse_vol_bp": Field(styles.BASIS_POINTS, "bp of normal vol"),
    "quotes": Field(COUNT, "used in the fit"),
    "left_out": Field(COUNT, "expiries between whole years"),
}


def _failures(table: str, passes: str) -> str:
    return f'IF(COUNT({table})=0,"not run",COUNTIF({passes},FALSE))'


_CHECKS = (
    CONVERGED,
    WITHIN_BOUNDS,
    Check("The calibration has no warning", looked_up("Model", "warnings"), "none"),
    Check("Mean error of the formula's vols", looked_up("Model", "mae_vol"), 0.05, "of the market vol", PERCENT),
    Check("Simulation agrees with the formula", _failures("SwaptionTest", "SwaptionPasses"), 0, "quotes fail", COUNT),
    Check("Deflators give back the curve", _failures("MartingaleTest", "DeflatorPasses"), 0, "years fail", COUNT),
)


def _illustrative_cube() -> Rows:
    """From a model with scales, so that the fit without them is close and not perfect."""
    changed = {"a": 0.03, "b": 0.012, "c": 0.2, "d": 0.04, "kappa": 0.25, "theta": 0.7, "epsilon": 0.8, "rho": 0.3}
    changed |= {"angle": 1.0, "angle_decay": 0.25, "time1": 2, "time_scale1": 1.0, "time2": 5, "time_scale2": 0.95}
    model = {str(label): value for label, value in samples.svlmm_model()} | changed | {"dynamics": "lognormal"}
    points = [
        (expiry, tenor, offset)
        for expiry in (1, 2, 3, 5, 7, 10, 15, 20)
        for tenor in (1, 2, 5, 10, 20)
        for offset in ((-200, -100, -50, 0, 50, 100, 200) if tenor in (2, 10) else (0,))
    ]
    expiries, tenors, offsets = zip(*points, strict=True)
    (vols,) = SWAPTION_VOL(_CURVE, list(map(list, model.items())), expiries, tenors, [f"ATM{k:+}" for k in offsets])
    quotes = ([*point, round(vol * 1e4, 1)] for point, vol in zip(points, vols, strict=True))
    return [["Expiry", "Tenor", "Strike offset (bp)", "Normal vol (bp)"], *quotes]


def _defaults() -> dict[str, Input]:
    return {
        "Curve": Input(_CURVE, "ILLUSTRATIVE: made up, not market data."),
        "Vols": Input(_illustrative_cube(), "ILLUSTRATIVE: generated from a DD-SV-LMM, not market data."),
        "CalibrationOptions": Input([[label, value] for label, (value, _) in _OPTIONS.items()]),
        "MartingaleOptions": Input([[label, value] for label, (value, _) in _SIMULATION.items()]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = f"{samples.SVLMM_MEANING} Blue cells on cream are inputs; all else is a formula."
    summary = Page(book, "Summary", _TITLE, about, (34, 14, 12, 10, 16, 3, 14, 11, 46))
    curve_page(book, inputs["Curve"])
    quotes = vols_page(book, inputs["Vols"])
    model = _calibration_page(book, inputs["CalibrationOptions"].rows, inputs["MartingaleOptions"].rows)
    heat_map_page(book, quotes, fit_page(book, quotes, "QuoteSelection"))
    smile, term = freezing_pages(book, quotes)
    _martingale_page(book)
    distribution_page(book, model)
    _summary(summary, inputs, smile, term, "0%" if quotes.convention.lognormal else "0.00%")


def _calibration_page(book: Book, options: Rows, simulation: Rows) -> Region:
    about = "To bound a parameter, insert cells above feller: rho_max, 0.5. To fix it: rho, 0.5."
    page = Page(book, "Calibration", "Options and the fitted model", about, (14, 14, 35, 3, 19, 60))
    page.section(3, 1, "Calibration")
    block = page.input_block(4, 1, options, "CalibrationOptions", {label: f for label, (_, f) in _OPTIONS.items()})
    book.define("QuoteSelection", block.part(height=_SELECTING))
    page.section(block.end + 1, 1, "Simulation")
    fields = {label: field for label, (_, field) in _SIMULATION.items()}
    book.define(
        "SimulationOptions", page.input_block(block.end + 2, 1, simulation, "MartingaleOptions", fields).part(height=2)
    )
    page.section(3, 5, "Model: rates, vols and relative errors are decimals")
    looks = [[book.format(styles.LEFT), book.format(styles.LEFT | {"shrink": True})]] * _BLOCK_ROWS
    model = page.spill(4, 5, "=CALIBRATE_SVLMM(Curve,Vols,CalibrationOptions)", looks, "Model")
    page.round_fractions(model)
    page.explain(2, 1, model)
    return model


def _martingale_page(book: Book) -> None:
    about = "The mean deflator under the spot measure against today's discount factor. Times are years."
    page = Page(book, "Martingale", "Martingale test", about, [8, 11, 11, 11, 8, 7, 11, 11, 30])
    formats = [GENERAL, PRICE, PRICE, PRICE, GENERAL, GENERAL, PRICE, PRICE, GENERAL]
    years = _SIMULATION["years"][0]
    table = page.output_table(3, 1, "=MARTINGALE_TEST(Curve,Model,MartingaleOptions)", years, formats, "MartingaleTest")
    book.define("DeflatorPasses", table.body(4)._replace(height=300))
    page.explain(2, 1, table)
    page.freeze_under(3)
    lines = [Series("Curve", table.body(0), table.body(1)), Series("Simulated", table.body(0), table.body(2), True)]
    scatter_chart(page, (4, 11), "Mean deflator", lines, Axis("Years", "0"), Axis("Discount factor", "0.0"))


def _summary(page: Page, inputs: Mapping[str, Input], smile: Region, term: Region, vol_format: str) -> None:
    for row, name in enumerate(("Curve", "Vols"), 2):
        page.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    page.formula(4, 1, "=EXPLAIN_ERROR(Model)", style=styles.ALERT)
    checks = checks_table(page, 5, _CHECKS)
    page.section(5, 7, "The fitted model")
    results = Region(page.name, 6, 7, len(_RESULTS), 2)
    for row, (label, field) in enumerate(_RESULTS.items(), results.row):
        page.put(row, 7, label, styles.LABEL)
        page.formula(row, 8, f"={looked_up('Model', label)}", field.number_format)
        page.put(row, 9, field.note, styles.UNIT)
    page.book.define("Results", results)
    notes = (
        "The calibration prices by a formula that freezes the swap rate's weights.",
        "Scenarios come from the full model. The gap between the two lines below",
        "is the freezing error, plus sampling error. The Freezing sheet picks the swaps.",
    )
    for row, note in enumerate(notes, checks.end + 1):
        page.put(row, 1, note, styles.NOTE)
    for table, column, title, x, axis in (
        (smile, 1, "One swap's smile", 2, Axis("Strike less forward rate", "0.0%")),
        (term, 7, "At the money, by expiry", 0, Axis("Expiry (years)", "0")),
    ):
        lines = [
            Series(table.part(0, j, 1, 1), table.body(x), table.body(j), j == MARKET)
            for j in (MARKET, FORMULA, SIMULATED)
        ]
        scatter_chart(page, (results.end + 1, column), title, lines, axis, Axis("Implied vol", vol_format))


TEMPLATE = Template("svlmm", _TITLE, _defaults, _build)
