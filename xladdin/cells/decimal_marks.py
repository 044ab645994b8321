"""Whether text such as 1.234 is about one or about a thousand, from the other numbers of its table."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import zip_longest
from typing import TypeAlias

from xladdin.cells.values import CommaDecimal, EitherDecimal, PointDecimal, Rows

_Marks: TypeAlias = set[type[str]]

_AROUND = r"(?m)^[^\w\n.,]*(?:{})(?:[eE][-+]?[0-9]+)?[^\w\n.,]*(?:bps?)?[^\S\n]*$"
_EITHER_WAY = re.compile(_AROUND.format(r"[1-9][0-9]{0,2}[.,][0-9]{3}"))


def _proof(decimal: str, thousands: str) -> re.Pattern[str]:
    """A number that can only be read with this decimal mark."""
    plain = rf"(?![1-9][0-9]{{0,2}}{decimal}[0-9]{{3}}(?![0-9]))[0-9]*{decimal}[0-9]+"
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{thousands}|[ '\xa0\u202f])[0-9]{{3}})+{decimal}[0-9]+"
    return re.compile(_AROUND.format(rf"{plain}|{grouped}|[1-9][0-9]{{0,2}}(?:{thousands}[0-9]{{3}}){{2,}}"))


_PROOFS: dict[type[str], re.Pattern[str]] = {PointDecimal: _proof(r"\.", ","), CommaDecimal: _proof(",", r"\.")}


def marked(batches: Callable[[], Iterable[Rows]], commas_likely: bool = False) -> Iterator[Rows]:
    """The batches of a table, each doubtful text tagged with the mark that its column, or else the table, proves.

    The table is gone through a second time only if there is a doubt. With `commas_likely`, no proof means no reading.
    """

    @cache
    def proven() -> tuple[dict[int, _Marks], _Marks]:
        by_column: dict[int, _Marks] = {}
        for rows in batches():
            for j, text in enumerate(_columns(rows)):
                by_column.setdefault(j, set()).update(mark for mark, proof in _PROOFS.items() if proof.search(text))
        return by_column, set().union(*by_column.values())

    for rows in batches():
        for j in [j for j, text in enumerate(_columns(rows)) if _EITHER_WAY.search(text)]:
            marks = proven()[0][j] or proven()[1]
            if marks or commas_likely:
                tag = next(iter(marks)) if len(marks) == 1 else EitherDecimal
                for row in rows:
                    if j < len(row) and type(cell := row[j]) is str and _EITHER_WAY.match(cell):
                        row[j] = tag(cell)
        yield rows


def _columns(rows: Rows) -> Iterator[str]:
    """Each column's distinct short texts, a line each."""
    for column in zip_longest(*rows):
        yield "\n".join({cell for cell in column if isinstance(cell, str) and len(cell) < 50})
