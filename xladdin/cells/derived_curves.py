"""Curves that functions return. Each is a table that gives the same curve, between its rows too, when passed back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.market.curve import nearest_node, plausible_rates
from engine.market.curve_quotes import Quoting, compounded
from engine.market.smith_wilson import LAST_YEAR, Extrapolation, Instruments, SmithWilson, with_whole_years
from engine.numerics.arrays import Floats
from xladdin.cells.curve_heading import HEADINGS
from xladdin.cells.curves import SMITH_WILSON, CurveSource
from xladdin.cells.values import Rows


def smith_wilson_table(fit: SmithWilson, llp: float, rules: Extrapolation) -> Rows:
    """Every payment date of the instruments has a row: through those, Smith-Wilson gives this very curve again."""
    times = with_whole_years(fit.dates, LAST_YEAR)
    zeros = fit.zero_rates(times)
    settings: Rows = [
        ["interpolation", SMITH_WILSON],
        ["ufr", fit.ufr],
        ["alpha", fit.alpha],
        ["llp", llp],
        ["convergence_point", rules.point(llp)],
        ["convergence_gap_bp", fit.gap(rules.point(llp)) * 1e4],
        ["credit_adjustment", rules.credit_adjustment],
        ["volatility_adjustment", rules.volatility_adjustment],
    ]
    return settings + _nodes(times, zeros, Quoting("zero", 1))


def shifted_table(source: CurveSource, size: float, key: float | None, keys: Sequence[float] | None) -> Rows:
    """A parallel shift, or with a `key` one that falls to 0 at the neighbouring `keys`: by default the maturities."""
    times = source.quotes.times
    shifts = {0.0: size}
    if key is not None:
        knots = np.unique(times if keys is None else keys)
        i = np.searchsorted(knots, nearest_node(knots, key, "key", "curve's maturities" if keys is None else "keys"))
        shifts = {float(knot): size * float(knot == knots[i]) for knot in knots[max(i - 1, 0) : i + 2]}
    added = replace(source, shifts=shifts)
    if source.interpolation == SMITH_WILSON:
        times = Instruments.quoted(source.quotes).dates
    knots = np.array(sorted({*source.shifts, *shifts}))
    total = dict(zip(knots.tolist(), (source.shift_at(knots) + added.shift_at(knots)).tolist(), strict=True))
    zeros = source.curve().zero_rate(times) + added.shift_at(times)
    return replace(source, shifts=total).settings() + _nodes(times, zeros, Quoting("zero"))


def _nodes(times: Floats, zeros: Floats, quoting: Quoting) -> Rows:
    rates = plausible_rates(compounded(zeros, quoting.frequency))
    return [["Maturity", HEADINGS[quoting]], *map(list, zip(times.tolist(), rates.tolist(), strict=True))]
