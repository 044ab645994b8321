"""The Calibration sheet: options, the fitted G2++ and a heat map of its errors."""

from engine.market.quotes import VolQuotes
from xladdin.cells.values import Rows, label_key
from xladdin.templates import styles
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import EXPIRY, TENOR, VOL_ERROR
from xladdin.templates.styles import COUNT, GENERAL, PERCENT

_SELECTING = ("strikes", "expiries", "tenors", "frequency")
OPTION_FIELDS = {
    "strikes": Field(GENERAL, "atm or all", ("atm", "all")),
    "expiries": Field(GENERAL, "all, or a list such as 1Y, 5Y"),
    "tenors": Field(GENERAL, "all, or a list"),
    "frequency": Field(GENERAL, "fixed payments a year"),
    "objective": Field(GENERAL, "vol, price or vol-bp", ("vol", "price", "vol-bp")),
    "loss": Field(GENERAL, "squared or absolute", ("squared", "absolute")),
}
G2_FIELDS = {
    "model": Field(GENERAL, ""),
    "a1": Field("0.000000", "mean reversion, per year"),
    "a2": Field("0.000000", "mean reversion, per year"),
    "sigma1": Field("0.000000", "normal vol, decimal"),
    "sigma2": Field("0.000000", "normal vol, decimal"),
    "rho12": Field("0.000000", "correlation"),
    "frequency": Field(GENERAL, "fixed payments a year"),
    "rmse_price": Field(PERCENT, "root mean square, relative"),
    "mae_vol": Field(PERCENT, "mean absolute, relative"),
    "rmse_vol_bp": Field(styles.BASIS_POINTS, "bp of normal vol"),
    "quotes": Field(COUNT, "used in the fit"),
    "unquoted": Field(COUNT, "gaps in the vol table"),
    "objective": Field(GENERAL, ""),
    "loss": Field(GENERAL, ""),
    "strikes": Field(GENERAL, ""),
    "bounds_reached": Field(GENERAL, "", lines=2),
    "status": Field(GENERAL, "", lines=3),
    "undetermined": Field(GENERAL, "parameters the quotes leave open", lines=2),
    "prior_weight": Field(GENERAL, "0 without a prior"),
}


def default_options() -> Rows:
    return [["strikes", "atm"], ["expiries", "all"], ["tenors", "all"], ["objective", "vol"], ["loss", "squared"]]


def options_block(page: Page, options: Rows) -> Region:
    """`CalibrationOptions`, from row 3. The rows that select quotes stand at the top, as `QuoteSelection`."""
    selecting = [row for row in options if label_key(str(row[0])) in _SELECTING] or [["strikes", "atm"]]
    page.section(3, 1, "Options")
    rows = selecting + [row for row in options if row not in selecting]
    block = page.input_block(4, 1, rows, "CalibrationOptions", OPTION_FIELDS)
    page.book.define("QuoteSelection", block.part(height=len(selecting)))
    return block


def calibration_page(book: Book, options: Rows) -> None:
    about = "To bound a parameter, insert a row above loss: a1_min, 0.01. To fix it: a1, 0.05."
    page = Page(book, "Calibration", "G2++ calibration", about, (18, 24, 30))
    page.native.fit_to_pages(1, 1)
    block = options_block(page, options)
    page.section(block.end + 1, 1, "Model")
    page.output_block(block.end + 3, 1, "=CALIBRATE_G2(Curve,Vols,CalibrationOptions)", "Model", G2_FIELDS)


def errors_page(book: Book, quotes: VolQuotes) -> Page:
    about = "Model vol / market vol - 1, averaged over the strikes used. Red: the model is too high. Blue: too low."
    return Page(book, "Errors", "Calibration errors", about, [14] + [9] * len(set(quotes.tenors)))


def heat_map_page(book: Book, quotes: VolQuotes, report: Region) -> None:
    page = errors_page(book, quotes)
    page.explain(2, 1, report)
    page.freeze_under(4)
    heat_map(page, 4, quotes, report)


def heat_map(
    page: Page, row: int, quotes: VolQuotes, report: Region, suffix: str = "", reach: float | None = None
) -> Region:
    """With its header in `row`. `suffix` ends the names that it defines, and colours are full at ±`reach`.

    By default that is the largest error, so that equal errors of either sign are shaded alike.
    """
    grid = Region(page.name, row, 1, len(set(quotes.expiries)) + 1, len(set(quotes.tenors)) + 1)
    page.put(row - 1, 2, "Tenor (years)", styles.NOTE)
    page.header(row, 1, ["Expiry (years)"])
    expiries, tenors, errors = (f"Fit{name}{suffix}" for name in ("Expiries", "Tenors", "VolErrors"))
    for name, column in ((expiries, EXPIRY), (tenors, TENOR), (errors, VOL_ERROR)):
        page.book.define(name, report.body(column))
    for j in range(1, grid.width):
        page.formula(row, 1 + j, _next_time(tenors, grid.cell(0, j - 1), j), styles.YEARS, styles.HEADER)
    for i in range(1, grid.height):
        page.formula(row + i, 1, _next_time(expiries, grid.cell(i - 1, 0), i), styles.YEARS, styles.HEADER)
        for j in range(1, grid.width):
            down, across = grid.cell(i, 0, fix_column=True), grid.cell(0, j, fix_row=True)
            page.formula(
                row + i, 1 + j, f'=IFERROR(AVERAGEIFS({errors},{expiries},{down},{tenors},{across}),"")', "0.0%"
            )
    scale = {"type": "3_color_scale", "mid_color": "#FFFFFF", "mid_type": "num", "mid_value": "0"}
    scale |= {"min_color": "#6FA0D6", "max_color": "#E8836F"}
    errors = grid.part(1, 1).reference.partition("!")[2]
    full = reach or f"MAX(MAX({errors}),-MIN({errors}))"
    scale |= {"min_type": "formula", "min_value": f"=-{full}", "max_type": "formula", "max_value": f"={full}"}
    page.native.conditional_format(row + 1, 2, grid.end - 1, grid.width, scale)
    page.book.define(f"HeatMap{suffix}", grid)
    return grid


def _next_time(times: str, previous: str, position: int) -> str:
    """A formula for the least of `times` above the previous heading, so that the map follows the quotes selected."""
    if position == 1:
        return f'=_xlfn.MINIFS({times},{times},">0")'
    later = f'{times},">"&ROUNDUP({previous},6)'  # a criterion is text, which would round 1/12 down
    return f'=IFERROR(IF(COUNTIF({later})=0,"",_xlfn.MINIFS({times},{later})),"")'
