"""The name Model decides every valuation, so no action may leave it meaning something else unsaid."""

import io
import zipfile

import openpyxl

from tests.support.harness import Saved, tenorbook
from tests.support.markets import ROOT
from xladdin.addin.archive import zipped

GMMB = ROOT / "workbooks" / "gmmb.xlsx"


def test_calibrate_lengthens_a_name_that_covers_only_the_top_of_the_calibration(tmp_path, capsys):
    book = openpyxl.load_workbook(GMMB)
    name = book.defined_names["Model"]
    start, _, bottom = name.attr_text.rpartition("$")
    name.attr_text = f"{start}${int(bottom) - 3}"
    book.save(path := tmp_path / "book.xlsx")
    assert not tenorbook("calibrate", path, "-o", path)
    assert len(Saved(path.read_bytes())["Model"]) == len(Saved(GMMB.read_bytes())["Model"])
    assert "now covers all its rows" in capsys.readouterr().out


def test_regenerate_says_when_the_users_model_gives_way_to_the_templates(tmp_path, capsys):
    book = openpyxl.load_workbook(GMMB)
    sheet = book.create_sheet("Mine")
    for row in (["model", "G1++"], ["a1", 0.03], ["sigma1", 0.008]):
        sheet.append(row)
    book.defined_names["Model"].attr_text = "Mine!$A$1:$B$3"
    book.save(tmp_path / "book.xlsx")
    assert not tenorbook("regenerate", tmp_path / "book.xlsx", "-o", tmp_path / "new.xlsx")
    assert "Model stood on the sheet Mine" in capsys.readouterr().out


def test_a_model_saved_on_another_pc_is_calculated_again_before_it_is_logged(excel):
    saved = dict(Saved(GMMB.read_bytes())["Model"])["a1"]
    archive, other = zipfile.ZipFile(io.BytesIO(GMMB.read_bytes())), saved * (1 + 1e-5)
    excel.open(zipped({p: archive.read(p).replace(b"%r" % saved, b"%r" % other) for p in archive.namelist()}))
    assert dict(excel["Model"])["a1"] == other
    assert "Logged as run 1" in excel.press("calibrate:G2++")[0]
    assert dict(excel["Model"])["a1"] == dict(excel["'Calibration log'!C5:D99"])["a1"] != other
