"""The one error that bad input raises, and the checks that raise it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. Its text reads `argument, place: cause`.

    Code that knows the cause seldom knows where the value was typed. It names the offending `item`, a label or a
    position in an array, and the code that read the input turns that into `argument` and `place`.
    """

    def __init__(self, cause: str, argument: str = "", place: str = "", *, item: int | str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.argument = argument
        self.place = place
        self.item = item

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.argument, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


def require_between(label: str, value: float, lowest: float, highest: float, advice: str = "") -> None:
    """Refuse a value outside the closed interval, or NaN."""
    if not lowest <= value <= highest:
        cause = f"{label} is {value:.12g}, but must lie between {lowest:.12g} and {highest:.12g}. {advice}"
        raise InputError(cause.rstrip(), item=label)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or all of them if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    return f"Use one of: {', '.join(by_lower_case.values())}."


DECIMAL_RATES = "Rates are decimals: write 0.025 or 2.5% for two and a half per cent."
