"""Column headings as the meanings of their words, in any order, case, spacing and brackets."""

import re
from collections.abc import Mapping
from functools import lru_cache

from xladdin.cells.values import PER_YEAR, tidy

FREQUENCY_WORDS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
EXPONENTS = {"decimal": 0, "%": -2, "‰": -3, "bp": -4}
TIME_UNITS = {"years": PER_YEAR["y"], "months": PER_YEAR["m"], "days": PER_YEAR["d"]}

# Meaning: spellings, as a pattern for text without spaces or punctuation.
FREQUENCIES = {
    "annual": "annual(?:ly)?|yearly",
    "semiannual": "semiannual(?:ly)?|halfyearly",
    "quarterly": "quarterly",
    "monthly": "monthly",
}
UNITS = {"decimal": "decimals?", "%": "%|percent(?:age)?|pct", "bp": "basispoints?|bps?"}
TIMES = {"years": "years?|yrs?|y", "months": "months?|mths?|m", "days": "days?"}
CURRENCIES = "aud|brl|cad|chf|cny|czk|dkk|euro?|gbp|hkd|huf|inr|jpy|krw|mxn|nok|nzd|pln|sek|sgd|usd|zar"

_LONGEST_WORD = 30
_PUNCTUATION = re.compile(r"[\s_\-.,;:()\[\]{}*'\"]+")


class Vocabulary:
    """A heading is known if it is made of these spellings and the `filler`, and of nothing else."""

    def __init__(self, spellings: Mapping[str, str], filler: str = "in") -> None:
        self._words = [(meaning, re.compile(pattern)) for meaning, pattern in (*spellings.items(), ("", filler))]
        self.meanings = lru_cache(maxsize=1024)(self._meanings)

    def _meanings(self, text: str) -> frozenset[str]:
        """Empty if the heading is not known. Of two ways to cut it into words, the one with fewer is taken."""
        key = _PUNCTUATION.sub("", tidy(text)) if len(text) <= 200 else ""
        cuts: dict[int, tuple[str, ...]] = {0: ()}
        for start in range(len(key)):
            for meaning, word in self._words if start in cuts else ():
                for end in range(start + 1, min(start + _LONGEST_WORD, len(key)) + 1) if word.match(key, start) else ():
                    if word.fullmatch(key, start, end) and (end not in cuts or len(cuts[start]) + 1 < len(cuts[end])):
                        cuts[end] = (*cuts[start], meaning)
        return frozenset(cuts.get(len(key), ())) - {""}


def exponent_of(meanings: frozenset[str]) -> int | None:
    """Of the unit that a heading names: 0 if it names none, None if it names two."""
    named = [exponent for unit, exponent in EXPONENTS.items() if unit in meanings]
    return None if len(named) > 1 else sum(named)


def per_year(meanings: frozenset[str]) -> float:
    return next((count for unit, count in TIME_UNITS.items() if unit in meanings), 1)
