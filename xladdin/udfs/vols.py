"""Volatility tables."""

from dataclasses import replace
from typing import Annotated, TypeAlias

from engine.errors import InputError
from engine.market.vol_conversion import converted_vols
from xladdin.cells.values import Rows, refusal
from xladdin.cells.vol_heading import SPELLINGS, VolHeading
from xladdin.cells.vols import VolSource, read_vol_source
from xladdin.udfs.arguments import CurveTable, SwapOptions
from xladdin.udfs.registry import Reader, sheet_function


def _read_heading(rows: Rows) -> VolHeading:
    cell = rows[0][0] if len(rows) == len(rows[0]) == 1 else "several cells"
    if isinstance(cell, str) and (heading := VolHeading.parse(cell)):
        return heading
    raise refusal(cell, f"a vol heading: {SPELLINGS}")


_Vols: TypeAlias = Annotated[
    VolSource, Reader(read_vol_source, "A matrix or a list of swaption vols, with the header that names their kind")
]
_Heading: TypeAlias = Annotated[VolHeading, Reader(_read_heading, f"The heading of the result: {SPELLINGS}")]


@sheet_function(category="Market")
def VOL_CONVERT(curve: CurveTable, vols: _Vols, quote: _Heading, options: SwapOptions = SwapOptions()) -> Rows:
    """The Black, shifted Black or normal vols that give the same swaption prices as `vols`.

    Returns a vol table, with `n/a` where nothing is quoted.
    """
    stated = options.frequency or vols.quotes.frequency
    frequency = vols.quotes.fixed_leg(options.frequency)
    if quote.frequency not in (None, frequency):
        cause = f"it names another fixed leg than that of the vols, which pays {frequency} times a year. Leave it out."
        raise InputError(cause, "quote")
    heading = replace(quote, frequency=stated or quote.frequency)
    return vols.table(heading, converted_vols(curve, vols.quotes, quote.convention, frequency), "n/a")
