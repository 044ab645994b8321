import os
import shutil

import pytest

from tests.support.harness import Harness, Saved, tenorbook, written
from tests.support.markets import ROOT, market_files
from xladdin.cells.files import read_table_file
from xladdin.udfs import CALIBRATE_G2

GMMB = ROOT / "workbooks" / "gmmb.xlsx"
MARKETS = ["cad-2019-06-24", "cad-2019-06-26", "cad-2019-06-28", "eur-2016-02-05", "eur-2024-06-10", "usd-2024-06-10"]


def test_run_prints_the_results_and_writes_nothing_unasked(tmp_path, capsys):
    book = shutil.copy(GMMB, tmp_path)
    assert tenorbook("run", book) == 0
    assert f"{dict(Saved(GMMB.read_bytes())['Results'])['guarantee_value']:.3f}" in capsys.readouterr().out
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [GMMB.read_bytes()]


def test_run_exits_with_1_and_names_the_cell_when_a_function_fails(tmp_path, capsys):
    (tmp_path / "bad.xlsx").write_bytes(Harness(GMMB).set("Contract", term=None).content())
    assert tenorbook("run", tmp_path / "bad.xlsx") == 1
    assert "Results!B10  GMMB_VALUE: contract, row 3 (term): the cell is blank" in capsys.readouterr().err


def test_a_foreign_cell_that_cannot_be_calculated_is_listed_but_is_no_failure(tmp_path, capsys):
    (tmp_path / "a.xlsx").write_bytes(
        written(lambda _, sheet: sheet.write_column("D1", ["=BDP(1)", "=SWAP_RATE(Curve,1,1)"]))
    )
    assert tenorbook("run", tmp_path / "a.xlsx") == 0
    printed = capsys.readouterr()
    assert "Data!D2  0.030454534" in printed.out and "Data!D1  the function BDP is not known" in printed.err


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(28, "No space left on device")

    book = shutil.copy(GMMB, tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    assert tenorbook("run", book, "-o", book) == 1
    assert "No space left" in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [GMMB.read_bytes()]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (GMMB.read_bytes()[:9000], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted"),
        (None, "cannot be read"),
    ],
    ids=["empty", "cut short", "encrypted", "absent"],
)
def test_an_unreadable_workbook_gets_a_message(tmp_path, capsys, content, message):
    if content is not None:
        (tmp_path / "book.xlsx").write_bytes(content)
    assert tenorbook("run", tmp_path / "book.xlsx") == 1
    error = capsys.readouterr().err
    assert "book.xlsx" in error and message in error


@pytest.mark.parametrize("name", MARKETS)
def test_new_gmmb_works_on_every_market(tmp_path, capsys, name):
    curve, vols = market_files(name)
    assert tenorbook("new", "gmmb", "-o", tmp_path / "new.xlsx", "--curve", curve, "--vols", vols) == 0
    saved = Saved((tmp_path / "new.xlsx").read_bytes())
    direct = CALIBRATE_G2(read_table_file(curve), read_table_file(vols))
    assert dict(saved["Model"][1:11]) == pytest.approx(dict(direct[1:11]), rel=1e-5, abs=1e-9)
    assert dict(saved["Results"])["guarantee_value"] > 0
    assert not [cell for sheet in saved.workbook for row in sheet for cell in row if cell.data_type == "e"]


def test_new_smile_takes_a_real_cube(tmp_path):
    curve, vols = market_files("eur-2016-02-05")
    assert tenorbook("new", "smile", "-o", tmp_path / "new.xlsx", "--curve", curve, "--vols", vols) == 0
    assert Saved((tmp_path / "new.xlsx").read_bytes())["Vols!B2"] == "From cube.csv."


def test_new_takes_the_frequency_and_replaces_a_file_only_when_forced(tmp_path, capsys):
    (tmp_path / "vols.csv").write_text("Normal vol (bp),2Y,10Y\n1Y,70,65\n5Y,72,\n10Y,66,58\n")
    (tmp_path / "new.xlsx").write_text("mine")
    command = ("new", "gmmb", "-o", tmp_path / "new.xlsx", "--vols", tmp_path / "vols.csv", "--frequency", 4)
    assert tenorbook(*command) == 1 and (tmp_path / "new.xlsx").read_text() == "mine"
    assert tenorbook(*command, "--force") == 0
    model = dict(Saved((tmp_path / "new.xlsx").read_bytes())["Model"])
    assert (model["frequency"], model["quotes"]) == (4, 5)


def test_new_names_the_file_and_the_cell_and_writes_nothing(tmp_path, capsys):
    (tmp_path / "curve.csv").write_text("Maturity,Par rate\n1Y,0.02\n2Y,2.1\n")
    assert tenorbook("new", "gmmb", "-o", tmp_path / "new.xlsx", "--curve", tmp_path / "curve.csv") == 1
    assert "curve.csv, row 3 (2Y), column 2 (Par rate): 2.1 would be a rate of 210%" in capsys.readouterr().err
    assert not (tmp_path / "new.xlsx").exists()
