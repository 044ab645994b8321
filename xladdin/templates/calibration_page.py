"""The Calibration sheet: options, the fitted G2++ and a heat map of its errors."""

from engine.market.quotes import VolQuotes
from xladdin.cells.values import Rows, label_key
from xladdin.templates import styles
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import EXPIRY, TENOR, VOL_ERROR
from xladdin.templates.styles import COUNT, GENERAL, PERCENT

_SELECTING = ("strikes", "expiries", "tenors", "frequency")
_OPTIONS = {
    "strikes": Field(GENERAL, "atm or all", ("atm", "all")),
    "expiries": Field(GENERAL, "all, or a list such as 1Y, 5Y"),
    "tenors": Field(GENERAL, "all, or a list"),
    "frequency": Field(GENERAL, "fixed payments a year"),
    "objective": Field(GENERAL, "vol, price or vol-bp", ("vol", "price", "vol-bp")),
    "loss": Field(GENERAL, "squared or absolute", ("squared", "absolute")),
}
_MODEL = {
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


def calibration_page(book: Book, options: Rows) -> None:
    about = "To bound a parameter, insert a row above loss: a1_min, 0.01. To fix it: a1, 0.05."
    page = Page(book, "Calibration", "G2++ calibration", about, (18, 24, 30))
    # The fit report takes the rows that select quotes, so they stand together at the top.
    selecting = [row for row in options if label_key(str(row[0])) in _SELECTING] or [["strikes", "atm"]]
    page.section(3, 1, "Options")
    block = page.input_block(
        4, 1, selecting + [row for row in options if row not in selecting], "CalibrationOptions", _OPTIONS
    )
    book.define("QuoteSelection", block.part(height=len(selecting)))
    page.section(block.end + 1, 1, "Model")
    page.output_block(block.end + 3, 1, "=CALIBRATE_G2(Curve,Vols,CalibrationOptions)", "Model", _MODEL)


def heat_map_page(book: Book, quotes: VolQuotes, report: Region) -> None:
    height, width = len(set(quotes.expiries)) + 1, len(set(quotes.tenors)) + 1
    about = "Model vol / market vol - 1, averaged over the strikes used. Red: the model is too high. Blue: too low."
    page = Page(book, "Errors", "Calibration errors", about, [14] + [9] * (width - 1))
    grid = Region(page.name, 4, 1, height, width)
    page.explain(2, 1, report)
    page.put(3, 2, "Tenor (years)", styles.NOTE)
    page.header(4, 1, ["Expiry (years)"])
    page.freeze_under(4)
    for name, column in (("FitExpiries", EXPIRY), ("FitTenors", TENOR), ("FitVolErrors", VOL_ERROR)):
        book.define(name, report.body(column))
    for j in range(1, width):
        page.formula(grid.row, 1 + j, _next_time("FitTenors", grid.cell(0, j - 1), j), styles.YEARS, styles.HEADER)
    for i in range(1, height):
        page.formula(grid.row + i, 1, _next_time("FitExpiries", grid.cell(i - 1, 0), i), styles.YEARS, styles.HEADER)
        for j in range(1, width):
            down, across = grid.cell(i, 0, fix_column=True), grid.cell(0, j, fix_row=True)
            mean = f'=IFERROR(AVERAGEIFS(FitVolErrors,FitExpiries,{down},FitTenors,{across}),"")'
            page.formula(grid.row + i, 1 + j, mean, "0.0%")
    scale = {"type": "3_color_scale", "min_color": "#6FA0D6", "mid_color": "#FFFFFF", "max_color": "#E8836F"}
    scale |= {"mid_type": "num", "mid_value": "0"}
    page.native.conditional_format(grid.row + 1, 2, grid.end - 1, grid.width, scale)
    book.define("HeatMap", grid)


def _next_time(times: str, previous: str, position: int) -> str:
    """A formula for the least of `times` above the previous heading, so that the map follows the quotes selected."""
    if position == 1:
        return f'=_xlfn.MINIFS({times},{times},">0")'
    later = f'{times},">"&ROUNDUP({previous},6)'  # a criterion is text, which would round 1/12 down
    return f'=IFERROR(IF(COUNTIF({later})=0,"",_xlfn.MINIFS({times},{later})),"")'
