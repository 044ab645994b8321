"""A workbook's formulas, rewritten for the evaluator.

Each of our calls becomes CALL(site, arguments…), so that a failure can be traced to its cell. A skipped argument
becomes a marker, since the evaluator would pass 0. Names are written out. Arrays go to built-in functions only as
`built_ins` allows.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import formualizer

from xladdin.hosts.calls import Span
from xladdin.hosts.formulas import Group, Token, grouped, tokens
from xladdin.hosts.headless.built_ins import ELEMENTWISE, REDUCING, SHAPING, is_known
from xladdin.hosts.headless.worksheet import Formula, Kind
from xladdin.hosts.references import absolute, span_of
from xladdin.udfs.registry import FUNCTIONS, SheetFunction

CALL, EACH, FIT, FIRST, HOLD, SCALAR = (
    f"TENORBOOK_{name}" for name in ("CALL", "EACH", "FIT", "FIRST", "HOLD", "SCALAR")
)
OMITTED = "tenorbook: omitted argument"

_ABSOLUTE = re.compile(r"\$[A-Za-z]+(\$[0-9]+|:\$[A-Za-z]+)")
_REFERENCE = re.compile(r"\$?[A-Za-z]{1,3}\$?[0-9]+|\$?[A-Za-z]{1,3}:\$?[A-Za-z]{1,3}")
_ONE_VALUE = re.compile(r"\$?[A-Za-z]{1,3}\$?[0-9]+|[0-9.]+[Ee]?|TRUE|FALSE|")
_DEEPEST_NAME = 20
_MOST_TOKENS = 100_000


class Unsupported(Exception):
    """A formula that only a spreadsheet program can calculate; the text says why."""


@dataclass(frozen=True)
class Site:
    """One call in one formula. `subject` is where its first argument points, if that is a plain reference."""

    function: SheetFunction
    formula: Formula
    subject: Span | None = None


class Guard(NamedTuple):
    """An argument of a built-in function that must not turn out to be an array."""

    formula: Formula
    function: str


class _Text(NamedTuple):
    text: str
    may_be_array: bool


@dataclass
class Translator:
    """`sites` and `guards` collect those of all the formulas translated.

    `laid_out` are the results that stand as constants, so that the evaluator does not know them for spills.
    """

    names: Mapping[tuple[str, str], str]
    sheets: Mapping[str, str]  # by their names in lower case
    laid_out: Sequence[Span] = ()
    sites: list[Site] = field(default_factory=list)
    guards: list[Guard] = field(default_factory=list)

    def translate(self, formula: Formula) -> str:
        if formula.kind is Kind.DATA_TABLE:
            raise Unsupported("it is a what-if data table")
        span = formula.span
        stream = list(islice(self._expanded(formula.text, span.sheet.casefold(), 0), _MOST_TOKENS))
        if self.laid_out and any(token.text == "#" for token in stream):
            raise Unsupported("it writes a spill as A1#, in a workbook that has very large ones")
        try:
            text = self._sequence(grouped(stream), formula).text
            if formula.kind is Kind.FIXED:
                text = f"{FIT}({text},{span.bottom - span.top + 1},{span.right - span.left + 1})"
            formualizer.parse(f"={text}")
        except (ValueError, RecursionError, formualizer.ParserError, formualizer.TokenizerError):
            raise Unsupported("its formula is not understood") from None
        if len(stream) == _MOST_TOKENS:
            raise Unsupported("its names expand to too long a formula")
        return text

    def _expanded(self, text: str, sheet: str, depth: int) -> Iterator[Token]:
        for token in tokens(text):
            definition = None
            if token.word and not token.is_call:
                if "[" in token.qualifier:
                    raise Unsupported("it refers to another workbook")
                if depth and _REFERENCE.fullmatch(token.word) and not _ABSOLUTE.fullmatch(token.word):
                    raise Unsupported("it uses a name whose reference moves with the cell")
                word = token.word.casefold()
                definition = self.names.get((token.sheet.casefold() or sheet, word)) or self.names.get(("", word))
            if definition is None:
                yield token
            elif depth > _DEEPEST_NAME:
                raise Unsupported("it uses a name that refers to itself")
            else:
                inner = list(islice(self._expanded(definition.removeprefix("="), sheet, depth + 1), _MOST_TOKENS))
                bare = all((part.word and not part.is_call) or part.text == ":" for part in inner)
                yield from inner if bare else [*tokens("("), *inner, *tokens(")")]

    def _sequence(self, nodes: Sequence[Token | Group], formula: Formula) -> _Text:
        parts = [self._group(node, formula) if isinstance(node, Group) else _plain(node) for node in nodes]
        return _Text("".join(part.text for part in parts).strip(), any(part.may_be_array for part in parts))

    def _group(self, group: Group, formula: Formula) -> _Text:
        opening = group.opening
        arguments = [self._sequence(nodes, formula) for nodes in group.arguments]
        if ours := opening.our_function:
            self.sites.append(Site(FUNCTIONS[ours], formula, self._subject(group.arguments[0], formula.span.sheet)))
            given = ",".join(argument.text or f'"{OMITTED}"' for argument in arguments)
            return _Text(f"{CALL}({len(self.sites) - 1},{given})", True)
        inner, any_array = ",".join(a.text for a in arguments), any(a.may_be_array for a in arguments)
        if not opening.is_call:
            return _Text(f"{{{inner}}}", True) if opening.text == "{" else _Text(f"({inner})", any_array)
        name = re.sub(r"^(_XL[A-Z]+\.)+", "", opening.word.upper())
        if name == "ANCHORARRAY":
            anchor = self._subject(group.arguments[0], formula.span.sheet)
            if spill := next((span for span in self.laid_out if span.corner == anchor), None):
                return _Text(absolute(spill), True)
        # @: of a function's result it takes the top left; of a range, what is in line with the cell.
        if name == "SINGLE":
            return _Text(f"{FIRST}({inner})" if inner.startswith(CALL) else self._guarded(inner, "@", formula), False)
        if opening.qualifier or not is_known(opening.word.upper()):
            raise Unsupported(f"the function {name} is not known here")
        if name in ELEMENTWISE:
            return _Text(f'{EACH}("{name}",{inner})' if any_array else f"{opening.text}{inner})", any_array)
        takes_array = REDUCING.get(name) or SHAPING.get(name)
        checked = (
            self._guarded(a.text, name, formula) if a.may_be_array and not (takes_array and takes_array(i)) else a.text
            for i, a in enumerate(arguments)
        )
        return _Text(f"{opening.text}{','.join(checked)})", any_array if name == "IF" else name not in REDUCING)

    def _guarded(self, text: str, function: str, formula: Formula) -> str:
        self.guards.append(Guard(formula, function))
        return f"{SCALAR}({len(self.guards) - 1},{text})"

    def _subject(self, nodes: Sequence[Token | Group], sheet: str) -> Span | None:
        if len(nodes) == 1 and isinstance(nodes[0], Group) and nodes[0].opening.word.upper().endswith("ANCHORARRAY"):
            nodes = nodes[0].arguments[0]
        parts = [node for node in nodes if isinstance(node, Token) and node.text not in (" ", "#")]
        if not parts or any(isinstance(node, Group) for node in nodes):
            return None
        try:
            name = parts[0].sheet or sheet
            return span_of(self.sheets.get(name.casefold(), name), "".join(part.word or part.text for part in parts))
        except (ValueError, TypeError):
            return None


def _plain(token: Token) -> _Text:
    if token.text.isspace():
        return _Text(" ", False)
    return _Text(token.text, token.text in (":", "#") or not _ONE_VALUE.fullmatch(token.word))
