"""Rates from a curve, and curves from a curve."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeAlias

import numpy as np

from engine.errors import InputError
from engine.market.curve import MAX_YEARS
from engine.market.curve_quotes import CONTINUOUS, compounded
from engine.market.smith_wilson import Extrapolation
from engine.numerics.arrays import Floats
from xladdin.cells.curves import CurveSource, read_curve_source, shift_size
from xladdin.cells.derived_curves import shifted_table, smith_wilson_table
from xladdin.cells.grids import Grid, Result, common_shape, read_single, read_times, shaped
from xladdin.cells.headings import FREQUENCY_WORDS
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import Rows, number, years, years_list
from xladdin.udfs.arguments import CurveTable, Times
from xladdin.udfs.registry import Reader, sheet_function

_INSTANT = Grid((1, 1), (0.0,))

_Quotes: TypeAlias = Annotated[
    CurveSource,
    Reader(read_curve_source, "A table with its header: Maturity, and discount factors, zero rates or par rates"),
]
_Lengths: TypeAlias = Annotated[
    Grid, Reader(read_times, "The period's length in years, or labels such as 6M. Without it, an instant")
]
_Ufr: TypeAlias = Annotated[
    float, Reader(partial(read_single, number), "The ultimate forward rate, compounded annually, as a decimal")
]
_Llp: TypeAlias = Annotated[
    float, Reader(partial(read_single, years), "The last liquid point: one of the curve's maturities")
]
_Shift: TypeAlias = Annotated[
    float, Reader(partial(read_single, shift_size), 'What is added to continuous zero rates: a decimal, or "1bp"')
]
_Key: TypeAlias = Annotated[
    float | None, Reader(partial(read_single, years), "The maturity of a key-rate shift. Without it, a parallel one")
]


@dataclass(frozen=True)
class RateOptions(Options):
    compounding: str = choice(("continuous", *FREQUENCY_WORDS, "simple"), "How the rate is compounded")

    def quoted(self, rates: Floats, lengths: Floats) -> Floats:
        """From continuous rates over these lengths of time."""
        if self.compounding != "simple":
            return compounded(rates, FREQUENCY_WORDS.get(self.compounding, CONTINUOUS))
        lengths = np.maximum(lengths, 1e-100)
        return np.expm1(rates * lengths) / lengths


@dataclass(frozen=True)
class ShiftOptions(Options):
    keys: tuple[float, ...] | None = option(
        None, years_list, "All the key maturities, such as `2Y, 5Y, 10Y, 30Y`. By default the curve's own"
    )

    def __post_init__(self) -> None:
        if not all(0 <= key <= MAX_YEARS for key in self.keys or ()):
            raise InputError(f"keys must lie between 0 and {MAX_YEARS:g} years.", item="keys")


@dataclass(frozen=True)
class SmithWilsonOptions(Options):
    alpha: float | None = option(
        None, number, "By default the least from 0.05 that brings the forward within 1 bp of the UFR in time"
    )
    convergence_point: float | None = option(
        None, years, "Years from today by which it must do so. By default `llp` + 40, and 60 at least"
    )
    credit_adjustment: float = option(0.0, number, "Taken off the quotes first: a decimal, or such as `10bp`")
    volatility_adjustment: float = option(0.0, number, "Added to the zero rates up to `llp`, which are extended anew")

    def __post_init__(self) -> None:
        _ = self.rules

    @property
    def rules(self) -> Extrapolation:
        return Extrapolation(self.alpha, self.convergence_point, self.credit_adjustment, self.volatility_adjustment)


@sheet_function(category="Market")
def CURVE_ZERO_RATE(curve: CurveTable, time: Times, options: RateOptions = RateOptions()) -> Result:
    """Zero rate from today to `time`."""
    times = time.spread(time.shape)
    return shaped(options.quoted(curve.zero_rate(times), times), time.shape)


@sheet_function(category="Market")
def CURVE_FORWARD_RATE(
    curve: CurveTable, start: Times, tenor: _Lengths = _INSTANT, options: RateOptions = RateOptions()
) -> Result:
    """Forward rate from `start` for the length `tenor`, or the instantaneous one at `start`."""
    shape = common_shape(start=start, tenor=tenor)
    lengths = tenor.spread(shape)
    return shaped(options.quoted(curve.forward_rate(start.spread(shape), lengths), lengths), shape)


@sheet_function(category="Market")
def CURVE_SHIFT(curve: _Quotes, shift: _Shift, key: _Key = None, options: ShiftOptions = ShiftOptions()) -> Rows:
    """The curve with its continuous zero rates shifted, in parallel or at one key maturity.

    A key-rate shift falls linearly to 0 at the neighbouring keys, and is flat outside the first and last. The shifts
    of all keys add up to the parallel one. Returns a curve table.
    """
    if key is None and options.keys is not None:
        raise InputError("the options list keys, so say which of them to shift.", "key")
    try:
        return shifted_table(curve, shift, key, options.keys)
    except InputError as error:
        error.argument = "key" if error.item == "key" else "shift"
        raise


@sheet_function(category="Market", slow=True)
def SMITH_WILSON(curve: _Quotes, ufr: _Ufr, llp: _Llp, options: SmithWilsonOptions = SmithWilsonOptions()) -> Rows:
    """The curve up to its last liquid point, extended towards the ultimate forward rate by EIOPA's method.

    Returns a curve table of annual zero rates to 150 years, under the rows `interpolation`, `ufr`, `alpha`, `llp`,
    `convergence_point`, `convergence_gap_bp`, `credit_adjustment` and `volatility_adjustment`. Pass all of it on as
    a curve.
    """
    try:
        return smith_wilson_table(options.rules.of(curve.quotes, ufr, llp), llp, options.rules)
    except InputError as error:
        blamed = {"ufr": "ufr", "llp": "llp", "alpha": "options", "convergence_point": "options"}
        error.argument = blamed.get(str(error.item), "curve")
        raise
