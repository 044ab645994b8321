"""The checks that stand on a summary sheet."""

from collections.abc import Sequence
from typing import NamedTuple

from xladdin.templates import styles
from xladdin.templates.layout import Page, Region


class Check(NamedTuple):
    """It passes if `formula` is at most `limit`, or equal to it if that is text."""

    what: str
    formula: str
    limit: float | str
    unit: str = ""
    number_format: str = styles.GENERAL


def looked_up(block: str, label: str) -> str:
    """A formula for the value beside a label, wherever it stands in the block."""
    return f'BLOCK_VALUE({block},"{label}")'


CONVERGED = Check("The calibration converged", f'LEFT({looked_up("Model", "status")},LEN("converged"))', "converged")
# A fit that stopped at a bound has converged too, so a summary that shows the one must show the other.
WITHIN_BOUNDS = Check("No parameter stopped at a bound", looked_up("Model", "bounds_reached"), "none")


def checks_table(page: Page, row: int, checks: Sequence[Check]) -> Region:
    """From column 1: what, measured, limit, verdict, unit. An error fails its check."""
    page.section(row, 1, "Checks")
    page.header(row + 1, 1, ("Check", "Measured", "Limit", "Verdict"), left=(0,))
    table = Region(page.name, row + 2, 1, len(checks), 4)
    for i, check in enumerate(checks):
        measured, limit, is_text = table.cell(i, 1), table.cell(i, 2), isinstance(check.limit, str)
        test = f"{measured}={limit}" if is_text else f"AND(ISNUMBER({measured}),{measured}<={limit})"
        page.put(table.row + i, 1, check.what, styles.LABEL)
        page.formula(table.row + i, 2, f"={check.formula}", check.number_format, styles.OUTPUT | {"shrink": is_text})
        page.put(table.row + i, 3, check.limit, styles.OUTPUT if is_text else styles.INPUT, check.number_format)
        page.formula(table.row + i, 4, f'=IF(IFERROR({test},FALSE),"OK","REVIEW")')
        page.put(table.row + i, 5, check.unit, styles.UNIT)
    verdicts = table.part(column=3)
    page.put(table.end, 1, "All checks", styles.LABEL | {"bold": True})
    overall = f'=IF(COUNTIF({verdicts.reference},"OK")=ROWS({verdicts.reference}),"OK","REVIEW")'
    page.formula(table.end, 4, overall, style=styles.OUTPUT | {"bold": True})
    for word, style in (("OK", styles.PASSED), ("REVIEW", styles.FAILED)):
        rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": page.book.native.add_format(style)}
        page.native.conditional_format(table.row, 4, table.end, 4, rule)
    page.book.define("Checks", table)
    return table._replace(height=table.height + 1)
