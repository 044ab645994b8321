"""The ruin template: a treaty against no reinsurance and against the best ones."""

from collections.abc import Mapping

from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.template import Input, Template

_TITLE, _MONEY, _CHANCE, _STEPS = "Ruin probability and reinsurance", "#,##0.000", "0.000%", 40
_TREATY = {
    "loading": Field(styles.PERCENT, "on expected claims"),
    "reinsurer_loading": Field(styles.PERCENT, "on the claims ceded"),
    "threshold": Field(_MONEY, "money: a level of surplus"),
    "retention_below": Field(styles.PERCENT, "of a claim kept, under the threshold"),
    "retention_above": Field(styles.PERCENT, "of a claim kept, from it on"),
    "claim_mean": Field(_MONEY, "money"),
}
_TARGETS = {"capital": Field(_MONEY, "money: the surplus today"), "probability": Field(_CHANCE, "the target for ruin")}
_CAPITAL, _TARGET = (looked_up("Targets", label) for label in _TARGETS)
# Each row's block, and the block and options that give its capital.
_TREATIES = {
    "No reinsurance": ("NoReinsurance", "NoReinsurance"),
    "Your treaty": ("Treaty", "Treaty"),
    "Best fixed retention": ("BestFixed", 'Treaty,"kind=proportional"'),
    "Best threshold": ("BestThreshold", 'Treaty,"kind=threshold"'),
}


def _defaults() -> dict[str, Input]:
    values = (0.15, 0.25, 5, 1, 0.6, 1)
    source = "The loadings and capital of Castañer, Claramunt and Mármol (2010), with a sample treaty."
    return {
        "Treaty": Input([[label, value] for label, value in zip(_TREATY, values, strict=True)], source),
        "Targets": Input([["capital", 4], ["probability", 0.005]]),
    }


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    page = Page(book, "Summary", _TITLE, inputs["Treaty"].source, (42, 13, 13, 13, 14, 14, 30))
    about = "Ruin is the surplus ever falling below 0. Claims are exponential. Blue cells on cream are inputs."
    page.put(2, 1, about, styles.NOTE)
    page.native.fit_to_pages(1, 1)
    page.section(3, 1, "Your treaty")
    page.input_block(4, 1, inputs["Treaty"].rows, "Treaty", _TREATY)
    page.section(3, 5, "Capital and target")
    page.input_block(4, 5, inputs["Targets"].rows, "Targets", _TARGETS)
    results = Region(page.name, 11, 1, len(_TREATIES) + 1, 6)
    headings = (
        "Treaty",
        "Threshold",
        "Retention below",
        "Retention above",
        "Ruin probability",
        "Capital for the target",
    )
    page.header(results.row, 1, headings, left=(0,), lines=2)
    for row, (title, (name, choice)) in enumerate(_TREATIES.items(), results.row + 1):
        page.put(row, 1, title, styles.LABEL)
        for column, label in enumerate(("threshold", "retention_below", "retention_above"), 2):
            if name == "NoReinsurance":
                page.put(row, column, "none" if label == "threshold" else 1, styles.OUTPUT, styles.PERCENT)
            else:
                page.formula(row, column, f"={looked_up(name, label)}", _TREATY[label].number_format)
        page.formula(row, 5, f"=RUIN_PROBABILITY({_CAPITAL},{name})", _CHANCE)
        page.formula(row, 6, f"=RUIN_CAPITAL({_TARGET},{choice})", _MONEY)
    book.define("Results", results)
    page.explain(results.row - 1, 1, results.part(2, 4))
    page.explain(results.end, 1, results.part(4, 5))
    page.put(
        results.end + 1,
        1,
        "The best treaties are the best for your capital. In the last column, each is chosen again to need the least.",
        styles.NOTE,
    )
    chances, yours = results.body(4).reference, results.part(2, 5, 1, 1).reference
    loading, mean = looked_up("Treaty", "loading"), looked_up("Treaty", "claim_mean")
    closed_form = f"EXP(-{loading}*{_CAPITAL}/((1+{loading})*{mean}))/(1+{loading})"
    gaps_allowed = {
        "No reinsurance matches Lundberg's formula": f"ABS({results.cell(1, 4)}-{closed_form})",
        "No treaty beats the best threshold": f"{results.cell(4, 4)}-MIN({chances})",
        "Your treaty's capital meets the target": f"MAX(0,RUIN_PROBABILITY({yours},Treaty)-{_TARGET})",
    }
    checks = [Check(what, gap, 1e-9, "gap in probability", styles.TINY) for what, gap in gaps_allowed.items()]
    end = checks_table(page, results.end + 3, checks).end
    axes = (Axis("Capital, money", "#,##0.0"), Axis("Ruin probability", "0%"))
    lines, gaps = _curves_page(book)
    scatter_chart(page, (end + 1, 1), "Ruin probability by capital", lines, *axes)
    axes = (axes[0], Axis("Change in ruin probability", "0.0%"))
    scatter_chart(page, (end + 1, 5), "What reinsurance changes", gaps, *axes)


def _curves_page(book: Book) -> tuple[list[Series], list[Series]]:
    """Returns the probabilities, and their differences from no reinsurance."""
    about = "The treaties as blocks, and their ruin probabilities from other amounts of capital."
    page = Page(book, "Treaties", "The treaties compared", about, [20, 12, 40, 12] + [15] * 8)
    page.section(3, 1, "No reinsurance")
    for row, label in enumerate(("loading", "claim_mean"), 4):
        page.put(row, 1, label, styles.LABEL)
        page.formula(row, 2, f"={looked_up('Treaty', label)}", _TREATY[label].number_format)
    book.define("NoReinsurance", Region(page.name, 4, 1, 2, 2))
    fields = _TREATY | {"ruin_probability": Field(_CHANCE, "from your capital")}
    for row, title in ((7, "Best fixed retention"), (17, "Best threshold")):
        page.section(row, 1, title)
        name, choice = _TREATIES[title]
        page.output_block(row + 2, 1, f"=RUIN_TREATY({_CAPITAL},{choice})", name, fields)
    page.native.fit_to_pages(1, 1)
    page.section(27, 1, "The table's capitals")
    reach = {"reach": Field("0.0", "times the larger of capital and claim_mean")}
    multiple = page.input_block(28, 1, [["reach", 5]], "TableOptions", reach).cell(0, 1)
    page.put(29, 1, "step", styles.LABEL)
    page.formula(29, 2, f"={multiple}*MAX({_CAPITAL},{looked_up('Treaty', 'claim_mean')})/{_STEPS}", _MONEY)
    page.put(29, 3, "money", styles.UNIT)
    step, capitals = Region(page.name, 29, 2, 1, 1).reference, Region(page.name, 4, 4, _STEPS + 1, 1)
    page.section(2, 4, "Ruin probability")
    page.header(3, 4, ("Capital", *_TREATIES), lines=2)
    page.put(capitals.row, 4, 0, styles.OUTPUT, _MONEY)
    for i in range(_STEPS):
        page.formula(capitals.row + 1 + i, 4, f"={capitals.cell(i, 0)}+{step}", _MONEY)
    lines = []
    for column, (title, (name, _)) in enumerate(_TREATIES.items(), 5):
        formula = f"=RUIN_PROBABILITY({capitals.reference},{name})"
        lines.append(Series(title, capitals, page.output_grid(capitals.row, column, formula, (_STEPS + 1, 1), _CHANCE)))
    page.section(2, 9, "Less the probability without reinsurance")
    page.header(3, 9, list(_TREATIES))
    gaps = []
    for column, line in enumerate(lines, 9):
        formula = f"={line.y.reference}-{lines[0].y.reference}"
        gaps.append(line._replace(y=page.output_grid(capitals.row, column, formula, (_STEPS + 1, 1), _CHANCE)))
    return lines, gaps


TEMPLATE = Template("ruin", _TITLE, _defaults, _build)
