"""Seeded properties: every usual way to write a table gives the clean result, and anything else a clear error."""

import datetime as dt
from contextlib import suppress
from random import Random

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from tests.cells import forms
from tests.support.markets import CAD_CURVE, FLAT
from xladdin import udfs
from xladdin.cells.area import as_rows
from xladdin.cells.curves import clean_curve, read_curve
from xladdin.cells.files import read_table_file
from xladdin.cells.mortality import clean_mortality, read_mortality
from xladdin.cells.vols import clean_vols, read_vols


def discounts(rows):
    return read_curve(rows).discount(np.linspace(0, 40, 57))


def quotes(rows):
    read = read_vols(rows)
    return np.append(sorted(zip(read.expiries, read.tenors, read.strikes, read.vols, strict=True)), read.unquoted)


def survival(rows):
    return read_mortality(rows).period_survival(58, np.arange(9.0))


KINDS = {
    "curve": (forms.curve, discounts, clean_curve),
    "vols": (forms.vols, quotes, clean_vols),
    "mortality": (forms.mortality, survival, clean_mortality),
}
ODD = [
    *(None, "", " ", True, 0, 1, -1, 0.5, 2.5, 1e-300, 1e308, 10**400, 45657, 20241231, float("nan"), float("inf")),
    *("#N/A", "#REF!", "n/a", "-", "%", "1e999", "1,234", "0Y", "999Y", "²²²²²", "١٢", "\0", "x" * 5000, "ATM", "ATM+"),
    *("31/02/2030", "01/02/2030", "1 Foo 2030", "0000-00-00", dt.date(1, 1, 1), dt.datetime(2030, 1, 1), dt.time(1)),
    *("Maturity", "Date", "DF", "Par rate", "Expiry", "Tenor", "Tenor \\ Expiry", "Strike", "Weight", "shift: 1"),
    *("Black vol (shift 2%)", "Normal vol (bp)", "Age", "lx", "q[x]", "q[x-70]", "qx+2", "Improvement", "base_year"),
    *("interpolation: monotone", "interpolation: smith-wilson", "includes_shift_5Y", "valuation_date", b"1", 1j, {}),
    *(pd.NA, pd.NaT, np.int64(46022), np.datetime64("2030-01-01")),
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_in_any_form_in_cells_or_a_file_gives_the_clean_result(kind, tmp_path, cases=60):
    write, result, clean = KINDS[kind]
    for seed in range(cases):
        random = Random(seed)
        plain, untidy = write(random)
        path = tmp_path / "table"
        path.write_bytes(forms.as_text(random, untidy) if seed % 6 else forms.as_workbook({"Data": untidy}))
        expected = result(as_rows(plain))
        for rows in (untidy, clean(untidy), read_table_file(path)):
            np.testing.assert_allclose(result(rows), expected, rtol=1e-12, err_msg=f"seed {seed}")


@pytest.mark.parametrize("kind", KINDS)
def test_random_cells_give_a_finite_result_or_an_input_error(kind, cases=400):
    write, result, clean = KINDS[kind]
    read = 0
    for seed in range(cases):
        random = Random(seed)
        rows = as_rows(write(random)[seed % 2])
        for _ in range(random.choice([1, 1, 2, 5, 30])):
            random.choice(rows)[random.randrange(len(rows[0]))] = random.choice(ODD)
        with suppress(InputError):
            expected = result(rows := as_rows(rows))
            read += 1
            assert np.isfinite(expected).all()
            clean(rows)
    assert 0 < read < cases


def test_damaged_files_give_rows_or_an_input_error(tmp_path, cases=150):
    read = 0
    for seed in range(cases):
        random = Random(seed)
        rows = forms.curve(random)[1]
        content = bytearray(forms.as_text(random, rows) if seed % 3 else forms.as_workbook({"Data": rows}))
        for _ in range(random.choice([1, 3, 20])):
            at = random.randrange(len(content))
            content[at : at + random.choice([1, 1, 30])] = random.choice([random.randbytes(1), b'"', b"\0", b"\n"])
        (tmp_path / "table").write_bytes(content)
        with suppress(InputError):
            read += bool(read_table_file(tmp_path / "table"))
    assert 0 < read < cases


def test_random_arguments_of_the_market_functions_give_a_result_or_an_input_error(cases=300):
    calls = {
        udfs.SMITH_WILSON: [
            CAD_CURVE,
            0.033,
            20,
            [["alpha", 0.1], ["credit_adjustment", 0], ["convergence_point", 70]],
        ],
        udfs.CURVE_SHIFT: [CAD_CURVE, 0.01, 5, [["keys", "2, 5"]]],
        udfs.CURVE_FORWARD_RATE: [FLAT, 1, 2, [["compounding", "simple"]]],
        udfs.VOL_CONVERT: [FLAT, forms.vols(Random(0))[0], "Black vol", [["frequency", 2]]],
    }
    results = 0
    for seed in range(cases):
        random = Random(seed)
        function, arguments = random.choice(list(calls.items()))
        arguments = list(map(as_rows, arguments))
        random.choice(random.choice(arguments))[-1] = random.choice(ODD[:20] if seed % 2 else ODD)
        with suppress(InputError):
            results += bool(function(*arguments))
    assert 0 < results < cases


@pytest.mark.slow
def test_the_same_properties_on_many_more_cases(tmp_path):
    for kind in KINDS:
        test_a_table_in_any_form_in_cells_or_a_file_gives_the_clean_result(kind, tmp_path, 1500)
        test_random_cells_give_a_finite_result_or_an_input_error(kind, 10_000)
    test_damaged_files_give_rows_or_an_input_error(tmp_path, 3000)
    test_random_arguments_of_the_market_functions_give_a_result_or_an_input_error(4000)
