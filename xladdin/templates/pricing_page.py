"""The Pricing sheet: a few swaptions under the calibrated model, with COS prices beside them."""

from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.layout import Book, Field, Page
from xladdin.templates.samples import SVLMM_FIELDS

SAMPLE_SWAPTIONS: Rows = [
    ["Expiry", "Tenor", "Strike", "Type"],
    ["1Y", "10Y", "ATM", "payer"],
    ["5Y", "5Y", "ATM", "payer"],
    ["5Y", "10Y", "ATM-100", "receiver"],
    ["5Y", "10Y", "ATM", "payer"],
    ["5Y", "10Y", "ATM+100", "payer"],
    ["10Y", "10Y", 0.03, "payer"],
    ["20Y", "10Y", "ATM", "receiver"],
]
_COLUMNS = (
    ("Forward swap rate", "SWAP_RATE(Curve,{0},{1},PricingOptions)", styles.RATE),
    ("G2++ price", "SWAPTION_PRICE(Curve,Model,{0},{1},{2},{3},PricingOptions)", styles.PRICE),
    ("G2++ normal vol", "SWAPTION_VOL(Curve,Model,{0},{1},{2},PricingOptions)", styles.RATE),
    ("DD-SV-LMM price (COS)", "COS_PRICE(Curve,SmileModel,{0},{1},{2},{3},PricingOptions)", styles.PRICE),
    ("DD-SV-LMM normal vol", "SWAPTION_VOL(Curve,SmileModel,{0},{1},{2},PricingOptions)", styles.RATE),
)


def pricing_page(book: Book, swaptions: Rows, smile_model: Rows) -> None:
    about = "Prices per unit notional. The valuation does not depend on this sheet."
    page = Page(book, "Pricing", "Swaption prices", about, (13, 13, 12, 11, 19, 16, 16, 16, 16))
    table = page.input_table(
        3, 1, swaptions, "Swaptions", (styles.GENERAL, styles.GENERAL, styles.PERCENT, styles.GENERAL)
    )
    page.header(3, 5, [title for title, _, _ in _COLUMNS], lines=2)
    page.freeze_under(3)
    terms = [table.body(j).reference for j in range(4)]
    grids = [
        page.output_grid(4, column, f"={formula.format(*terms)}", (table.height - 1, 1), number_format)
        for column, (_, formula, number_format) in enumerate(_COLUMNS, 5)
    ]
    page.explain(table.end, 1, grids[1])
    page.explain(table.end + 1, 1, grids[3])
    leg = {"frequency": Field(styles.GENERAL, "fixed payments a year")}
    page.input_block(table.end + 2, 1, [["frequency", 1]], "PricingOptions", leg)
    page.section(table.end + 4, 1, "DD-SV-LMM: illustrative parameters, not fitted to this market")
    page.input_block(table.end + 5, 1, smile_model, "SmileModel", SVLMM_FIELDS)
