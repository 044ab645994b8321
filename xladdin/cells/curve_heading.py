"""The two headings of a curve table, such as `Term (months)` and `Spot rate (annual, %)`."""

from typing import NamedTuple

from engine.errors import InputError
from engine.market.curve_quotes import CONTINUOUS, Quoting
from xladdin.cells import headings
from xladdin.cells.headings import FREQUENCY_WORDS, Vocabulary, exponent_of
from xladdin.cells.values import shown

HEADINGS = {
    Quoting("discount"): "Discount factor",
    Quoting("zero"): "Zero rate (continuous)",
    **{Quoting("zero", count): f"Zero rate ({word})" for word, count in FREQUENCY_WORDS.items()},
    **{Quoting("par", n): "Par rate" + (f" ({word})" if n > 1 else "") for word, n in FREQUENCY_WORDS.items()},
}

_TIME = Vocabulary(
    {
        "maturity": "(?:(?:time|term|years)to)?maturit(?:y|ies)",
        "term": "terms?|tenors?|time|t|pillars?|yearfrac(?:tion)?",
        "date": "(?:end)?dates?",
        **headings.TIMES,
    }
)
_VALUE = Vocabulary(
    {
        "discount": "(?:discount|disc)(?:factors?)?|dfs?|p0t|(?:zcb|zero(?:coupon)?(?:bond)?)prices?",
        "zero": "zero(?:coupon|s)?|spots?|zc",
        "par": "par|swaps?",
        "rate": "rates?|yields?",
        "continuous": "continuous(?:ly)?|cont|cc",
        **headings.FREQUENCIES,
        **headings.UNITS,
    },
    f"in|compound(?:ing|ed)|comp|effective|interest|riskfree|curve|fixedleg|pa|ois|estr|sofr|sonia|{headings.CURRENCIES}",
)


class CurveHeading(NamedTuple):
    """`quoting` is None for a zero rate that does not say its compounding."""

    quoting: Quoting | None
    exponent: int

    @classmethod
    def parse(cls, text: str) -> "CurveHeading | None":
        words = _VALUE.meanings(text)
        kinds, exponent = words & {"discount", "zero", "par"}, exponent_of(words)
        counts = [count for word, count in {**FREQUENCY_WORDS, "continuous": CONTINUOUS}.items() if word in words]
        if len(kinds) != 1 or exponent is None or len(counts) > 1:
            return None
        if "discount" in kinds:  # a "discount rate" is no factor
            return None if counts or "rate" in words else cls(Quoting("discount"), exponent)
        if "par" in kinds:
            return None if counts == [CONTINUOUS] else cls(Quoting("par", counts[0] if counts else 1), exponent)
        return cls(Quoting("zero", counts[0]) if counts else None, exponent)


def time_heading(text: str) -> frozenset[str] | None:
    words = _TIME.meanings(text)
    return words if words and len(words & set(headings.TIME_UNITS)) < 2 else None


def is_curve_heading(text: str) -> bool:
    return bool(time_heading(text) or CurveHeading.parse(text))


def no_compounding(text: str) -> InputError:
    name = shown(text)
    return InputError(f'"{name}" does not say its compounding. Write "{name} (continuous)" or "{name} (annual)".')
