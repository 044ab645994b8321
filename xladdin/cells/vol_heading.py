"""The heading that says what a table's volatilities are, such as `Black vol (shift 2%, semiannual)`."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.market.volatility import BASIS_POINT, VolConvention
from xladdin.cells.values import Cell, number, shown, tidy

SPELLINGS = '"Black vol", "Black vol (shift 2%)", "Normal vol" or "Normal vol (bp)"'
FIXED_LEGS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}

_HEADING = re.compile(r"(black|normal) ?vol(?:atility|atilities|s)?\b(.*)")
_SHIFT = re.compile(r"shift ?=? ?([0-9.]+ ?(?:%|bps?)?)")
_LOWEST_NORMAL, _HIGHEST_NORMAL = 1 * BASIS_POINT, 600 * BASIS_POINT
_LOWEST_BLACK, _HIGHEST_BLACK = 0.02, 5.0


@dataclass(frozen=True)
class VolHeading:
    convention: VolConvention
    exponent: int
    frequency: int | None

    @classmethod
    def parse(cls, text: str) -> "VolHeading | None":
        """None if the text is no vol heading at all."""
        match = _HEADING.fullmatch(tidy(text))
        if not match:
            return None
        lognormal, shift = match[1] == "black", _SHIFT.search(match[2])
        notes = re.findall(r"[^\s(),;\[\]]+", re.sub(r"semi[ -]", "semi", _SHIFT.sub("", match[2], count=1)))
        legs = [note for note in notes if note in FIXED_LEGS]
        units = [note for note in notes if note in ("bp", "bps") and not lognormal]
        if len(legs) > 1 or len(units) > 1 or len(legs) + len(units) < len(notes) or (shift and not lognormal):
            cause = f'"{shown(text)}" is not understood. Write {SPELLINGS}, and add "(semiannual)" for that fixed leg.'
            raise InputError(cause)
        convention = VolConvention(lognormal, number(shift[1]) if shift else 0.0)
        return cls(convention, -4 if units else 0, FIXED_LEGS[legs[0]] if legs else None)

    @property
    def text(self) -> str:
        shift = [f"shift {self.convention.shift * 100:.12g}%"] if self.convention.shift else []
        notes = shift + ["bp"] * bool(self.exponent) + [leg for leg, n in FIXED_LEGS.items() if n == self.frequency]
        return ("Black vol" if self.convention.lognormal else "Normal vol") + (
            f" ({', '.join(notes)})" if notes else ""
        )

    def vol(self, cell: Cell) -> float:
        """A quote as a decimal, refused if its size belongs to another unit."""
        vol, typed = number(cell, self.exponent), shown(cell)
        if vol <= 0:
            return vol
        if self.convention.lognormal:
            if vol > _HIGHEST_BLACK:
                raise InputError(f"{typed} is too large for a Black vol, which is a decimal: write 0.35 or 35%.")
            if vol < _LOWEST_BLACK and not self.convention.shift:
                raise InputError(f'{typed} is too small for a Black vol. If it is a normal one, head it "Normal vol".')
        elif vol > _HIGHEST_NORMAL:
            cure = 'If it is in basis points, head it "Normal vol (bp)".'
            if vol < _HIGHEST_BLACK:
                cure = "Check its unit." if self.exponent else 'If it is a Black vol, head it "Black vol".'
            raise InputError(f"{typed} is too large for a normal vol. {cure}")
        elif vol < _LOWEST_NORMAL:
            cure = 'If it is a decimal, head it "Normal vol" or "Black vol".' if self.exponent else "Check its unit."
            raise InputError(f"{typed} is too small for a normal vol: it is under 1 bp. {cure}")
        return vol
