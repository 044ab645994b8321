"""Formulas, from a cell through the add-in's VBA and xlwings to Python, in the stand-in for Excel."""

import json
import math
import os
import subprocess
import sys

import pytest

from tests.addin.conftest import with_model
from tests.support.harness import written
from tests.support.stand_in import RUNTIME, StandIn
from xladdin.addin.archive import help_text
from xladdin.hosts.interpreter import command
from xladdin.udfs.registry import FUNCTIONS

COMMAND = f'"{RUNTIME.python}" -E -P -m xladdin.hosts.excel.server $(CLSID)'


def test_a_skipped_strike_is_at_the_money_and_a_blank_one_an_error(priced):
    assert priced.result('=SWAPTION_PRICE(Curve,Model,5,"10Y",,"payer")') == pytest.approx(0.0442949538017, rel=1e-9)
    assert priced.result("=SWAPTION_PRICE(Curve,Model,5,10,H1)") == "#VALUE!"
    assert "strike: it points at blank cells" in priced.result("=EXPLAIN_ERROR(J1)", "Data!K1")


def test_a_failure_is_an_error_that_sum_cannot_skip_and_the_button_explains(priced):
    assert priced.result("=SWAP_RATE(Curve,-1,10)") == priced.result("=SUM(J1:J1)", "Data!K1") == "#VALUE!"
    priced.cells("J1").Select()
    (message,) = priced.press("explain")
    assert message.startswith("Data!J1: SWAP_RATE: expiry: -1")
    priced.cells("A1").Select()
    assert priced.press("explain") == ["Data!A1 shows no error."]


def test_the_message_of_a_nested_call_is_that_of_the_first_to_fail(priced):
    priced.result("=SWAPTION_PRICE(Curve,Model,5,10,SWAP_RATE(Curve,-1,10))")
    assert priced.result("=EXPLAIN_ERROR(J1)", "Data!K1").startswith("SWAP_RATE: expiry: -1")


def test_whole_columns_array_constants_and_currency_cells_arrive_whole(priced):
    priced.cells("B2:B3").Value2 = 0.0312345678
    priced.cells("B2:B3").NumberFormat = "$#,##0.00"
    priced.result("=CURVE_DISCOUNT(A:B,{1;2})")
    assert priced["J1:J2"] == [[pytest.approx(math.exp(-0.0312345678 * t), rel=1e-14)] for t in (1, 2)]


@pytest.mark.parametrize(
    ("window", "toolbars", "runs"),
    [("bosa_sdm_XL9", False, False), ("bosa_sdm_XL9", True, True), ("XLMAIN", False, True)],
)
def test_the_function_wizard_starts_nothing_but_find_and_replace_still_calculates(priced, window, toolbars, runs):
    priced.state.window, priced.state.toolbars = window, toolbars
    assert priced.result("=CURVE_DISCOUNT(Curve,0)") == (1.0 if runs else "#N/A")
    assert bool(priced.commands) == runs


def test_every_function_is_described_once_and_opening_starts_no_python(priced):
    priced.app.interpreter.run("ThisWorkbook.Workbook_Open", [])
    assert priced.timers == ["'tenorbook.xlam'!TenorbookIdle"]
    priced.idle()
    assert priced.described == {
        f"'tenorbook.xlam'!{name}": (
            f"Tenorbook {function.category}",
            help_text(function.summary),
            tuple(help_text(argument.reader.help) for argument in function.arguments),
        )
        for name, function in FUNCTIONS.items()
    }
    assert priced.commands == []


def test_a_python_that_does_not_start_is_tried_once_and_explained(priced):
    priced.state.starts = False
    assert priced.result("=CURVE_DISCOUNT(Curve,0)") == priced.result("=SWAP_RATE(Curve,1,1)", "Data!J2") == "#VALUE!"
    assert "tenorbook doctor" in priced.result("=EXPLAIN_ERROR(J1)", "Data!J3") and len(priced.commands) == 1
    assert "it exited" in priced.press("explain")[0]
    priced.state.starts = True
    priced.press("repair")
    assert priced["J1"] == [[1.0]]


@pytest.mark.parametrize("bits", [32, 64])
def test_each_excel_loads_the_dll_of_its_own_width(tmp_path, monkeypatch, bits):
    excel = StandIn(tmp_path, monkeypatch, {"Win64": bits == 64})
    excel.open(written(with_model))
    assert excel.result("=CURVE_DISCOUNT(Curve,0)") == 1
    assert excel.libraries == [f"{RUNTIME.library_folder}\\xlwings{bits}-0.37.8.dll"]


def test_a_workbook_cannot_choose_the_interpreter_a_module_or_the_import_path(excel):
    def with_xlwings_settings(workbook, sheet):
        settings = workbook.add_worksheet("xlwings.conf")
        for i, key in enumerate(("INTERPRETER_WIN", "INTERPRETER", "PYTHONPATH", "UDF MODULES", "CONDA PATH")):
            settings.write_row(i, 0, [key, "chosen_by_the_workbook"])
        workbook.add_worksheet("engine.py").write(0, 0, "raise SystemExit")

    (excel.folder / "xlwings.conf").write_text('"INTERPRETER_WIN","chosen_by_the_workbook"')
    excel.open(written(with_xlwings_settings))
    import_path = list(sys.path)
    assert excel.result("=CURVE_DISCOUNT(Curve,0)") == 1
    excel.press("recalculate")
    assert set(excel.commands) == {COMMAND} and sys.path == import_path
    assert {module for module, _ in excel.calls} == {"xladdin.hosts.excel.functions", "xladdin.addin.windows"}


def test_our_python_imports_nothing_from_a_workbooks_folder_or_the_environment(tmp_path):
    for module in ("numpy", "json", "xladdin", "sitecustomize"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit(3)")
    (tmp_path / ".numba_config.yaml").write_text("cache_dir: here")
    request = json.dumps(["BLOCK_VALUE", [[["a", 1]], "a"]])
    outcome = subprocess.run(
        command(sys.executable, "xladdin.hosts.libreoffice.server"),
        input=request,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (outcome.stdout, outcome.stderr) == ('{"rows": [[1.0]]}\n', "")


def test_a_link_to_another_pc_is_changed_on_opening_and_no_other_link(priced):
    book, here = priced.app.workbook, str(priced.add_in)
    priced.result("=CURVE_DISCOUNT(Curve,0)")
    priced.cells("J2").Value2 = "'=SWAP_RATE(Curve,1,1)"
    priced.links[book] = ["C:\\Users\\Other\\XLSTART\\Tenorbook.xlam", "C:\\rates.xlsx"]
    priced.idle()
    assert priced.links[book] == [here, "C:\\rates.xlsx"]
    assert priced["J1:J2"] == [[1.0], ["=SWAP_RATE(Curve,1,1)"]]  # the text is still text
    priced.calls.clear()
    priced.idle()
    assert (priced.calls, priced.statuses[-1], priced.app.dialogs) == ([], False, [])
