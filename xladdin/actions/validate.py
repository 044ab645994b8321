"""Validate the workbook's model, and give the verdict."""

from typing import NamedTuple

from engine import InputError
from xladdin.actions.arguments import Call, whole_calls
from xladdin.actions.sheets import sheet_with_call
from xladdin.actions.user import User
from xladdin.cells.values import is_error
from xladdin.hosts.workbook import Workbook

_FUNCTION = "VALIDATION_REPORT"
_WIDTHS = (26, 30, 13, 13, 15, 13, 13, 9, 60)


class Verdict(NamedTuple):
    message: str
    passed: bool


def validate(book: Workbook, user: User) -> Verdict:
    """By the report that the workbook has, or else by one on a new sheet, of the range named Model."""
    user.progress("Simulating and testing the model")
    book.calculate()
    if not _reports(book):
        arguments = ["Curve", "Model", "Vols" if book.named("Vols") else None]
        sheet_with_call(book, "Validation", _FUNCTION, arguments, [["seed", 1]], _WIDTHS)
        book.calculate()
    verdicts = [_verdict(book, report) for report in _reports(book)]
    return Verdict("\n".join(verdict.message for verdict in verdicts), all(verdict.passed for verdict in verdicts))


def _reports(book: Workbook) -> list[Call]:
    return [call for call in whole_calls(book) if call.function == _FUNCTION]


def _verdict(book: Workbook, report: Call) -> Verdict:
    header, first = book.values(report.span.sized(2, len(_WIDTHS)))
    row = dict(zip(header, first, strict=True))
    if is_error(header[0]) or "Result" not in row:
        raise InputError(book.explain(report.span.corner) or "it does not show the whole report.", report.address)
    counted = f"{row['Measured']:.0f} {row['Item']}"
    return Verdict(
        f"Verdict in {report.address}: {row['Result']}, with {counted} ({row['Note']}).", row["Result"] == "pass"
    )
