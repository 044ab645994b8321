import math

import pytest

from tests.support import excel
from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, FLAT, G2, SVLMM, column
from xladdin import udfs
from xladdin.udfs.registry import FUNCTIONS

MARK = "#TENORBOOK!"
EXAMPLES = {
    "CALIBRATE_G2": (CAD_CURVE, CAD_VOLS, "objective=price"),
    "COS_PRICE": (FLAT, SVLMM, column([1, 10]), 10.0, [["ATM", 0.04]], "receiver", "tolerance=1e-9"),
    "CURVE_DISCOUNT": (FLAT, column([1, "18M"])),
    "EXPLAIN_ERROR": ([["#N/A"]],),
    "FIT_REPORT": (CAD_CURVE, G2, CAD_VOLS, [["tenors", 5]]),
    "GMMB_VALUE": (FLAT, G2, CONTRACT, None, "paths=1000"),
    "SWAPTION_PRICE": (FLAT, G2, column([1, 5]), [[2, 10]], None, "payer", "frequency=2"),
    "SWAPTION_VOL": (FLAT, G2, 5.0, "10Y", "ATM+50", "quote=black"),
    "SWAP_RATE": (FLAT, [[5]], [[10]]),
}


def test_every_function_is_exported_and_has_an_example():
    assert set(FUNCTIONS) == set(udfs.__all__) == set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_xlwings_returns_what_python_does(name):
    assert excel.call(name, *EXAMPLES[name]) == getattr(udfs, name)(*EXAMPLES[name])


def test_a_row_and_a_column_keep_their_direction():
    expected = [math.exp(-0.03), math.exp(-0.06)]
    assert excel.call("CURVE_DISCOUNT", FLAT, [[1, 2]]) == pytest.approx(expected)  # COM takes a flat list as a row
    assert [row[0] for row in excel.call("CURVE_DISCOUNT", FLAT, [[1], [2]])] == pytest.approx(expected)


def test_an_omitted_strike_is_at_the_money_and_a_blank_one_is_an_error():
    assert excel.call("SWAPTION_PRICE", FLAT, G2, 5.0, 10.0, None, "payer") == pytest.approx(0.0442949538017, rel=1e-9)
    assert excel.call("SWAPTION_PRICE", FLAT, G2, 5.0, 10.0, [[None]]).startswith(
        f"{MARK}SWAPTION_PRICE: strike: it points at blank"
    )


@pytest.mark.parametrize("error", excel.ERRORS)
def test_an_error_cell_is_named_and_never_read_as_a_blank_or_a_number(error):
    result = excel.call("CURVE_DISCOUNT", [*FLAT, [40, error]], 1.0)
    assert result.startswith(f"{MARK}CURVE_DISCOUNT: curve, row 4") and error in result


def test_a_failure_is_explained_at_its_address_while_the_cell_shows_an_error():
    excel.call("SWAP_RATE", FLAT, -1.0, 10.0, caller="7,2,1,1,[a,b.xlsx]Sheet")
    assert "expiry: -1" in excel.call("EXPLAIN_ERROR", [["#VALUE!"]], subject="7,2,1,1,[a,b.xlsx]Sheet")
    assert "no Tenorbook message" in excel.call("EXPLAIN_ERROR", [["#VALUE!"]], subject="7,2,1,1,[other.xlsx]Sheet")
    assert excel.call("EXPLAIN_ERROR", [[0.03]], subject="7,2,1,1,[a,b.xlsx]Sheet") == ""
