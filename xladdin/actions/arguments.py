"""The formulas in a workbook that are one call of a function, and the values of their arguments."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import Any, NamedTuple

from engine import InputError
from xladdin.cells.values import Rows
from xladdin.hosts.calls import Span
from xladdin.hosts.formulas import Group, Token, grouped, tokens, unlinked
from xladdin.hosts.references import address, referenced
from xladdin.hosts.workbook import Workbook
from xladdin.udfs.registry import FUNCTIONS

Nodes = Sequence[Token | Group]


class Call(NamedTuple):
    """`span` is what its result covers."""

    span: Span
    function: str
    formula: str
    arguments: Sequence[Nodes]

    @property
    def address(self) -> str:
        return address(*self.span[:3])


def _significant(nodes: Nodes) -> Nodes:
    """Without the spaces around them, or a leading @ or +."""

    def trimmed(some: Iterable[Token | Group], *marks: str) -> list[Token | Group]:
        return list(dropwhile(lambda node: isinstance(node, Token) and node.text.strip() in marks, some))

    return trimmed(reversed(trimmed(reversed(nodes), "")), "", "@", "+")


def whole_calls(book: Workbook) -> list[Call]:
    calls = []
    for span, text in book.callings():
        with suppress(ValueError):
            (node,) = _significant(grouped(tokens(text)))
            if isinstance(node, Group) and node.opening.our_function:
                calls.append(Call(span, node.opening.our_function, unlinked(text), node.arguments))
    return calls


def cells_in_use(book: Workbook, span: Span) -> Rows:
    """The values of a range, which may be whole columns, as far as its sheet is used."""
    used = book.used(span.sheet)
    bottom, right = max(span.top, min(span.bottom, used.bottom)), max(span.left, min(span.right, used.right))
    return book.values(span._replace(bottom=bottom, right=right))


def named_cells(book: Workbook, name: str) -> Rows:
    span = book.named(name)
    if span is None:
        raise InputError(f"the workbook has no range named {name}. Select it with its header, and name it so.")
    return cells_in_use(book, span)


def argument_values(book: Workbook, call: Call) -> list[Any]:
    """As the function receives them."""
    return [_value(book, call, _significant(nodes)) for nodes in call.arguments]


def _value(book: Workbook, call: Call, nodes: Nodes) -> Any:
    if not nodes:
        return None
    first, sheet = nodes[0], call.span.sheet
    if len(nodes) == 1 and isinstance(first, Group):
        if name := first.opening.our_function:
            return FUNCTIONS[name].call(*argument_values(book, call._replace(arguments=first.arguments)))
        if first.opening.word.upper().endswith("ANCHORARRAY"):  # how a file writes A1#
            nodes = [*first.arguments[0], *tokens("#")]
    if all(isinstance(node, Token) for node in nodes):
        text = "".join(node.text for node in nodes if isinstance(node, Token))
        if len(nodes) == 1 and text.startswith('"'):
            return text[1:-1].replace('""', '"')
        span = book.named(text, sheet) or referenced(text.removesuffix("#"), sheet)
        if span is not None and text.endswith("#"):
            span = next((spill for spill, _ in book.callings() if spill.corner == span), None)
        if span is not None:
            return cells_in_use(book, span)
        with suppress(ValueError):
            return float(text)
    raise InputError(
        "one of its arguments is an expression. Give that cells of its own, and refer to them.", call.address
    )
