"""The heading that says what a table's volatilities are, such as `Black vol (shift 2%, semiannual)`."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.market.volatility import BASIS_POINT, VolConvention
from xladdin.cells import headings
from xladdin.cells.headings import FREQUENCY_WORDS, Vocabulary, exponent_of
from xladdin.cells.values import Cell, has_own_unit, number, reads_as, shown, tidy

SPELLINGS = '"Black vol", "Black vol (shift 2%)", "Normal vol" or "Normal vol (bp)"'

_WORDS = Vocabulary(
    {
        "black": "black(?:76)?|lognormal",
        "normal": "normal|bachelier",
        "shifted": "shifted|displaced",
        "vol": "vol(?:atility|atilities|s)?",
        **headings.FREQUENCIES,
        **headings.UNITS,
    },
    f"in|implied|market|mid|atm|swaptions?|matrix|cube|fixedleg|{headings.CURRENCIES}",
)
_ATTEMPT = re.compile(r"(black|normal|log-?normal|bachelier)[ _]?vol")
_SHIFT = re.compile(r"(?:shift|displacement)(?:ed)? ?(?:[=:]|of|by)? ?([0-9]*[.,]?[0-9]+ ?(?:%|bps?)?)")
_LOWEST_NORMAL, _HIGHEST_NORMAL = 1 * BASIS_POINT, 600 * BASIS_POINT
_LOWEST_BLACK, _HIGHEST_BLACK = 0.02, 5.0
_USUAL_RATE = 0.05


@dataclass(frozen=True)
class VolHeading:
    convention: VolConvention
    exponent: int
    frequency: int | None

    @staticmethod
    def is_meant(text: str) -> bool:
        """Whether the text sets out to name a kind of vol, understood or not."""
        words = _words(text)
        return bool(words & {"black", "normal"}) or _ATTEMPT.match(tidy(text[:200])) is not None

    @classmethod
    def parse(cls, text: str) -> "VolHeading | None":
        """None if the text is no vol heading at all."""
        if not cls.is_meant(text):
            return None
        words, shift = _words(text), _SHIFT.search(tidy(text[:200]))
        lognormal, exponent = "black" in words, exponent_of(words)
        legs = [count for word, count in FREQUENCY_WORDS.items() if word in words]
        if lognormal and "shifted" in words and not shift:
            raise InputError(f'"{shown(text)}" does not give its shift. Write, say, "Black vol (shift 2%)".')
        misfit = exponent == -4 if lognormal else shift or "shifted" in words
        if lognormal == ("normal" in words) or exponent is None or len(legs) > 1 or misfit:
            cause = f'"{shown(text)}" is not understood. Write {SPELLINGS}, and add "(semiannual)" for that fixed leg.'
            raise InputError(cause)
        return cls(VolConvention(lognormal, number(shift[1]) if shift else 0.0), exponent, legs[0] if legs else None)

    @property
    def text(self) -> str:
        notes = [f"shift {self.convention.shift * 100:.12g}%"] if self.convention.shift else []
        notes += [unit for unit, exponent in headings.EXPONENTS.items() if exponent == self.exponent != 0]
        notes += [word for word, count in FREQUENCY_WORDS.items() if count == self.frequency]
        name = "Black vol" if self.convention.lognormal else "Normal vol"
        return f"{name} ({', '.join(notes)})" if notes else name

    def vol(self, cell: Cell) -> float:
        """A quote as a decimal, refused if its size belongs to another unit."""
        vol = number(cell, self.exponent)
        if vol <= 0:
            return vol
        if self.convention.lognormal:
            if vol > _HIGHEST_BLACK:
                cure = "Check its unit." if self.exponent else 'Write 0.35 or 35%, or add "(%)" to the heading.'
                raise InputError(f"{shown(cell)} is too large for a Black vol. {cure}")
            if vol < _LOWEST_BLACK and not self.convention.shift:
                raise self._too_small_for_black(cell)
        elif vol > _HIGHEST_NORMAL:
            cure = 'If it is in basis points, head it "Normal vol (bp)".'
            if vol < _HIGHEST_BLACK:
                cure = (
                    "Check its unit."
                    if self.exponent == -4 and not has_own_unit(cell)
                    else 'If it is a Black vol, head it "Black vol".'
                )
            raise InputError(f"{shown(cell)} is too large for a normal vol. {cure}")
        elif vol < _LOWEST_NORMAL:
            cure = 'If it is a decimal, head it "Normal vol" or "Black vol".' if self.exponent else "Check its unit."
            raise InputError(f"{shown(cell)} is too small for a normal vol: it is under 1 bp. {cure}")
        return vol

    def is_contradicted_by(self, note: str) -> bool:
        """By a title that gives another shift or fixed leg."""
        shift, words = _SHIFT.search(tidy(note[:200])), _words(note)
        if shift and self.convention.lognormal and reads_as(number, shift[1]):
            return number(shift[1]) != self.convention.shift
        return "vol" in words and any(w in words and n != (self.frequency or 1) for w, n in FREQUENCY_WORDS.items())

    def check_highest(self, cell: Cell) -> None:
        """A shift lowers Black vols, so single quotes may be small. The highest of a table must not be."""
        lowest = _LOWEST_BLACK * _USUAL_RATE / (_USUAL_RATE + self.convention.shift)
        if self.convention.lognormal and 0 < number(cell, self.exponent) < lowest:
            raise self._too_small_for_black(cell)

    def _too_small_for_black(self, cell: Cell) -> InputError:
        cure = 'If it is a normal one, head it "Normal vol".'
        if self.exponent and not has_own_unit(cell):
            cure = 'If it is a decimal, or formatted as a percentage, take "%" out of the heading.'
        return InputError(f"{shown(cell)} is too small for a Black vol. {cure}")


def _words(text: str) -> frozenset[str]:
    return _WORDS.meanings(_SHIFT.sub(" ", tidy(text[:201]), count=1))
