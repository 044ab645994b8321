"""Policy tables. Every row under the header is valued or reported: none is passed over but an empty one."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import numpy as np

from engine.errors import InputError, require_between
from engine.insurance.policies import MAX_POLICIES, POLICY, Portfolio, policy_row, uncovered
from engine.market.mortality import LifeTable
from xladdin.cells.area import filled_rows, padded
from xladdin.cells.contracts import READERS, REQUIRED, SHARE_TYPED, contract_of, read_contract
from xladdin.cells.table import MOST_ROWS_ABOVE, Table
from xladdin.cells.values import Cell, Rows, is_blank, is_error, label_key, number, reads_as, refusal, shown, tidy

TOTAL = "total"
_READERS: dict[str, Callable[[Cell], Any]] = {**READERS, "count": number}
_KNOWN = {label_key(label): label for label in ("id", *_READERS)}
_NEVER_BLANK = frozenset((*REQUIRED, "count")) - {"fund_duration"}
_LIVES_AT_ONCE = 4096
_MOST_CHARACTERS = 30_000  # a cell holds 32,767


class BadPolicies(InputError):
    """Its text lists as many of the `problems` as fit a cell."""

    def __init__(self, problems: Sequence[str], rows: int) -> None:
        self.problems = problems
        self.headline = f"{len(problems):,} of {rows:,} rows cannot be valued, so none was."
        fitting = int(np.searchsorted(np.cumsum([len(problem) + 1 for problem in problems]), _MOST_CHARACTERS))
        more = [f"And {len(problems) - fitting:,} more, which `tenorbook value` lists."] * (fitting < len(problems))
        super().__init__("\n".join([self.headline, *problems[:fitting], *more]))


@dataclass(frozen=True, eq=False)
class PolicyTable:
    """`blanks` counts, by label, the cells that took the default; `shares`, the guarantees that look like shares."""

    ids: Sequence[Cell]
    portfolio: Portfolio
    ignored: Sequence[str] = ()
    blanks: Sequence[tuple[str, int]] = ()
    shares: int = 0

    @property
    def notes(self) -> str:
        ignored = f"ignored columns: {', '.join(self.ignored)}" if self.ignored else ""
        blanks = ", ".join(f"{label} ({count:,})" for label, count in self.blanks)
        shares = f"{SHARE_TYPED} ({self.shares:,})" if self.shares else ""
        return (
            "; ".join(filter(None, (shares, ignored, blanks and f"blank cells took the default: {blanks}"))) or "none"
        )


def read_policies(cells: Iterable[list[Cell]], mortality: LifeTable | None, most: int = MAX_POLICIES) -> PolicyTable:
    """From a table, or from one contract's block. The rows may be of unequal length, and are not kept."""
    rows = iter(cells)
    head = padded(list(islice(rows, MOST_ROWS_ABOVE)) or [[None]])
    if filled_rows(head) and _is_block(head):
        contract = read_contract(padded([*head, *rows]))
        contract.period_survival(mortality)
        portfolio = Portfolio(np.array([policy_row(contract)], POLICY), mortality)
        return PolicyTable(["contract"], portfolio, shares=int(contract.guarantee_looks_like_share))
    table = Table.of(head, _is_label)
    columns, ignored = _columns(table)
    reader = _RowReader(table.headings, columns, mortality)
    ids: list[Cell] = []
    numbers, problems = array("l"), {}

    def report(row: int, name: Cell, cause: str) -> None:
        problems[row] = f"row {row + 1} ({'no id' if name is None else f'id {shown(name)}'}): {cause}"

    def good_rows() -> Iterator[tuple[float, ...]]:
        for row, values in islice(enumerate(chain(head, rows)), table.header + 1, None):
            if all(map(is_blank, values)):
                continue
            if len(ids) + len(problems) == most:
                cure = "Split them." if most == MAX_POLICIES else "Value them from a file, with `tenorbook value`."
                raise InputError(f"there are over {most:,} policies, which is the limit here. {cure}")
            filled = values + [None] * (len(table.headings) - len(values))
            name = _id(filled[columns["id"]])
            try:
                yield reader.read(filled, name, row)
            except InputError as error:
                report(row, name, error.cause)
            else:
                ids.append(name)
                numbers.append(row)

    policies = np.fromiter(good_rows(), POLICY)
    count = len(ids) + len(problems)
    for first in range(0, len(policies), _LIVES_AT_ONCE):
        for i, cause in uncovered(policies[first : first + _LIVES_AT_ONCE], mortality) if mortality else ():
            report(numbers[first + i], ids[first + i], cause)
    if problems:
        raise BadPolicies([problems[row] for row in sorted(problems)], count)
    return PolicyTable(ids, Portfolio(policies, mortality), ignored, tuple(reader.blanks.items()), reader.shares)


def clean_policies(rows: Rows) -> Rows:
    """From the header down, with the text of a file as numbers where a label reads it as one."""
    table = Table.of(rows, _is_label)
    readers = [_READERS.get(_KNOWN.get(label_key(str(cell)), "")) for cell in table.headings]
    body = (zip(rows[row], readers, strict=True) for row in table.body)
    return [
        table.headings,
        *([number(c) if read and reads_as(read, c) and reads_as(number, c) else c for c, read in row] for row in body),
    ]


def _is_label(text: str) -> bool:
    return label_key(text) in _KNOWN


def _is_block(rows: Rows) -> bool:
    """A table needs more than two columns."""
    if any(sum(not is_blank(cell) for cell in row) > 2 for row in rows):
        return False
    return not any(isinstance(cell, str) and label_key(cell) == "id" for row in rows for cell in row)


def _id(cell: Cell) -> Cell:
    if is_blank(cell):
        return None
    if isinstance(cell, str):
        return str(cell).strip()
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell if type(cell) in (int, float) else str(cell)


def _columns(table: Table) -> tuple[dict[str, int], list[str]]:
    """Where each label stands, and the other headings."""
    columns: dict[str, int] = {}
    for column, label in table.find_all(lambda text: _KNOWN.get(label_key(text))).items():
        if columns.setdefault(label, column) != column:
            raise table.rivals([columns[label], column], label)
    ignored = []
    for column, heading in enumerate(table.headings):
        if column in columns.values() or is_blank(heading):
            continue
        if is_error(heading):
            raise InputError(refusal(heading, "a heading").cause, place=table.at(table.header, column))
        if meant := _meant(str(heading), columns):
            cause = f'"{shown(heading)}" is not a label. Did you mean "{meant}"?'
            cure = 'To have a column ignored, start its heading with "note".'
            raise InputError(f"{cause} {cure}", place=table.at(table.header, column))
        ignored.append(shown(heading))
    for label in ("id", *REQUIRED):
        if label not in columns and not (label == "fund_duration" and "equity_share" in columns):
            raise table.lacking(label)
    return columns, ignored


def _meant(heading: str, present: dict[str, int]) -> str | None:
    """The label that a heading is close to. One that the table lacks need not be as close, since its loss is silent."""
    key, words = label_key(heading), re.findall(r"[^\W_]+", tidy(heading))
    if key.startswith("note"):
        return None
    for likeness, label in sorted(((SequenceMatcher(None, key, k).ratio(), _KNOWN[k]) for k in _KNOWN), reverse=True):
        stem = label.split("_")[0]
        akin = label in words or (stem in words and stem not in _KNOWN and stem not in ("fund", "annual"))
        if likeness >= 0.85 or (label not in present and (likeness >= 0.75 or akin)):
            return label
    return None


class _RowReader:
    def __init__(self, headings: list[Cell], columns: dict[str, int], mortality: LifeTable | None) -> None:
        self.blanks: Counter[str] = Counter()
        self.shares = 0
        self._mortality, self._width = mortality, len(headings)
        self._unheaded = [column for column, heading in enumerate(headings) if is_blank(heading)]
        self._fields = [(label, j, _remembering(_READERS[label])) for label, j in columns.items() if label != "id"]
        self._has_elapsed = "elapsed" in columns
        self._rows_by_id: dict[str, int] = {}

    def read(self, cells: list[Cell], name: Cell, row: int) -> tuple[float, ...]:
        """An error names every cell of the row that cannot be read."""
        causes, values = [], {}
        for label, column, read in self._fields:
            cell = cells[column]
            if type(cell) is not float and label not in _NEVER_BLANK and is_blank(cell):
                self.blanks[label] += 1
                continue
            try:
                values[label] = read(cell)
            except InputError as error:
                causes.append(f"{label}: {error.cause}")
        for column in chain(self._unheaded, range(self._width, len(cells))):
            if not is_blank(cells[column]):
                causes.append(f'column {column + 1} holds "{shown(cells[column])}" but has no heading.')
        id_cause = self._claim(name, row)
        if not causes:
            try:
                fields = self._policy(values)
            except InputError as error:
                causes.append(error.cause)
        if causes or id_cause:
            raise InputError(" ".join([id_cause, *causes]).strip())
        return fields

    def _claim(self, cell: Cell, row: int) -> str:
        """Why this cannot be the row's id, if it cannot."""
        if is_blank(cell) or is_error(cell):
            return f"id: {refusal(cell, 'a name or a number').cause}"
        name = str(cell)
        if name.casefold() == TOTAL:
            return "that id names the row of totals. Rename the policy, or remove the row if it is a total."
        first = self._rows_by_id.setdefault(name, row)
        return "" if first == row else f"row {first + 1} has the same id."

    def _policy(self, values: dict[str, Any]) -> tuple[float, ...]:
        count = values.pop("count", 1.0)
        require_between("count", count, 0, 1e9)
        if self._has_elapsed and "account" in values and "elapsed" not in values:
            raise InputError("account is given, but elapsed is blank. Write 0 for a new policy.")
        contract = contract_of(values, "Fill it in.")
        contract.require_life(self._mortality)
        self.shares += contract.guarantee_looks_like_share
        return policy_row(contract, count)


def _remembering(read: Callable[[Cell], Any]) -> Callable[[Cell], Any]:
    """Most columns of a file repeat a few texts."""
    known = lru_cache(maxsize=4096, typed=True)(read)
    return lambda cell: known(cell) if isinstance(cell, str) else read(cell)
