"""The formula evaluator, with our functions plugged in."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import formualizer

from engine import InputError
from xladdin.cells.area import as_rows
from xladdin.cells.values import Cell, Rows
from xladdin.hosts.calls import BLANK, Failure, Span, attempt, explanation
from xladdin.hosts.headless.built_ins import elementwise, stretched
from xladdin.hosts.headless.package import TableDefinition
from xladdin.hosts.headless.translation import CALL, EACH, FIRST, FIT, HOLD, OMITTED, SCALAR, Site
from xladdin.hosts.headless.worksheet import ErrorValue, Formula
from xladdin.hosts.references import address, span_of

SPILL, CIRCULAR, UNIMPLEMENTED = ErrorValue("#SPILL!"), ErrorValue("#CIRC!"), ErrorValue("#NIMPL!")
NOT_AVAILABLE, VALUE = ErrorValue("#N/A"), ErrorValue("#VALUE!")
_ERRORS = {
    "Div": ErrorValue("#DIV/0!"),
    "Na": NOT_AVAILABLE,
    "Name": ErrorValue("#NAME?"),
    "Null": ErrorValue("#NULL!"),
    "Num": ErrorValue("#NUM!"),
    "Ref": ErrorValue("#REF!"),
    "Spill": SPILL,
    "Circ": CIRCULAR,
    "NImpl": UNIMPLEMENTED,
}


def _cell(value: Any) -> Cell:
    if isinstance(value, dict):
        return _ERRORS.get(value.get("kind", ""), VALUE)
    return _ERRORS["Num"] if isinstance(value, float) and not math.isfinite(value) else value


def _argument(value: Any) -> Any:
    if isinstance(value, list):
        clean = dict not in map(type, chain.from_iterable(value))
        return value if clean else [[_cell(cell) for cell in row] for row in value]
    if value is None or value == "":
        return BLANK
    return None if value == OMITTED else _cell(value)


def _fitted(result: Any, height: float, width: float) -> Rows:
    return [[0.0 if cell is None else cell for cell in row] for row in stretched(result, int(height), int(width))]


class Evaluator:
    """Calculates a translated workbook.

    `failures` holds the message of each site whose last call failed, and `tripped` the guards that met an array.
    `held` has the results that were caught instead of being spilled.
    """

    def __init__(self, content: bytes, tables: Sequence[TableDefinition], sites: Sequence[Site]) -> None:
        self._sites = sites
        self.failures: dict[int, str] = {}
        self.tripped: set[int] = set()
        self.held: dict[int, Rows] = {}
        self._interrupted = False
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False  # our functions hold the interpreter lock, and start their own threads
        try:
            self._book = formualizer.Workbook.from_bytes(
                content, config=formualizer.WorkbookConfig(eval_config=settings)
            )
            for table in tables:
                area = span_of(table.sheet, table.reference)[1:]
                self._book.add_table(
                    table.name,
                    table.sheet,
                    area,
                    table.headers,
                    header_row=table.has_header,
                    totals_row=table.has_totals,
                )
            self._book.set_temporal_egress("serial")
            self._book.register_function(CALL, self._call)
            self._book.register_function(FIT, _fitted)
            self._book.register_function(EACH, elementwise)
            self._book.register_function(HOLD, self._hold)
            self._book.register_function(SCALAR, self._scalar)
            self._book.register_function(FIRST, lambda result: as_rows(result)[0][0])
            self._book.evaluate_all()
        except Exception as error:
            if not self._interrupted:
                raise InputError(f"the workbook cannot be calculated here ({error}).") from None
        if self._interrupted:
            raise KeyboardInterrupt

    def _call(self, index: float, *values: Any) -> Any:
        site, arguments = self._sites[int(index)], [_argument(value) for value in values]
        if site.function.name == "EXPLAIN_ERROR" and len(arguments) == 1:
            known = ((self._sites[i].formula.span, message) for i, message in self.failures.items())
            return explanation(arguments[0], site.subject, known)
        try:
            result = attempt(site.function, arguments)
        except KeyboardInterrupt:  # the evaluator would turn it into an error value and carry on
            self._interrupted = True
            self._book.cancel()
            raise
        if isinstance(result, Failure):
            self.failures[int(index)] = result.message
            return formualizer.LiteralValue.error("Value", None)
        self.failures.pop(int(index), None)
        return result

    def _hold(self, index: float, result: Any) -> Any:
        rows = as_rows(result)
        self.held[int(index)] = [list(map(_cell, row)) for row in rows]
        first = rows[0][0]
        return formualizer.LiteralValue.error(first["kind"], None) if isinstance(first, dict) else first

    def _scalar(self, guard: float, value: Any) -> Any:
        rows = as_rows(value)
        if len(rows) * len(rows[0]) > 1:
            self.tripped.add(int(guard))
        return rows[0][0]

    def values(self, span: Span) -> Rows:
        if span.top == span.bottom and span.left == span.right:
            return [[_cell(self._book.get_value(span.sheet, span.top, span.left))]]
        rows = self._book.sheet(span.sheet).get_values(formualizer.RangeAddress(*span))
        return [[_cell(value) for value in row] for row in rows]

    def extent(self, formula: Formula) -> Span:
        """What the formula's result covers now."""
        sheet, top, left, _, _ = formula.span
        spill = self._book.inspect_cell(formula.address, include_values=False).cell.spill
        if spill is None or spill.extent is None:
            return Span(sheet, top, left, top, left)
        return span_of(sheet, spill.extent.rpartition("!")[2])

    def readers(self, span: Span) -> Iterator[tuple[str, int, int]]:
        """Sheet, row and column of each formula that refers to a cell of `span`."""
        for row in range(span.top, span.bottom + 1):
            for column in range(span.left, span.right + 1):
                report = self._book.dependents(address(span.sheet, row, column), max_results=10**7, max_work=10**9)
                for dependent in report.dependents:
                    sheet, _, cell = dependent.cell.rpartition("!")
                    yield span_of(sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet, cell)[:3]
