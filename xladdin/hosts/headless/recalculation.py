"""Recalculate a workbook, and save the values into it without touching anything else."""

import copy
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from lxml import etree

from engine import InputError
from xladdin.cells.values import Rows
from xladdin.hosts.calls import Span
from xladdin.hosts.formulas import tokens
from xladdin.hosts.headless.evaluator import CIRCULAR, NOT_AVAILABLE, SPILL, UNIMPLEMENTED, VALUE, Evaluator
from xladdin.hosts.headless.large_results import LargeResults
from xladdin.hosts.headless.package import MAIN, Package, serialised
from xladdin.hosts.headless.translation import Guard, Site, Translator, Unsupported
from xladdin.hosts.headless.worksheet import ErrorValue, Formula, Kind, Worksheet
from xladdin.hosts.references import referenced

MOST_NAMED_ROWS = 200_000
_AFTER_CALC_SETTINGS = ("oleSize", "customWorkbookViews", "pivotCaches", "webPublishing", "fileRecoveryPr", "extLst")


class Problem(NamedTuple):
    address: str
    message: str


@dataclass(frozen=True)
class _Pass:
    evaluator: Evaluator
    sites: list[Site]
    guards: list[Guard]
    results: dict[Formula, Rows]


class Recalculation:
    """Every formula of a workbook, calculated afresh.

    A formula that cannot be calculated here is never left with its old value, nor is anything that depends on it,
    even through IFERROR. They are saved as #N/A, and the file asks the next spreadsheet program to recalculate it.
    """

    def __init__(self, content: bytes) -> None:
        self._package = package = Package(content)
        try:
            self._sheets = {name: Worksheet(name, package.xml(part)) for name, part in package.sheets.items()}
            self._formulas = [formula for sheet in self._sheets.values() for formula in sheet.formulas()]
        except InputError:
            raise
        except MemoryError:
            raise InputError("it is too large for this computer's memory. Keep large tables in CSV files.") from None
        except Exception as error:
            raise InputError(f"a worksheet is damaged ({error!r}).") from None
        self._skipped: dict[Formula, str] = {}
        self._large = LargeResults()
        self._pass = self._calculate()
        while self._large.update(self._pass.results, self._pass.evaluator.held, self._skipped) or self._skip_more():
            self._pass = self._calculate()

    def _translator(self) -> Translator:
        sheets = {name.casefold(): name for name in self._sheets}
        return Translator(self._package.names, sheets, list(self._large.spans.values()))

    def _calculate(self) -> _Pass:
        translator, drafts = self._translator(), {}
        for name, sheet in self._sheets.items():
            drafts[name] = Worksheet(name, copy.deepcopy(sheet.root))
        for formula in self._formulas:
            text = "NA()"
            if formula not in self._skipped:
                try:
                    text = translator.translate(formula)
                except Unsupported as reason:
                    self._skipped[formula] = str(reason)
            drafts[formula.span.sheet].replace_formula(formula, self._large.holding(formula, text))
        self._large.lay_out(drafts)
        parts = {self._package.sheets[name]: serialised(draft.root) for name, draft in drafts.items()}
        evaluator = Evaluator(
            self._package.packed(parts, compress=False), list(self._package.tables()), translator.sites
        )
        spans = self._large.spans
        results = {f: evaluator.values(spans.get(f) or evaluator.extent(f)) for f in self._formulas}
        return _Pass(evaluator, translator.sites, translator.guards, results)

    def _skip_more(self) -> bool:
        """Set aside what the last pass showed to be beyond us, and all that depends on it. True if there was any."""
        before, ours = len(self._skipped), {site.formula for site in self._pass.sites}
        for formula, rows in self._pass.results.items():
            spilled = len(rows) * len(rows[0]) > 1 or rows[0][0] is SPILL
            if rows[0][0] is CIRCULAR:
                self._skipped.setdefault(formula, "it is part of a circular reference, or depends on one")
            elif rows[0][0] is UNIMPLEMENTED:
                self._skipped.setdefault(formula, "it uses a feature that is not available here")
            elif spilled and formula.kind is Kind.PLAIN and formula not in ours:
                self._skipped.setdefault(formula, "it gives a range but was not entered as an array formula")
        for formula, function in (self._pass.guards[i] for i in sorted(self._pass.evaluator.tripped)):
            self._skipped.setdefault(formula, f"it gives {function} an array, which is not supported here")
        by_place = {formula.span[:3]: formula for formula in self._formulas}
        waiting = deque(self._skipped)
        while waiting:
            source = waiting.popleft()
            for place in self._pass.evaluator.readers(self._large.spans.get(source, source.span)):
                if (reader := by_place.get(place)) and reader not in self._skipped:
                    self._skipped[reader] = f"it depends on {source.address}"
                    waiting.append(reader)
        return len(self._skipped) > before

    @property
    def failures(self) -> list[Problem]:
        """Cells in which one of our functions gave no result: first those that did not just inherit an error."""
        messages: dict[Formula, str] = {}
        for index, message in self._pass.evaluator.failures.items():
            messages.setdefault(self._pass.sites[index].formula, message)
        for site in self._pass.sites:
            if self._pass.results[site.formula][0][0] is SPILL:
                messages.setdefault(site.formula, f"{site.function.name}: other cells are in the way of its result.")
        for formula, reason in self._skipped.items():
            if name := next(filter(None, (token.our_function for token in tokens(formula.text))), None):
                messages[formula] = f"{name}: not calculated, because {reason}."
        problems = [Problem(formula.address, messages[formula]) for formula in self._formulas if formula in messages]
        return sorted(problems, key=lambda problem: f"holds the error {VALUE}" in problem.message)

    @property
    def uncalculated(self) -> list[Problem]:
        """Cells that need a spreadsheet program."""
        return [Problem(formula.address, reason) for formula, reason in self._skipped.items()]

    @property
    def errors(self) -> list[Problem]:
        """The other formulas that came to an error value."""
        known = {problem.address for problem in self.failures + self.uncalculated}
        firsts = ((formula.address, rows[0][0]) for formula, rows in self._pass.results.items())
        return [Problem(at, value) for at, value in firsts if isinstance(value, ErrorValue) and at not in known]

    @property
    def results(self) -> dict[str, Rows]:
        """The value of each formula that calls one of our functions, by address."""
        return {site.formula.address: self._pass.results[site.formula] for site in self._pass.sites}

    def named(self, name: str) -> Rows | None:
        """The cells under a workbook-wide name, if it is a plain range."""
        span = referenced(self._package.names.get(("", name.casefold()), ""))
        if span is None or span.sheet not in self._sheets:
            return None
        return self.values(span._replace(bottom=min(span.bottom, span.top + MOST_NAMED_ROWS)))

    def values(self, span: Span) -> Rows:
        return self._pass.evaluator.values(span)

    def extent(self, formula: Formula) -> Span:
        return self._large.spans.get(formula) or self._pass.evaluator.extent(formula)

    def saved(self) -> bytes:
        """The workbook with the new values."""
        for formula, rows in self._pass.results.items():
            if formula in self._skipped:
                _, top, left, bottom, right = formula.span
                rows = [[NOT_AVAILABLE] * (right - left + 1)] * (bottom - top + 1)
            elif formula.kind is Kind.FIXED and rows[0][0] is SPILL:
                rows = [[SPILL] * (formula.span.right - formula.span.left + 1)] * (
                    formula.span.bottom - formula.span.top + 1
                )
            # The file format has no code for the newer errors.
            plain = [
                [VALUE if cell is SPILL or cell is CIRCULAR or cell is UNIMPLEMENTED else cell for cell in row]
                for row in rows
            ]
            self._sheets[formula.span.sheet].save_result(formula, plain)
        changed = {formula.span.sheet for formula in self._formulas}
        parts = {self._package.sheets[name]: serialised(self._sheets[name].root) for name in changed}
        if self._skipped:
            parts[self._package.workbook_part] = self._asking_for_recalculation()
        return self._package.packed(parts)

    def _asking_for_recalculation(self) -> bytes:
        workbook = copy.deepcopy(self._package.workbook)
        settings = workbook.find(f"{MAIN}calcPr")
        if settings is None:
            later = (i for i, child in enumerate(workbook) if str(child.tag).removeprefix(MAIN) in _AFTER_CALC_SETTINGS)
            workbook.insert(next(later, len(workbook)), settings := etree.Element(f"{MAIN}calcPr"))
        settings.set("fullCalcOnLoad", "1")
        return serialised(workbook)
