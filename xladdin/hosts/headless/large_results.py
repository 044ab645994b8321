"""Results of more cells than the evaluator will spill.

It gives them #SPILL!, as if they were blocked. The next pass catches such a formula's result, and the one after has it
in the sheet as constants. Passes go on until each result is the same as its constants.
"""

from collections import Counter
from collections.abc import Mapping, MutableMapping

from xladdin.cells.values import Rows
from xladdin.cells.workbook_parts import LAST_COLUMN, LAST_ROW
from xladdin.hosts.calls import Span
from xladdin.hosts.headless.evaluator import SPILL
from xladdin.hosts.headless.translation import HOLD
from xladdin.hosts.headless.worksheet import Formula, Worksheet

_MOST_SPILLED = 10_000
_MOST_CHANGES = 20


class LargeResults:
    """`spans` holds what each that is laid out covers."""

    def __init__(self) -> None:
        self.spans: dict[Formula, Span] = {}
        self._held: dict[Formula, int] = {}
        self._rows: dict[Formula, Rows] = {}
        self._blocked: set[Formula] = set()
        self._changes: Counter[Formula] = Counter()
        self._serial = 0
        self._tried: tuple[int, int] | None = None

    def holding(self, formula: Formula, translated: str) -> str:
        return f"{HOLD}({self._held[formula]},{translated})" if formula in self._held else translated

    def lay_out(self, drafts: Mapping[str, Worksheet]) -> None:
        """One with no room is blocked after all: the next pass lets it go, and it shows #SPILL!."""
        for formula, span in self.spans.items():
            sheet = drafts[span.sheet]
            others = (taken for taken in sheet.taken() if taken != span.corner)
            if span.bottom > LAST_ROW or span.right > LAST_COLUMN or any(map(span.overlaps, others)):
                self._blocked.add(formula)
            else:
                sheet.put_rows(span, self._rows[formula])

    def update(
        self, results: Mapping[Formula, Rows], caught: Mapping[int, Rows], skipped: MutableMapping[Formula, str]
    ) -> bool:
        """Take in a pass. True if another is needed."""
        changed = False
        for formula, index in list(self._held.items()):
            rows = caught.get(index, [[None]])
            if formula in skipped:
                continue
            if formula in self._blocked or len(rows) * len(rows[0]) <= _MOST_SPILLED:
                del self._held[formula]
                self.spans.pop(formula, None)
                self._rows.pop(formula, None)
                # With one cell it only inherited the error, and may yet turn out to be large.
                if len(rows) * len(rows[0]) > 1:
                    self._blocked.add(formula)
            elif rows == self._rows.get(formula):
                continue
            else:
                self._rows[formula], self.spans[formula] = rows, formula.span.sized(len(rows), len(rows[0]))
                self._changes[formula] += 1
                if self._changes[formula] > _MOST_CHANGES:
                    skipped[formula] = "its result is very large, and changes each time it is calculated"
            changed = True
        return changed or self._hold_new(results)

    def _hold_new(self, results: Mapping[Formula, Rows]) -> bool:
        """A formula is tried once for each state of the results that are laid out."""
        state = (sum(self._changes.values()), len(self._blocked))
        found = [
            f for f, rows in results.items() if rows[0][0] is SPILL and f not in self._held and f not in self._blocked
        ]
        if not found or state == self._tried:
            return False
        self._tried = state
        for formula in found:
            self._held[formula] = self._serial = self._serial + 1
        return True
