"""The sheets that the scenario and portfolio templates share: from the market to a model of rates and equity."""

from collections.abc import Mapping

from xladdin.cells.values import Rows
from xladdin.templates import samples, styles
from xladdin.templates.calibration_page import calibration_page, default_options
from xladdin.templates.checks import CONVERGED, WITHIN_BOUNDS, Check, looked_up
from xladdin.templates.layout import Book, Field, Page
from xladdin.templates.market_pages import curve_page, vols_page
from xladdin.templates.styles import COUNT, GENERAL, PERCENT
from xladdin.templates.template import Input

CALIBRATION_CHECKS = (
    CONVERGED,
    WITHIN_BOUNDS,
    Check("Mean error of the model's vols", looked_up("Model", "mae_vol"), 0.05, "of the market vol", PERCENT),
)
SAMPLING_FIELDS = {
    "paths": Field(COUNT, "antithetic pairs count as two"),
    "seed": Field(GENERAL, "the same seed gives the same paths"),
    "sequence": Field(GENERAL, "random, or sobol for smaller errors", ("random", "sobol")),
}
_EQUITY_FIELDS = {"correlation": Field("0.00", "with the short rate")} | {
    label: field
    for k in (1, 2, 3)
    for label, field in (
        (f"term{k}", Field(GENERAL, "years")),
        (f"vol{k}", Field(PERCENT, f"a year, on average up to term{k}")),
    )
}


def economy_defaults() -> dict[str, Input]:
    vols: Rows = [["term1", 1], ["vol1", 0.15], ["term2", 5], ["vol2", 0.17], ["term3", 10], ["vol3", 0.18]]
    return {
        "Curve": samples.cad_curve(),
        "Vols": samples.cad_vols(),
        "CalibrationOptions": Input(default_options()),
        "Equity": Input([*vols, ["correlation", 0.1]], "ILLUSTRATIVE, not market data. Replace it with yours."),
    }


def economy_pages(book: Book, inputs: Mapping[str, Input]) -> None:
    curve_page(book, inputs["Curve"])
    vols_page(book, inputs["Vols"])
    calibration_page(book, inputs["CalibrationOptions"].rows)
    page = Page(book, "Equity", "Equity index", inputs["Equity"].source, (16, 14, 70))
    block = page.input_block(3, 1, inputs["Equity"].rows, "Equity", _EQUITY_FIELDS)
    note = "These are the index's own vols. A long option's implied vol holds the vol of rates as well."
    page.put(block.end + 1, 1, note, styles.NOTE)


def list_sources(page: Page, inputs: Mapping[str, Input], *names: str) -> int:
    """From row 2. Returns the first row under them."""
    for row, name in enumerate(names, 2):
        page.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    return 2 + len(names)


def first_error(*names: str) -> str:
    """A formula that explains the first of these results to have failed."""
    formula = f"EXPLAIN_ERROR({names[-1]})"
    for name in reversed(names[:-1]):
        formula = f'IF(EXPLAIN_ERROR({name})<>"",EXPLAIN_ERROR({name}),{formula})'
    return f"={formula}"
