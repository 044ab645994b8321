"""The Caplets and Smile sheets: the density and the local vol that caplet smiles imply."""

from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.layout import Book, Page, Region
from xladdin.templates.styles import GENERAL
from xladdin.templates.template import Input

_EXPIRIES = (1, 2, 5)
_OFFSETS = range(-200, 201, 20)


def illustrative_caplets() -> Input:
    quotes: Rows = [
        [f"{expiry}Y", "1Y", offset, round(68 + expiry + offset / 50 + offset**2 / (3_000 + 1_000 * expiry), 2)]
        for expiry in _EXPIRIES
        for offset in range(-200, 201, 50)
    ]
    source = "ILLUSTRATIVE: made up, not market data. No other sheet's prices depend on it."
    return Input([["Expiry", "Tenor", "Strike offset (bp)", "Normal vol (bp)"], *quotes], source)


def caplet_pages(book: Book, caplets: Input) -> None:
    page = Page(book, "Caplets", "Caplet volatilities", caplets.source, (12, 12, 20, 20))
    quotes = page.input_table(3, 1, caplets.rows, "CapletVols", [GENERAL] * 3 + [styles.BASIS_POINTS])
    page.freeze_under(3)
    about = f"From the Caplets sheet, without a model; strikes down, expiries across. {caplets.source}"
    page = Page(
        book, "Smile", "Implied density and local volatility", about, [11, 11] + [10] * 3 + [3] + [10] * 3 + [3, 75]
    )
    page.native.fit_to_pages(1, 1)
    shape = (len(_OFFSETS), len(_EXPIRIES))
    offsets, strikes = (Region(page.name, 5, column, shape[0], 1) for column in (1, 2))
    expiries = Region(page.name, 4, 3, 1, shape[1])
    page.header(4, 1, ["Offset (bp)", "Strike"])
    for i, offset in enumerate(_OFFSETS):
        page.put(5 + i, 1, offset, styles.INPUT)
        page.formula(5 + i, 2, f'="ATM"&IF({offsets.cell(i, 0)}<0,"","+")&{offsets.cell(i, 0)}')
    for j, expiry in enumerate(_EXPIRIES):
        page.put(4, 3 + j, f"{expiry}Y", styles.INPUT | {"bold": True})
        page.formula(4, 7 + j, f"={expiries.cell(0, j)}", style=styles.HEADER)
    call = f"(Curve,CapletVols,{expiries.reference},{quotes.part(1, 1, 1, 1).reference},{strikes.reference})"
    results = (
        (3, 3, "Densities", "=SMILE_DENSITY", "Density", Axis("Density, per unit of rate", "0"), "0.00"),
        (19, 7, "LocalVols", "=SMILE_LOCAL_VOL", "Local vol", Axis("Vol of the quoted kind", "0.0%"), styles.RATE),
    )
    for row, column, name, function, title, axis, number_format in results:
        page.section(3, column, title)
        grid = page.output_grid(5, column, function + call, shape, number_format, name)
        lines = [Series(expiries.part(0, j, 1, 1), offsets, grid.part(column=j, width=1)) for j in range(shape[1])]
        scatter_chart(page, (row, 11), title, lines, Axis("Strike less forward rate (bp)", "0"), axis)
    page.explain(2, 1, grid)
