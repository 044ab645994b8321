import math

import pytest

from tests.support.harness import Saved, written
from xladdin.hosts.calls import Span
from xladdin.hosts.headless.recalculation import Recalculation

TIMES = [(i + 1) / 400 for i in range(12_000)]
FACTORS = [math.exp(-0.03 * time) for time in TIMES]


def _recalculated(fill, kind="write_dynamic_array_formula", cells="E1"):
    def with_large_result(workbook, sheet):
        sheet.write_column("D1", TIMES)
        getattr(sheet, kind)(cells, "=CURVE_DISCOUNT(Curve,D1:D12000)")
        fill(sheet)

    return Recalculation(written(with_large_result))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "cells"),
    [("write_dynamic_array_formula", "E1"), ("write_array_formula", "E1:E12000"), ("write_formula", "E1")],
)
def test_a_large_result_is_saved_whole_and_feeds_other_formulas(kind, cells):
    def readers(sheet):
        sheet.write_dynamic_array_formula("F1", "=CURVE_DISCOUNT(Curve,_xlfn.ANCHORARRAY(E1))")
        sheet.write_formula("G1", "=SUM(F:F)")
        sheet.write_formula("G2", "=E12000")

    result = _recalculated(readers, kind, cells)
    assert result.failures == result.uncalculated == result.errors == []
    content = result.saved()
    for saved in (Saved(content), Saved(Recalculation(content).saved())):
        assert [row[0] for row in saved["Data!E1:E12000"]] == pytest.approx(FACTORS, rel=1e-14)
        assert saved["Data!G1"] == pytest.approx(sum(math.exp(-0.03 * factor) for factor in FACTORS), rel=1e-12)
        assert saved["Data!G2"] == pytest.approx(FACTORS[-1])


def test_a_large_result_reaches_its_last_cell():
    result = _recalculated(lambda sheet: sheet.write_formula("G1", "=E12000"))
    assert (result.failures, result.values(Span("Data", 1, 7, 1, 7))) == ([], [[pytest.approx(FACTORS[-1])]])


def test_a_large_result_never_covers_a_users_cell():
    result = _recalculated(lambda sheet: (sheet.write("E11000", "mine"), sheet.write_formula("G1", "=E1+1")))
    assert [problem.message for problem in result.failures] == [
        "CURVE_DISCOUNT: other cells are in the way of its result."
    ]
    saved = Saved(result.saved())
    assert (saved["Data!E11000"], saved["Data!E2"], saved["Data!G1"]) == ("mine", None, "#N/A")


def test_what_reads_a_large_result_that_cannot_be_calculated_is_not_calculated():
    def fill(sheet):
        sheet.write_formula("D1", "=IFERROR(UNKNOWN(),1)")
        sheet.write_formula("G1", "=IFERROR(E1,0)")

    assert {"Data!E1", "Data!G1"} <= {problem.address for problem in _recalculated(fill).uncalculated}
