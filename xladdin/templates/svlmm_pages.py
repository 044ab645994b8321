"""Sheets that look into a DD-SV-LMM: its freezing error, and the law of a swap rate."""

from collections.abc import Sequence

import numpy as np

from engine.market.quotes import VolQuotes
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.styles import GENERAL, PERCENT, PRICE, RATE, YEARS

_COLUMNS = ("Expiry", "Tenor", "Strike offset", "Strike", "Market", "Frozen formula", "Simulation")
MARKET, FORMULA, SIMULATED, _LOWER, _UPPER, _ERROR = range(4, 10)
_SOURCES = {MARKET: 4, FORMULA: 5, SIMULATED: 6, _LOWER: 7, _UPPER: 8}  # the columns of SWAPTION_TEST
_PASS = 10
_WIDEST_OFFSET = 0.03  # further out, few paths end in the money
_SWAP = {"expiry": Field(GENERAL, "whole years"), "tenor": Field(GENERAL, "years")}
_DEVIATIONS = np.arange(-20, 21) / 5
_REPORTED = (-2, -1, 0, 1, 2)
_METHODS = {"Fourier": "quadrature", "Edgeworth": "edgeworth", "Gram-Charlier": "gram-charlier"}


def freezing_pages(book: Book, quotes: VolQuotes) -> tuple[Region, Region]:
    """Market, frozen formula and simulation side by side. Returns the tables of one smile and of one tenor."""
    about = f"{quotes.convention.name}. Freezing error: formula less simulation, sampling error included."
    page = Page(book, "Freezing", "Market, frozen formula and simulation", about, [12] * 9 + [15])
    vol = PERCENT if quotes.convention.lognormal else RATE
    test = _simulation_page(book, len(quotes.vols), vol)
    page.explain(2, 1, test)
    page.put(3, 1, "A quote matches if its strike is within", styles.NOTE)
    page.put(3, 4, 0.00005, styles.INPUT, RATE)
    book.define("StrikeTolerance", Region(page.name, 3, 4, 1, 1))
    smile, term = _slices(quotes)
    page.section(5, 1, "One swap's smile")
    first = _side_by_side(page, 6, smile, test, vol, "FreezingSmile")
    page.section(first.end + 1, 1, "At the money, by expiry")
    return first, _side_by_side(page, first.end + 2, term, test, vol, "FreezingTerm")


def _simulation_page(book: Book, count: int, vol: str) -> Region:
    about = "Pass: simulation and formula agree. Vol error: simulated / market - 1. The limits are 95% ones."
    page = Page(book, "Simulation", "Every quote, repriced by simulation", about, [12] * 11)
    formats = [YEARS, YEARS, RATE, GENERAL, *[vol] * 5, PERCENT, GENERAL]
    table = page.output_table(
        3, 1, "=SWAPTION_TEST(Curve,Model,Vols,SimulationOptions)", count, formats, "SwaptionTest"
    )
    book.define("SwaptionPasses", table.body(_PASS))
    page.explain(2, 1, table)
    page.freeze_under(3)
    return table


def _slices(quotes: VolQuotes) -> tuple[list[list[float]], list[list[float]]]:
    """Rows of expiry, tenor and offset: the whole-year swap with the most quotes, nearest 5Y x 10Y, and its tenor."""
    offsets = quotes.strikes if quotes.relative else np.zeros(len(quotes.strikes))
    rows = np.unique(np.column_stack([quotes.expiries, quotes.tenors, offsets]), axis=0)
    usable = (rows[:, 0] == rows[:, 0].round()) & (np.abs(rows[:, 2]) <= _WIDEST_OFFSET)
    rows = rows[usable] if usable.any() else rows
    swaps, counts = np.unique(rows[:, :2], axis=0, return_counts=True)
    expiry, tenor = swaps[np.lexsort((np.abs(swaps - (5, 10)).sum(axis=1), -counts))[0]]
    of_tenor = rows[rows[:, 1] == tenor]
    return of_tenor[of_tenor[:, 0] == expiry].tolist(), [[e, tenor, 0.0] for e in np.unique(of_tenor[:, 0]).tolist()]


def _side_by_side(page: Page, row: int, rows: Sequence[Sequence[float]], test: Region, vol: str, name: str) -> Region:
    page.header(row, 1, (*_COLUMNS, "Lower 95%", "Upper 95%", "Freezing error"), lines=2)
    table = Region(page.name, row, 1, len(rows) + 1, _ERROR + 1)
    expiries, tenors, strikes = (test.body(j).reference for j in range(3))
    leg = f'"frequency="&{looked_up("Model", "frequency")}'
    for i, values in enumerate(rows, 1):
        expiry, tenor, offset, strike = (table.cell(i, j) for j in range(4))
        for j, value in enumerate(values):
            page.put(row + i, 1 + j, value, styles.INPUT, "0.000%" if j == 2 else GENERAL)
        page.formula(row + i, 4, f"=SWAP_RATE(Curve,{expiry},{tenor},{leg})+{offset}", RATE)
        near = f'{strikes},">"&({strike}-StrikeTolerance),{strikes},"<"&({strike}+StrikeTolerance)'
        for j, source in _SOURCES.items():
            found = f"AVERAGEIFS({test.body(source).reference},{expiries},{expiry},{tenors},{tenor},{near})"
            page.formula(row + i, 1 + j, f'=IFERROR({found},"none")', vol)
        page.formula(row + i, 1 + _ERROR, f'=IFERROR({table.cell(i, FORMULA)}-{table.cell(i, SIMULATED)},"none")', vol)
    page.book.define(name, table)
    return table


def distribution_page(book: Book, model: Region) -> None:
    """The expansions correct a normal law, so this sheet prices on a copy of the block with normal freezing."""
    about = "At expiry, under the annuity measure and normal freezing, whichever freezing was fitted."
    page = Page(
        book, "Distribution", "The swap rate's law and its expansions", about, [12] * 4 + [15, 16, 12, 14, 12, 12, 62]
    )
    swap = page.input_block(3, 1, [["expiry", 5], ["tenor", 10]], "DistributionSwap", _SWAP)
    terms = f"Curve,NormalModel,{swap.cell(0, 1, True, True)},{swap.cell(1, 1, True, True)}"
    page.section(6, 1, "Moments")
    formats = [YEARS, YEARS, RATE, RATE, "0.000", "0.000"]
    moments = page.output_table(7, 1, f"=SWAP_RATE_MOMENTS({terms})", 1, formats, "Moments")
    page.explain(2, 1, moments)
    page.section(10, 1, "Edgeworth's payer prices and normal vols")
    grid = Region(page.name, len(_REPORTED) + 14, 1, len(_DEVIATIONS) + 1, 2 + len(_METHODS))
    rates, step = grid.body(1), int(np.searchsorted(_DEVIATIONS, 1) - np.searchsorted(_DEVIATIONS, 0))
    strikes = Region(page.name, grid.row + 1, 7, len(_REPORTED), 1)
    page.header(grid.row, 7, ["Strikes of the report"], lines=2)
    for i, deviations in enumerate(_REPORTED):
        page.formula(strikes.row + i, 7, f"={rates.cell(len(_DEVIATIONS) // 2 + step * deviations, 0)}", RATE)
    formats = [YEARS, YEARS, RATE, PRICE, PRICE, RATE, RATE, RATE, "0.00", PERCENT, GENERAL]
    page.output_table(11, 1, f"=EXPANSION_REPORT({terms},{strikes.reference})", len(_REPORTED), formats, "Expansion")
    page.section(grid.row - 1, 1, "Densities, per unit of rate")
    page.header(grid.row, 1, ["Deviations", "Swap rate", *_METHODS], lines=2)
    mean, deviation = (moments.cell(1, j, True, True) for j in (2, 3))
    for i, deviations in enumerate(_DEVIATIONS.tolist(), 1):
        page.put(grid.row + i, 1, deviations, styles.INPUT, "0.0")
        page.formula(grid.row + i, 2, f"={mean}+{grid.cell(i, 0)}*{deviation}", RATE)
    for j, method in enumerate(_METHODS.values(), 2):
        formula = f'=SWAP_RATE_DENSITY({terms},{rates.reference},"method={method}")'
        page.output_grid(grid.row + 1, 1 + j, formula, (len(_DEVIATIONS), 1), "0.000")
    book.define("Densities", grid)
    lines = [Series(name, rates, grid.body(j)) for j, name in enumerate(_METHODS, 2)]
    axes = Axis("Swap rate", "0%"), Axis("Density", "0")
    scatter_chart(page, (strikes.end + 1, 7), "The density and its expansions", lines, *axes)
    _normal_copy_page(book, model)


def _normal_copy_page(book: Book, model: Region) -> None:
    about = "A copy for the Distribution sheet. Only dynamics is changed: the errors of fit are not this copy's."
    page = Page(book, "Workings", "The model under normal freezing", about, (19, 80))
    for i in range(model.height):
        label, value = (model.part(i, j, 1, 1).reference for j in range(2))
        page.formula(3 + i, 1, f'={label}&""', style=styles.LEFT)
        copied = f'=IF(EXACT({label},"dynamics"),"normal",IF({label}&""="","",{value}))'
        page.formula(3 + i, 2, copied, style=styles.LEFT | {"shrink": True})
    block = Region(page.name, 3, 1, model.height, 2)
    book.define("NormalModel", block)
    page.round_fractions(block)
