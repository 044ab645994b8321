"""What each action leaves in the workbook: from the ribbon in the stand-in for Excel, and from the command line."""

import hashlib
import io
import json
import math
import webbrowser
import zipfile
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import openpyxl
import pytest

import engine
from tests.addin.conftest import with_model
from tests.support.dispatch import Dispatch
from tests.support.harness import Harness, Saved, tenorbook, written
from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, G2, ROOT
from tests.support.stand_in import StandIn
from xladdin import udfs
from xladdin.actions.blocks import BLOCKS
from xladdin.actions.calibrate import MODELS
from xladdin.addin import mac, self_test
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.templates.catalogue import TEMPLATES

GMMB = ROOT / "workbooks" / "gmmb.xlsx"
YES, NO, OK = 6, 7, 1


def _with_market(workbook, sheet):
    """A user's own workbook, with no formula yet."""
    quotes = workbook.add_worksheet("Quotes")
    for i, row in enumerate(CAD_VOLS):
        quotes.write_row(i, 0, row)
    workbook.define_name("Vols", "=Quotes!$A:$L")
    with_model(workbook, sheet)


def _runs(rows):
    runs = {}
    for run, label, value in rows:
        if isinstance(run, int | float):
            runs.setdefault(run, {})[label] = value
    return runs


def _changed(path, *arguments):
    assert not tenorbook(arguments[0], path, *arguments[1:], "-o", path)
    return Saved(path.read_bytes())


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.xlsx").write_bytes(written(_with_market))
    return tmp_path / "own.xlsx"


def test_new_opens_a_calculated_template_binds_it_and_replaces_no_file(excel):
    (excel.folder / "Tenorbook smile.xlsx").write_bytes(b"mine")
    assert excel.press("new:smile") == []
    assert (excel.folder / "Tenorbook smile.xlsx").read_bytes() == b"mine"
    assert excel.excel.ActiveWorkbook.Name == "Tenorbook smile 2.xlsx" and excel.statuses[0].startswith("Tenorbook: ")
    excel.idle()
    assert ("xladdin.addin.windows", "REBIND") in excel.calls
    assert {row[3] for row in excel["Checks"]} == {"OK"}
    assert ("xladdin.hosts.excel.functions", "COS_PRICE") in excel.calls


def test_calibrate_logs_the_templates_own_formula_alike_in_both_hosts(excel, tmp_path):
    excel.open(GMMB.read_bytes())
    sheets = [sheet.Name for sheet in excel.excel.ActiveWorkbook.Sheets]
    assert "Logged as run 1" in excel.press("calibrate:G2++")[0]
    excel.cells("Vols!C6").Value2 = excel["Vols!C6"][0][0] + 0.01
    assert "Logged as run 2" in excel.press("calibrate:G2++")[0]
    assert [sheet.Name for sheet in excel.excel.ActiveWorkbook.Sheets] == [*sheets, "Calibration log"]
    first, second = _runs(excel["'Calibration log'!B5:D99"]).values()
    assert dict(excel["Model"]).items() <= second.items()
    assert [first[f"{n}_sha256"] == second[f"{n}_sha256"] for n in ("curve", "vols", "inputs")] == [True, False, False]
    assert (first["version"], first["options"][:11]) == (engine.__version__, "strikes=atm")
    curve = [[float(c) if isinstance(c, int) else c for c in row] for row in Saved(GMMB.read_bytes())["Curve"]]
    assert first["curve_sha256"] == hashlib.sha256(json.dumps(curve, separators=(",", ":")).encode()).hexdigest()
    assert excel.statuses[0] == "Tenorbook: Calibrating G2++…" and excel.statuses[-1] is False

    (tmp_path / "file.xlsx").write_bytes(GMMB.read_bytes())
    (from_file,) = _runs(_changed(tmp_path / "file.xlsx", "calibrate")["Calibration log!B5:D99"]).values()
    assert from_file | {"time_utc": ""} == first | {"time_utc": ""}


@pytest.mark.parametrize(("answer", "hidden"), [(YES, ()), (NO, ()), (YES, ("Formula2", "HasSpill"))])
def test_calibrate_adds_a_live_sheet_and_asks_before_it_moves_the_name_model(excel, monkeypatch, answer, hidden):
    monkeypatch.setattr(Dispatch, "hidden", hidden)  # Excel 2019 has no dynamic arrays
    excel.open(written(_with_market))
    before = excel["Data!A1:E6"]
    question, _ = excel.press("calibrate:G2++", answer)
    assert "Point the name Model" in question and excel["Data!A1:E6"] == before
    assert excel["Model"] == (udfs.CALIBRATE_G2(excel["Curve"], CAD_VOLS) if answer == YES else G2)
    excel.cells("'Calibration G2++'!B6:C6").Value2 = [["a1", 0.05]]
    assert len(excel.press("calibrate:G2++")) == 1
    assert _runs(excel["'Calibration log'!B5:D99"])[2]["a1"] == 0.05


@pytest.mark.parametrize("model", [m if m == "G1++" else pytest.param(m, marks=pytest.mark.slow) for m in MODELS])
def test_the_command_calibrates_each_model_and_the_valuation_follows(model, tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(GMMB.read_bytes())
    saved = _changed(path, "calibrate", "--model", model.lower(), "--use")
    assert dict(saved["Results"])["model"] == model
    assert dict(saved["Model"]).items() <= _runs(saved["Calibration log!B5:D199"])[1].items()
    assert dict(saved["Model"])["mae_vol"] < 0.2
    old, new = (zipfile.ZipFile(book) for book in (GMMB, path))
    assert all(old.read(part) == new.read(part) for part in old.namelist() if "chart" in part or "drawing" in part)


def test_a_calibration_that_fails_changes_nothing(excel, own, capsys):
    excel.open(written(with_model))
    assert "no range named Vols" in excel.press("calibrate:G2++")[0]
    assert excel.excel.ActiveWorkbook.Sheets.Count == 1
    book = openpyxl.load_workbook(own)
    book["Quotes"]["B2"] = "oops"
    book.save(own)
    before = own.read_bytes()
    assert tenorbook("calibrate", own, "-o", own) == 1
    assert "vols, row 2" in capsys.readouterr().err and own.read_bytes() == before


def test_a_sheet_of_the_users_with_the_logs_name_is_left_alone(own):
    book = openpyxl.load_workbook(own)
    book.create_sheet("Calibration log")["B4"] = "mine"
    book.save(own)
    _changed(own, "calibrate")
    saved = _changed(own, "calibrate")
    assert saved.workbook["Calibration log"].max_row == 4 and list(_runs(saved["Calibration log 2!B5:D99"])) == [1, 2]


def test_a_call_written_outside_excel_spills_and_is_bound_on_opening(excel, own):
    _changed(own, "calibrate")
    assert b'cm="1"' in zipfile.ZipFile(own).read("xl/worksheets/sheet3.xml")
    excel.open(own.read_bytes())
    excel.idle()
    assert excel["'Calibration G2++'!B14:C14"] == [["model", "G2++"]]
    assert (
        excel.cells("'Calibration G2++'!B14").HasSpill
        and ("xladdin.hosts.excel.functions", "CALIBRATE_G2") in excel.calls
    )
    assert "Tenorbook_unbound" not in [name.Name for name in excel.excel.ActiveWorkbook.Names]


def test_validate_adds_one_report_and_gives_its_verdict(priced, own, capsys):
    assert ": pass, with 0 failures in" in priced.press("validate")[0]
    assert priced["Validation!B15"] == [["Overall verdict"]]
    priced.press("validate")
    assert priced.excel.ActiveWorkbook.Sheets.Count == 2
    assert tenorbook("validate", own, "-o", own) == 3  # this model was not fitted to those vols
    assert ": fail, with" in capsys.readouterr().out and Saved(own.read_bytes())["Validation!I15"] == "fail"


def test_export_writes_the_commands_file_and_asks_before_it_replaces_one(priced, tmp_path):
    priced.cells("H1:I2").Value2 = [["paths", 2048], ["years", 5]]
    priced.excel.ActiveWorkbook.Names.Add("ScenarioOptions", "=Data!$H$1:$I$2")
    assert priced.press("export") == [] and not list(tmp_path.glob("*.csv"))  # cancelled
    (output := tmp_path / "out.csv").write_text("mine")
    priced.state.chosen = str(output)
    assert len(priced.press("export", NO)) == 1 and output.read_text() == "mine"
    assert "2,048 scenarios of G2++" in priced.press("export", YES)[1]
    assert "Tenorbook: Writing scenarios: 100%…" in priced.statuses
    assert not tenorbook("scenarios", tmp_path / "book.xlsx", "-o", tmp_path / "b.csv", "--paths", 2048, "--years", 5)
    assert output.read_bytes() == (tmp_path / "b.csv").read_bytes()
    priced.state.chosen = str(tmp_path / "book.xlsx")
    assert "the workbook itself" in priced.press("export", YES)[1]


@pytest.mark.parametrize("kind", BLOCKS)
def test_an_inserted_block_is_valid_as_it_stands(kind, tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(written(lambda *_: None))
    saved = _changed(path, "insert", kind, "--at", "Data!E2")
    assert saved["Data!E2"] == ("premium" if kind == "Contract" else "model")
    if kind == "Contract":
        assert dict(udfs.GMMB_VALUE(FLAT, G2, saved["Contract"], None, "paths=1000"))["fees"] > 0
    else:
        assert 0.001 < udfs.SWAPTION_VOL(CAD_CURVE, saved["Model"], 5, 5) < 0.02


def test_insert_never_replaces_a_cell(priced, own, capsys):
    priced.result("=CURVE_DISCOUNT(Curve,{1;2;3})", "Data!H1")
    priced.cells("L2:M2").Merge()
    before = priced["A1:P20"]
    for corner in ("C1", "G3", "L1"):
        priced.cells(corner).Select()
        assert "not free" in priced.press("insert:Contract", NO)[0] and priced["A1:P20"] == before
    priced.cells("A10").Select()
    priced.press("insert:Black")
    assert priced["A10:B11"] == [["model", "Black"], ["vol", 0.25]] and priced["Model"] == G2
    priced.press("insert:Contract", YES)
    assert priced["Contract"][0] == priced["Contract!B4:C4"][0] == ["premium", 100]
    content = own.read_bytes()
    assert tenorbook("insert", own, "G2++", "--at", "Data!C1", "-o", own) == 1
    assert "not free" in capsys.readouterr().err and own.read_bytes() == content


def test_regenerate_keeps_inputs_limits_and_the_log_and_mends_a_formula(excel):
    excel.open(GMMB.read_bytes())
    excel.cells("Contract!C5").Formula = "=100+20"
    excel.cells("Summary!D19").Value2 = 0.01
    excel.cells("Summary!C9").Value2 = 999.0
    excel.press("calibrate:G2++")
    excel.excel.ActiveWorkbook.Worksheets.Add().Name = "Mine"
    (message,) = excel.press("regenerate")
    assert "1 input cells held formulas" in message and "not copied: Mine." in message
    new = Saved((excel.folder / "book regenerated.xlsx").read_bytes())
    expected = dict(Harness(GMMB).set("Contract", guarantee=120).recalculated()["Results"])["guarantee_value"]
    assert (new["Summary!C9"], new["Summary!D19"], new["Summary!E19"]) == (pytest.approx(expected), 0.01, "REVIEW")
    assert "reconstructed" in new["Curve!B2"] and list(_runs(new["Calibration log!B5:D99"])) == [1]
    assert excel.excel.ActiveWorkbook.Name == "book regenerated.xlsx"
    assert (excel.folder / "book.xlsx").read_bytes() == GMMB.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("name", TEMPLATES)
def test_every_template_regenerates_from_its_own_cells(name, tmp_path, monkeypatch, capsys):
    """Each input is taken for changed, so that it is read back and laid out again."""
    monkeypatch.setattr(Recalculation, "named", lambda *_: None)
    path = ROOT / "workbooks" / f"{name}.xlsx"
    assert not tenorbook("regenerate", path, "-o", tmp_path / "new.xlsx")
    assert len(capsys.readouterr().out.splitlines()) == 2
    for old, new in zip(*(Saved(book.read_bytes()).workbook for book in (path, tmp_path / "new.xlsx")), strict=True):
        cells = ([cell for row in sheet for cell in row if cell.value is not None] for sheet in (old, new))
        numbers = [{cell.coordinate: cell.value for cell in filled if cell.data_type == "n"} for filled in cells]
        assert numbers[1] == pytest.approx(numbers[0], rel=1e-5, abs=2e-6), old.title


def test_regenerate_refuses_a_stranger_a_later_format_and_to_replace_its_source(own, tmp_path, capsys):
    later = Harness(GMMB)
    later.workbook.custom_doc_props["Tenorbook format"].value = 99
    (tmp_path / "later.xlsx").write_bytes(later.content())
    for source, target, cause in (
        (own, "a", "not made from"),
        ("later.xlsx", "a", "later Tenorbook"),
        (own, "own", "new name"),
    ):
        assert tenorbook("regenerate", tmp_path / source, "-o", tmp_path / f"{target}.xlsx") == 1
        assert cause in capsys.readouterr().err and not (tmp_path / "a.xlsx").exists()


def test_recalculate_names_the_first_cause(priced):
    priced.result("=CURVE_DISCOUNT(Curve,J2)")
    priced.result("=SWAP_RATE(Curve,-1,10)", "Data!J2")
    assert "2 of 2 Tenorbook formulas show an error. Start here:\nData!J2: SWAP_RATE" in priced.press("recalculate")[0]
    priced.result("=SWAP_RATE(Curve,1,10)", "Data!J2")
    assert priced.press("recalculate") == ["Recalculated 2 Tenorbook formulas, with no error."]


def test_the_repair_command_unlinks_calls_and_leaves_text_alone(tmp_path):
    formula = '=[1]!CURVE_DISCOUNT(Curve,1)+_xludf.curve_discount(Curve,0)+LEN("[1]!SWAP_RATE(")'
    (path := tmp_path / "book.xlsx").write_bytes(written(lambda _, sheet: sheet.write_formula("D1", formula)))
    assert _changed(path, "repair")["Data!D1"] == pytest.approx(math.exp(-0.03) + 15)
    repaired = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))["Data"]["D1"].value
    assert repaired == '=CURVE_DISCOUNT(Curve,1)+CURVE_DISCOUNT(Curve,0)+LEN("[1]!SWAP_RATE(")'


def test_a_command_replaces_another_file_only_if_forced(own, tmp_path):
    (other := tmp_path / "other.xlsx").write_bytes(b"mine")
    assert (tenorbook("repair", own, "-o", other), other.read_bytes()) == (1, b"mine")
    assert not tenorbook("repair", own, "-o", other, "--force") and Saved(other.read_bytes())["Model"] == G2


def test_help_opens_a_page_with_every_function(excel, monkeypatch):
    pages = []
    monkeypatch.setattr(webbrowser, "open", pages.append)
    monkeypatch.setattr("tempfile.tempdir", str(excel.folder))
    assert excel.press("help") == []
    page = Path(url2pathname(urlparse(pages[0]).path)).read_text(encoding="utf-8")
    assert all(f'<h3 id="{name}">' in page for name in udfs.__all__) and "<table>" in page and ".md" not in page


def test_on_a_mac_a_formula_is_not_available_and_recalculate_works_on_the_saved_file(tmp_path, monkeypatch):
    excel = StandIn(tmp_path, monkeypatch, {"Mac": True})
    excel.script = mac.reply
    excel.open(written(with_model))
    assert excel.result("=CURVE_DISCOUNT(Curve,1)") == "#N/A"
    assert excel.press("recalculate", OK)[1] == "Recalculated 1 Tenorbook formulas, with no error."
    assert Saved((tmp_path / "book.xlsx").read_bytes())["Data!J1"] == pytest.approx(math.exp(-0.03))
    assert excel.excel.ActiveWorkbook.Name == "book.xlsx" and excel.commands == []
    excel.cells("A10").Select()
    excel.press("insert:Black", OK)
    assert excel["A10:B10"] == [["model", "Black"]]
    assert "no range named Vols" in excel.press("calibrate:G2++", OK)[1]


def test_the_self_test_passes_on_a_sound_add_in_and_fails_if_python_does_not_start(excel):
    agreement, failure = self_test.compared(excel.excel, excel.add_in, excel.folder)
    assert (agreement.remedy, failure.remedy) == ("", ""), (agreement, failure)
    excel.state.starts = False
    assert all(finding.remedy for finding in self_test.compared(excel.excel, excel.add_in, excel.folder))
