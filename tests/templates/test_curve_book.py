import math

import pytest

from tests.support.harness import Harness
from tests.support.markets import ROOT


def test_a_flat_curve_that_the_credit_adjustment_takes_to_the_ufr_stays_there_and_shifts():
    book = Harness(ROOT / "workbooks" / "curve.xlsx").set("Extrapolation", ufr=0.04, llp=15)
    book.set("Shift", shift=-0.01, key=5)
    book.workbook["Curve"]["C6"] = "Zero rate (annual)"
    book.fill("Curve", lambda label, value: value if label == "Maturity" else 0.041)
    saved = book.set("ExtrapolationOptions", credit_adjustment="10bp").recalculated()
    shifted = 1.04 * math.exp(-0.01) - 1
    assert saved["Rates"][5][1:8] == pytest.approx([0.041, 0.04, 0.041, 0.04, 1.04**-5, shifted, shifted])
    assert saved["Rates"][100][1:8] == pytest.approx([0.041, 0.04, 0.041, 0.04, 1.04**-100, shifted, 0.04])
    assert {row[3] for row in saved["Checks"]} == {"OK"}
