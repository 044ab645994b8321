"""The headings of a mortality table: `Age`, `qx per mille`, `lx`, `q[x]+1`, `Improvement 2025`."""

import re
from typing import NamedTuple

from xladdin.cells import headings
from xladdin.cells.headings import Vocabulary, exponent_of
from xladdin.cells.values import tidy

_AGE = Vocabulary({"age": "ages?|x"}, "in|years?|attained|issue|entry|select(?:ion)?|at|nearest|last|birthday|anb|alb")
_COLUMN = Vocabulary(
    {
        "qx": "qx?|mortality(?:rates?)?|death(?:rates?|probability)|probabilityofdeath",
        "lx": "lx|survivors",
        "improvement": "(?:mortality)?improvement(?:rates?|scale)?",
        "‰": "‰|permill?e?|(?:per|[x×/])?(?:1000|thousand)[x×]?",
        **{unit: headings.UNITS[unit] for unit in ("%", "decimal")},
    },
    "in|(?:fe)?males?|unisex|ultimate",
)
_SELECT = re.compile(r"q_?[({]?\[x(?:-([0-9]{1,2}))?\](?:\+([0-9]{1,2}))?[)}]?(.*)")
_OFFSET = re.compile(r"q_?[({]?x\+([0-9]{1,2})[)}]?(.*)")
_YEAR = re.compile(r"(?<![0-9])((?:19|2[012])[0-9]{2})(?![0-9])\+?")


class RateHeading(NamedTuple):
    """A row's value belongs to the row's age plus `offset`; for a select rate, that is the age at selection.

    `year` is the years since selection of a `select` rate, or the calendar year of an `improvement` that has one.
    """

    kind: str
    exponent: int
    offset: int = 0
    year: int | None = None

    @classmethod
    def parse(cls, text: str) -> "RateHeading | None":
        key, offset, year, kind = tidy(text[:201]).replace(" ", ""), 0, None, None
        if match := _SELECT.fullmatch(key):
            key, offset, year, kind = f"qx{match[3]}", -int(match[1] or 0), int(match[2] or 0), "select"
        elif match := _OFFSET.fullmatch(key):
            key, offset = f"qx{match[2]}", int(match[1])
        elif "improvement" in key and (match := _YEAR.search(key)):
            key, year = _YEAR.sub("", key, count=1), int(match[1])
        words = _COLUMN.meanings(key)
        kinds, exponent = words & {"qx", "lx", "improvement"}, exponent_of(words)
        if len(kinds) != 1 or exponent is None:
            return None
        return cls(kind or next(iter(kinds)), 0 if "lx" in kinds else exponent, offset, year)


def is_age_heading(text: str) -> bool:
    return bool(_AGE.meanings(text))


def is_mortality_heading(text: str) -> bool:
    return is_age_heading(text) or RateHeading.parse(text) is not None


def select_heading(duration: int) -> str:
    return f"q[x]+{duration}" if duration else "q[x]"


def improvement_heading(year: int | None) -> str:
    return "Improvement" if year is None else f"Improvement {year}"
