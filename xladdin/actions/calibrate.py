"""Calibrate a model to the workbook's quotes, and log the run."""

from typing import Any, NamedTuple

from engine.errors import InputError
from xladdin.actions import audit_log
from xladdin.actions.arguments import Call, argument_values, whole_calls
from xladdin.actions.sheets import sheet_with_call
from xladdin.actions.user import User
from xladdin.cells.area import as_rows, blame
from xladdin.cells.values import Rows, number, one_of
from xladdin.hosts.calls import Span
from xladdin.hosts.workbook import Workbook
from xladdin.udfs.registry import FUNCTIONS


class Recipe(NamedTuple):
    function: str
    factors: int | None = None
    option: tuple[str, str] = ("expiries", "all")


class _Run(NamedTuple):
    call: Call
    arguments: list[Any]
    result: Rows


MODELS = {
    "G1++": Recipe("CALIBRATE_GN", 1),
    "G2++": Recipe("CALIBRATE_G2"),
    "G3++": Recipe("CALIBRATE_GN", 3),
    "G4++": Recipe("CALIBRATE_GN", 4),
    # Scenarios follow the smile that lognormal freezing fits, and can fail validation under normal freezing.
    "DD-SV-LMM": Recipe("CALIBRATE_SVLMM", option=("dynamics", "lognormal")),
    "LMM": Recipe("CALIBRATE_LMM"),
}


def calibrate(book: Workbook, user: User, model: str) -> str:
    """The formulas that calibrate this model already are logged. If there is none, a new sheet gets one."""
    model = one_of(*MODELS)(model)
    user.progress(f"Calibrating {model}")
    book.calculate()
    calls, added = _calibrations(book, model), None
    if not calls:
        function, factors, option = MODELS[model]
        arguments: list[str | int] = ["Curve", "Vols", *([factors] if factors else [])]
        added = sheet_with_call(book, f"Calibration {model}", function, arguments, [list(option)], (24, 40))
        book.calculate()
        calls = _calibrations(book, model)
    runs = [_run(book, call) for call in calls]
    if not all(_is_shown(book, run) for run in runs):
        book.calculate(everything=True)  # values saved on another PC differ in their last digits
        calls = _calibrations(book, model)
        runs = [_run(book, call) for call in calls]
    for run in runs:
        if not _is_shown(book, run):
            cause = book.explain(run.call.span.corner) or "Press Repair links, then Recalculate."
            raise InputError(f"it does not show the calibration, so nothing was logged. {cause}", run.call.address)
    user.progress("Writing the log")
    lines = [
        _summary(model, call, result, audit_log.record(book, call, values, result)) for call, values, result in runs
    ]
    lines += _lengthened(book, calls)
    return "\n".join([*lines, *([_offer(book, user, added)] if added else [])])


def _calibrations(book: Workbook, model: str) -> list[Call]:
    def fits(call: Call) -> bool:
        if call.function != "CALIBRATE_GN":
            return call.function == MODELS[model].function
        factors = argument_values(book, call._replace(arguments=call.arguments[2:3]))
        return f"G{number(as_rows(factors[0] if factors else None)[0][0]):g}++" == model

    return list(filter(fits, whole_calls(book)))


def _run(book: Workbook, call: Call) -> _Run:
    values = argument_values(book, call)
    with blame(call.address):
        return _Run(call, values, as_rows(FUNCTIONS[call.function].call(*values)))


def _is_shown(book: Workbook, run: _Run) -> bool:
    """The log must hold what the sheet has used. Of the texts only the model's name counts: Excel cuts long ones."""
    rows = zip(book.values(run.call.span), run.result, strict=False)
    pairs = (pair for shown, calculated in rows for pair in zip(shown, calculated, strict=False))
    return all(a == b for a, b in pairs if not isinstance(b, str) or b == run.result[0][1])


def _summary(model: str, call: Call, result: Rows, run: int) -> str:
    report = {row[0]: row[1] for row in result}
    fit = f"mean vol error {number(report['mae_vol']):.2%} on {number(report['quotes']):.0f} quotes"
    return f"{model} in {call.address}: {report['status']}; {fit}. Logged as run {run}."


def _lengthened(book: Workbook, calls: list[Call]) -> list[str]:
    """Some options add rows to a calibration, which a name that was fitted to it before would leave out."""
    named = book.named("Model")
    for call in calls:
        if named is not None and named.corner == call.span.corner and named.bottom < call.span.bottom:
            book.define("Model", call.span)
            return ["The name Model now covers all its rows."]
    return []


def _offer(book: Workbook, user: User, cells: Span) -> str:
    question = "Point the name Model at the new calibration? Every formula that uses Model will follow it."
    if book.named("Model") is not None and not user.agrees(question):
        return "The name Model still stands for the earlier model."
    book.define("Model", cells)
    return "The name Model now stands for it."
