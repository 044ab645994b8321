"""Formula text, split far enough to find calls, arguments and names."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from xladdin.udfs.registry import FUNCTIONS

_TOKEN = re.compile(
    r"""
      "(?:[^"]|"")*"
    | \#(?:N/A|[A-Za-z_/0]+[!?])
    | (?P<qualifier>(?:'(?:[^']|'')*'|\[[^\]]*\][\w.]*|[\w.]+)!)?
      (?P<word>\$?[A-Za-z]{1,3}:\$?[A-Za-z]{1,3}(?![\w$(!.])|[\w.$\\?]+(?:\[(?:[^\[\]]|\[[^\]]*\])*\])?)
      (?P<call>\()?
    | .
    """,
    re.VERBOSE | re.DOTALL,
)
_PREFIX = re.compile(r"^(?:_xludf\.|_xll\.|_xlfn\.)+", re.IGNORECASE)


class Token(NamedTuple):
    """`word` is a name, a reference, a number or a function, and is empty for text, errors and punctuation.

    `qualifier` is the sheet or file before the word, with its `!`. The `text` of a call includes its bracket.
    """

    text: str
    qualifier: str
    word: str
    is_call: bool

    @property
    def our_function(self) -> str | None:
        """The sheet function that this token calls, whatever link to an add-in a host has written before it."""
        name = _PREFIX.sub("", self.word).upper() if self.is_call else None
        return name if name in FUNCTIONS else None

    @property
    def sheet(self) -> str:
        name = self.qualifier[:-1]
        return name[1:-1].replace("''", "'") if name.startswith("'") else name


def tokens(formula: str) -> Iterator[Token]:
    """Their texts add up to the formula."""
    for match in _TOKEN.finditer(formula):
        yield Token(match[0], match["qualifier"] or "", match["word"] or "", match["call"] is not None)


def calls_us(formula: str) -> bool:
    return any(token.our_function for token in tokens(formula))


def unlinked(formula: str) -> str:
    """With our functions under their bare names."""
    return "".join(f"{token.our_function}(" if token.our_function else token.text for token in tokens(formula))


class Group(NamedTuple):
    """A call, a bracket or an array constant: its opening token, and what stands between its commas."""

    opening: Token
    arguments: "list[list[Token | Group]]"


def grouped(stream: Iterable[Token]) -> list[Token | Group]:
    """Tokens nested by their brackets. Unbalanced brackets are a ValueError."""
    open_groups = [Group(Token("", "", "", False), [[]])]
    for token in stream:
        current = open_groups[-1]
        if token.is_call or token.text in ("(", "{"):
            open_groups.append(Group(token, [[]]))
            current.arguments[-1].append(open_groups[-1])
        elif token.text in (")", "}"):
            if len(open_groups) == 1:
                raise ValueError("a bracket closes that was not opened")
            open_groups.pop()
        elif token.text == "," and len(open_groups) > 1:
            current.arguments.append([])
        else:
            current.arguments[-1].append(token)
    if len(open_groups) > 1:
        raise ValueError("a bracket is not closed")
    return open_groups[0].arguments[0]
