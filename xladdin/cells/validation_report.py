"""A validation as one table: the verdict, a line for each kind of test, every test, and the distributions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.market.swaps import years_label
from engine.numerics.arrays import Flags
from engine.scenarios.checks import WEAK, Checks
from engine.scenarios.distribution import EXPLODED, Distribution
from engine.scenarios.martingale import MartingaleTest
from engine.scenarios.validation import FitCheck, Validation
from xladdin.cells.result_tables import or_none
from xladdin.cells.validation import notes, percent
from xladdin.cells.values import Cell, Rows

HEADER = ("Test", "Item", "Expected", "Measured", "Standard error", "Lower limit", "Upper limit", "Result", "Note")
_INFORMATION, _NOT_TESTED = "information", "not tested"


class _Line(NamedTuple):
    test: str
    item: str
    expected: Cell = ""
    measured: Cell = ""
    standard_error: Cell = ""
    lower: Cell = ""
    upper: Cell = ""
    result: str = _INFORMATION
    note: str = ""


def report_table(validation: Validation, quotes_fitted: int | None = None) -> Rows:
    """`quotes_fitted` is how many quotes the model's block says it was calibrated to."""
    martingale, swaptions = validation.martingale, validation.swaption_checks
    checks, deflators = martingale.checks, martingale.terms == 0
    lines = [
        _verdict(validation),
        *(
            _tally(test, checks.failed[chosen], checks.inconclusive[chosen], checks.weak[chosen])
            for test, chosen in (("Deflators", deflators), ("Bond prices", ~deflators))
        ),
        _tally(
            "Swaptions by simulation",
            swaptions.failed,
            swaptions.inconclusive,
            validation.weak_swaptions,
            *_repricing_notes(validation),
        ),
        _fit("Fitted quotes", validation.fit, quotes_fitted),
        _fit("Left-out quotes", validation.left_out),
        *_martingale_lines(martingale),
        *_swaption_lines(validation),
        *_distribution_lines(validation.distribution),
    ]
    return [list(HEADER), *([or_none(value) for value in line] for line in lines)]


def _result(failed: bool | np.bool_, inconclusive: bool | np.bool_ = False) -> str:
    return "fail" if failed else "inconclusive" if inconclusive else "pass"


def _tally(test: str, failed: Flags, inconclusive: Flags, weak: Flags, *remarks: str) -> _Line:
    """It measures the failures."""
    doubts = (
        (inconclusive.sum(), "inconclusive: use more paths, fewer years or shorter terms"),
        (weak.sum(), f"too noisy to show an error of {WEAK:.0%}"),
    )
    note = "; ".join([*(f"{count:,} {doubt}" for count, doubt in doubts if count), *remarks])
    if not len(failed):
        return _Line(test, "", result=_NOT_TESTED, note=note)
    item, result = f"failures in {len(failed):,} tests", _result(failed.any(), inconclusive.any())
    return _Line(test, item, measured=int(failed.sum()), upper=0, result=result, note=note)


def _verdict(validation: Validation) -> _Line:
    plan, checks = validation.plan, validation.martingale.checks
    weak = np.concatenate([checks.weak, validation.weak_swaptions])
    run = f"{validation.model.name}, {plan.sampling.paths:,} paths, seed {plan.sampling.seed}"
    note = f"{run}, significance {percent(plan.significance)}"
    return _tally(
        "Overall verdict", validation.failed, checks.inconclusive, weak, *_explosion(validation.distribution), note
    )


def _explosion(described: Distribution) -> Iterator[str]:
    """No test sees it: scenarios can be free of arbitrage and absurd."""
    worst = int(np.argmax(described.exploded))
    if (share := described.exploded[worst]) >= 0.001:
        date = years_label(described.times[worst])
        yield f"WARNING: short rate above {EXPLODED:.0%} on {share:.1%} of paths at {date}"


def _repricing_notes(validation: Validation) -> Iterator[str]:
    repricing = validation.repricing
    yield f"{validation.convention.name}, against the model's formula"
    if repricing.approximation:
        yield f"the formula may err by {percent(repricing.approximation)}"
    if untested := int((~repricing.tested).sum()):
        yield f"{untested:,} not tested: no formula, or too few paths exercise"


def _fit(test: str, fit: FitCheck | None, quotes_fitted: int | None = None) -> _Line:
    if fit is None or not fit.quotes + fit.unpriced:
        return _Line(test, "", result=_NOT_TESTED, note="no quote is left out" if fit else "no vols were given")
    remarks = [f"worst: {fit.worst_error:+.1%}, {fit.worst_quote}"] if fit.quotes else []
    if fit.unpriced:
        remarks.append(f"the model has no formula for {fit.unpriced:,} more")
    if quotes_fitted not in (None, fit.quotes, fit.quotes + fit.unpriced):
        remarks.append(f"the model was fitted to {quotes_fitted:,} quotes: give its strikes, expiries and tenors")
    return _Line(
        test,
        f"mean vol error, {fit.quotes:,} quotes",
        measured=fit.mean_error,
        upper="" if fit.limit is None else fit.limit,
        result=_INFORMATION if fit.passed is None else _result(not fit.passed),
        note="; ".join(remarks),
    )


def _lines(tests: list[str], items: list[str], shown: Checks, judged: Checks, weak: Flags) -> Iterator[_Line]:
    """`shown` is `judged` in the units that the reader knows."""
    numbers = np.array([shown.expected, shown.measured, shown.standard_errors, shown.lower, shown.upper]).T.tolist()
    results = map(_result, judged.failed, judged.inconclusive)
    for test, item, values, result, note in zip(tests, items, numbers, results, notes(judged, weak), strict=True):
        yield _Line._make([test, item, *values, result, note])


def _martingale_lines(test: MartingaleTest) -> Iterator[_Line]:
    items = [
        f"{years_label(term)} bond at {years_label(time)}" if term else f"at {years_label(time)}"
        for time, term in zip(test.times, test.terms, strict=True)
    ]
    return _lines(
        ["Bond price" if term else "Deflator" for term in test.terms], items, test.checks, test.checks, test.checks.weak
    )


def _swaption_lines(validation: Validation) -> Iterator[_Line]:
    checks, repricing = validation.swaption_checks, validation.repricing
    items = [repricing.swaptions.name(int(i)) for i in np.flatnonzero(repricing.tested)]
    shown = repricing.in_vols(checks, validation.convention)
    return _lines(["Swaption vol"] * len(items), items, shown, checks, validation.weak_swaptions)


def _distribution_lines(described: Distribution) -> Iterator[_Line]:
    dates = [years_label(time) for time in described.times]
    for date, share, error in zip(dates, described.under_floor, described.under_floor_errors, strict=True):
        item = f"under {percent(described.floor)} at {date}"
        yield _Line("Floor probability", item, measured=float(share), standard_error=float(error))
    for test, quantiles in (("Short rate quantile", described.rates), ("Deflator quantile", described.deflators)):
        for date, values in zip(dates, quantiles.T.tolist(), strict=True):
            for level, value in zip(described.levels, values, strict=True):
                yield _Line(test, f"{percent(level)} at {date}", measured=value)
