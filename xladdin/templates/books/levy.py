"""The levy template: the experiment of Papapantoleon and Siopacha (2010), on their curve or the user's."""

from collections.abc import Mapping, Sequence

from xladdin.cells.values import Rows
from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.market_pages import curve_page
from xladdin.templates.styles import COUNT, GENERAL, PERCENT, TINY, YEARS
from xladdin.templates.template import Input, Template, sample_table

_TITLE = "The Lévy LIBOR market model"
_SOURCE = "Papapantoleon and Siopacha (2010)"
_FORWARDS = 9
_STRIKES = (0.02, 0.025, 0.03, 0.035, 0.04, 0.045, 0.05, 0.06, 0.07)
_CAPLETS = [(expiry, 0.5) for expiry in (1, 2, 3, 4)]
_SWAPTIONS = [(expiry, tenor) for expiry in (1, 2) for tenor in (1, 1.5, 2, 2.5)]
_FIELDS = {
    "alpha": Field(GENERAL, "how fast the jumps' tails fall"),
    "beta": Field(GENERAL, "skew"),
    "delta": Field(GENERAL, "scale; equal to alpha, with beta 0, the variance is 1 a year"),
    "period": Field(GENERAL, "years"),
    "shift": Field(PERCENT, "added to every forward"),
    "frequency": Field(GENERAL, "fixed payments a year"),
    **{f"lambda{j}": Field(PERCENT, f"vol of the forward from period {j}") for j in range(1, _FORWARDS + 1)},
}
_SAMPLING = {"paths": Field(COUNT, "antithetic twins included"), "seed": Field(GENERAL, "")}
# The columns of LEVY_SWAPTIONS.
_STRIKE, _FULL, _ERROR, _FULL_VOL = 2, 4, 7, 9
_FORMATS = [YEARS, YEARS, PERCENT, GENERAL, *["0.00000000"] * 3, TINY, TINY, *["0.000%"] * 3, GENERAL]
_TAYLOR, _FROZEN = "Strong Taylor", "Frozen drift"
_GLOSSARY = (
    "Full: each forward's drift follows the later forwards. Frozen drift: it uses their values of today.",
    "Strong Taylor: it follows a first-order expansion of them. A line such as 2 x 1.5 is expiry x tenor, in years.",
)


def _largest(name: str) -> str:
    return f"IF(COUNT({name})>0,MAX(MAX({name}),-MIN({name})),NA())"


_CHECKS = (
    Check(
        "Strong Taylor is near the full equation", _largest("CapletTaylorGaps"), 0.01, "of caplet Black vol", "0.000%"
    ),
    Check(
        "And nearer than the frozen drift",
        f"{_largest('SwaptionTaylorGaps')}/{_largest('SwaptionFrozenGaps')}",
        1,
        "ratio of the largest swaption gaps",
        "0.000",
    ),
    Check("Sampling error of the prices", "MAX(CapletErrors,SwaptionErrors)", 1e-6, "per unit notional", TINY),
)


def _defaults() -> dict[str, Input]:
    scalars = {"model": "Levy-LMM", "alpha": 1.5, "beta": 0, "delta": 1.5, "period": 0.5, "shift": 0, "frequency": 2}
    vols = {f"lambda{j}": (21 - j) / 100 for j in range(1, _FORWARDS + 1)}
    model: Rows = [[label, value] for label, value in (*scalars.items(), *vols.items())]
    return {
        "Curve": Input(sample_table("eur-2002-02-19-curve.csv"), f"EUR, 19 February 2002. Source: {_SOURCE}, table 1."),
        "Model": Input(model, f"The parameters of {_SOURCE}, section 6. They are typed in, not fitted."),
        "SimulationOptions": Input([["paths", 20_000], ["seed", 1]]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    summary = Page(
        book, "Summary", _TITLE, "Blue cells on cream are inputs; all else is a formula.", (40, 12, 12, 11, 34)
    )
    curve_page(book, inputs["Curve"])
    page = Page(
        book, "Model", "Forwards driven by a normal inverse Gaussian process", inputs["Model"].source, (16, 16, 60)
    )
    model = page.input_block(3, 1, inputs["Model"].rows, "Model", _FIELDS)
    page.section(model.end + 1, 1, "Simulation")
    page.input_block(model.end + 2, 1, inputs["SimulationOptions"].rows, "SimulationOptions", _SAMPLING)
    caplets = _options_page(book, "Caplet", _CAPLETS, "Results", in_vol=True)
    swaptions = _options_page(book, "Swaption", _SWAPTIONS, "SwaptionResults", in_vol=False)
    for row, name in enumerate(("Curve", "Model"), 2):
        summary.put(row, 1, f"{name}: {inputs[name].source}", styles.NOTE)
    first_cause = '=IF(EXPLAIN_ERROR(Results)<>"",EXPLAIN_ERROR(Results),EXPLAIN_ERROR(SwaptionResults))'
    summary.formula(4, 1, first_cause, style=styles.ALERT)
    top = checks_table(summary, 5, _CHECKS).end + 1
    flagged = (f'ROWS({name})-SUMPRODUCT(--EXACT({name},"ok"))' for name in ("CapletStatuses", "SwaptionStatuses"))
    summary.put(top, 1, "Prices whose status is not ok", styles.LABEL)
    summary.formula(top, 2, f"={'+'.join(flagged)}", COUNT)
    summary.put(top, 3, "their vols are unsure: see the Status columns", styles.UNIT)
    for row, note in enumerate(_GLOSSARY, top + 2):
        summary.put(row, 1, note, styles.NOTE)
    top += len(_GLOSSARY) + 3
    strike = Axis("Strike", "0%")
    for column, method, digits in ((1, _FROZEN, ""), (5, _TAYLOR, "000")):
        vol, price = Axis("Black vol", f"0.0{digits}%"), Axis("Price, bp of notional", f"0.00{digits}")
        scatter_chart(
            summary, (top, column), f"Caplets: {method[0].lower()}{method[1:]} less full", caplets[method], strike, vol
        )
        lines = swaptions[method][len(_SWAPTIONS) // 2 :]
        scatter_chart(
            summary, (top + 16, column), f"Swaptions: {method[0].lower()}{method[1:]} less full", lines, strike, price
        )
    summary.native.fit_to_pages(1, 1)


def _options_page(
    book: Book, kind: str, swaps: Sequence[tuple[float, float]], name: str, in_vol: bool
) -> dict[str, list[Series]]:
    """Returns each approximation's gaps to the full equation, a line a swap."""
    about = "Years; prices per unit notional, by all three methods on the same random numbers."
    page = Page(book, f"{kind}s", f"{kind}s", about, [9, 9, 11, 9] + [14] * 8 + [25, 13, 13])
    body: Rows = [[expiry, tenor] for expiry, tenor in swaps]
    terms = page.input_table(3, 1, [["Expiry", "Tenor"], *body], f"{kind}Terms", (GENERAL, GENERAL))
    page.header(3, 3, ["Name"])
    for i in range(1, terms.height):
        page.formula(3 + i, 3, f'={terms.cell(i, 0)}&" x "&{terms.cell(i, 1)}')
    page.put(terms.end + 1, 1, "Strikes", styles.LABEL)
    strikes = Region(page.name, terms.end + 1, 2, 1, len(_STRIKES))
    for j, strike in enumerate(_STRIKES):
        page.put(strikes.row, 2 + j, strike, styles.INPUT, PERCENT)
    call = f'Curve,Model,{terms.body(0).reference},{terms.body(1).reference},{strikes.reference},"payer"'
    height = len(swaps) * len(_STRIKES)
    table = page.output_table(strikes.end + 1, 1, f"=LEVY_SWAPTIONS({call},SimulationOptions)", height, _FORMATS, name)
    page.native.set_row(table.row, 45)
    page.native.repeat_rows(table.row)
    page.explain(2, 1, table)
    book.define(f"{kind}Errors", table.body(_ERROR))
    book.define(f"{kind}Statuses", table.body(table.width - 1))
    lines, full = {}, _FULL_VOL if in_vol else _FULL
    for offset, (method, label) in enumerate(((_TAYLOR, "Taylor"), (_FROZEN, "Frozen")), 1):
        gaps = Region(page.name, table.row + 1, table.width + offset, height, 1)
        page.header(table.row, gaps.column, [f"{method} less full ({'vol' if in_vol else 'bp'})"])
        for i in range(1, height + 1):
            gap = f"{table.cell(i, full + offset)}-{table.cell(i, full)}"
            formula = f'=IF(COUNT({table.cell(i, full + offset)},{table.cell(i, full)})=2,{gap},"none")'
            page.formula(
                table.row + i, gaps.column, *((formula, "0.0000%") if in_vol else (f"=({gap})*10000", "0.00000"))
            )
        book.define(f"{kind}{label}Gaps", gaps)
        firsts = range(0, height, len(_STRIKES))
        lines[method] = [
            Series(
                terms.part(k, 2, 1, 1),
                table.body(_STRIKE).part(i, height=len(_STRIKES)),
                gaps.part(i, height=len(_STRIKES)),
            )
            for k, i in enumerate(firsts, 1)
        ]
    return lines


TEMPLATE = Template("levy", _TITLE, _defaults, _build)
