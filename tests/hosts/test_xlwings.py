import datetime as dt
import math
from decimal import Decimal

import pytest

from tests.examples import EXAMPLES
from tests.support import excel
from tests.support.markets import FLAT, G2
from xladdin import udfs
from xladdin.cells.area import as_rows
from xladdin.udfs.registry import FUNCTIONS

MARK = "#TENORBOOK!"


def test_every_function_is_exported_and_has_an_example():
    assert set(FUNCTIONS) == set(udfs.__all__) == set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_xlwings_returns_what_python_does(name):
    expected = getattr(udfs, name)(*EXAMPLES[name])
    one_row = isinstance(expected, list) and len(expected) == 1  # which COM takes as a flat list
    assert excel.call(name, *EXAMPLES[name]) == (expected[0] if one_row else expected)


def _varied(name, position, value):
    arguments = [*EXAMPLES[name], *[None] * (len(FUNCTIONS[name].arguments) - len(EXAMPLES[name]))]
    arguments[position] = value
    return excel.call(name, *arguments)


@pytest.mark.parametrize("name", sorted(set(EXAMPLES) - {"EXPLAIN_ERROR"}))
def test_no_argument_takes_a_blank_an_error_or_a_date_for_a_number(name):
    """As one cell, a row and a column. A required argument cannot be skipped either."""
    for position, argument in enumerate(FUNCTIONS[name].arguments):
        for cell in (None, "#N/A", "#SPILL!", dt.datetime(2024, 12, 31)):
            for cells in ([[cell]], [[cell, cell]], [[cell], [cell]]):
                assert _varied(name, position, cells).startswith(f"{MARK}{name}: {argument.name}"), (
                    argument.name,
                    cells,
                )
        if not argument.optional:
            assert _varied(name, position, None) == f"{MARK}{name}: {argument.name}: it is required."


@pytest.mark.parametrize("name", EXAMPLES)
def test_currency_cells_and_single_cells_give_what_plain_arguments_do(name):
    def as_currency(argument):
        return [[Decimal(repr(float(c))) if type(c) in (int, float) else c for c in row] for row in as_rows(argument)]

    cells = [argument if argument is None else as_currency(argument) for argument in EXAMPLES[name]]
    assert excel.call(name, *cells) == excel.call(name, *EXAMPLES[name])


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
