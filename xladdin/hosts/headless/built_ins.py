"""What the evaluator's built-in functions can be trusted with.

Given an array where it expects one value, a spreadsheet applies a function to each element. The evaluator mostly does
not, and for some functions answers from the first element without a word. So those in ELEMENTWISE are applied to each
element here, and for every other function an array is let through only where it is known to be taken whole.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import formualizer

from xladdin.cells.area import as_rows
from xladdin.cells.values import Rows

_ELEMENTWISE = """
    ABS ACOS ASIN ATAN ATAN2 CEILING COMBIN COS COSH DATE DAY DAYS DEGREES EDATE EFFECT EOMONTH ERF ERFC EVEN EXACT
    EXP FACT FIND FLOOR FV GAMMA GAMMALN IFERROR IFNA INT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT
    ISNUMBER ISODD ISTEXT LEFT LEN LN LOG LOG10 LOGNORM.DIST LOWER MID MOD MONTH MROUND NOMINAL NORM.DIST NORM.INV
    NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV NOT NPER ODD PMT POWER PV QUOTIENT RADIANS RATE RIGHT
    ROUND ROUNDDOWN ROUNDUP SEARCH SIGN SIN SINH SQRT SUBSTITUTE TAN TANH TEXT TRIM TRUNC UPPER VALUE WEEKDAY YEAR
    YEARFRAC
"""
ELEMENTWISE = frozenset(_ELEMENTWISE.split())


def _taking(names: str, takes_array: Callable[[int], bool]) -> dict[str, Callable[[int], bool]]:
    return dict.fromkeys(names.split(), takes_array)


# Functions that give one value, and which of their arguments, counted from 0, may be arrays.
REDUCING = {
    **_taking(
        """AND AVEDEV AVERAGE AVERAGEA COLUMNS CONCAT CORREL COUNT COUNTA COUNTBLANK COVAR COVARIANCE.P COVARIANCE.S
        DEVSQ GEOMEAN INTERCEPT KURT MAX MAXA MEDIAN MIN MINA OR PRODUCT ROWS RSQ SKEW SLOPE STDEV STDEV.P STDEV.S
        STDEVP SUM SUMPRODUCT SUMSQ SUMXMY2 VAR VAR.P VAR.S VARP""",
        lambda i: True,
    ),
    **_taking(
        "COUNTIF IRR LARGE PERCENTILE PERCENTILE.EXC PERCENTILE.INC QUARTILE QUARTILE.INC SMALL", lambda i: i == 0
    ),
    **_taking("HLOOKUP MATCH RANK RANK.EQ VLOOKUP XMATCH", lambda i: i == 1),
    **_taking("FORECAST FORECAST.LINEAR LOOKUP NPV SUBTOTAL XNPV", lambda i: i > 0),
    **_taking("AVERAGEIF COUNTIFS SUMIF", lambda i: i % 2 == 0),
    **_taking("AVERAGEIFS MAXIFS MINIFS SUMIFS", lambda i: i == 0 or i % 2 == 1),
    **_taking("TEXTJOIN", lambda i: i > 1),
    **_taking("XIRR", lambda i: i < 2),
}
# Likewise for those that may give an array.
SHAPING = {
    **_taking("ANCHORARRAY COLUMN HSTACK IF LET ROW TRANSPOSE VSTACK", lambda i: True),
    **_taking("CHOOSECOLS CHOOSEROWS DROP INDEX OFFSET SORT TAKE TOCOL TOROW UNIQUE", lambda i: i == 0),
    **_taking("CELL CHOOSE", lambda i: i > 0),
    **_taking("FILTER", lambda i: i < 2),
    **_taking("XLOOKUP", lambda i: i in (1, 2)),
}


@cache
def is_known(name: str) -> bool:
    scratch = formualizer.Workbook()
    scratch.add_sheet("S")
    try:
        scratch.set_formula("S", 1, 1, f"={name}(1)")
        result = scratch.evaluate_cell("S", 1, 1)
    except Exception:
        return False
    return not (isinstance(result, dict) and result.get("kind") == "Name")


def stretched(value: Any, height: int, width: int) -> Rows:
    """As an array formula of this size shows a value: a single row or column repeats, and what is missing is #N/A."""
    rows, missing = as_rows(value), {"type": "Error", "kind": "Na"}

    def at(items: Sequence[Any], index: int, otherwise: Any) -> Any:
        return items[0] if len(items) == 1 else items[index] if index < len(items) else otherwise

    return [[at(at(rows, i, [missing]), j, missing) for j in range(width)] for i in range(height)]


def elementwise(name: str, *arguments: Any) -> Any:
    """The built-in function on each element, in a scratch workbook that has a row per element."""
    if name in ("IFERROR", "IFNA") and not isinstance(arguments[0], list | dict):
        return arguments[0] if arguments[0] is not None else 0.0
    grids = [as_rows(argument) for argument in arguments]
    height, width = max(map(len, grids)), max(len(grid[0]) for grid in grids)
    columns = [[cell for row in stretched(grid, height, width) for cell in row] for grid in grids]
    count, last = height * width, len(columns) + 1
    scratch = formualizer.Workbook()
    scratch.add_sheet("S")
    scratch.set_values_batch("S", 1, 1, [list(row) for row in zip(*columns, strict=True)])
    cells = [",".join(f"{chr(ord('A') + j)}{i}" for j in range(len(columns))) for i in range(1, count + 1)]
    scratch.set_formulas_batch("S", 1, last, [[f"={name}({listed})"] for listed in cells])
    scratch.set_temporal_egress("serial")
    scratch.evaluate_all()
    values = [row[0] for row in scratch.sheet("S").get_values(formualizer.RangeAddress("S", 1, last, count, last))]
    return values[0] if count == 1 else [values[i : i + width] for i in range(0, count, width)]
