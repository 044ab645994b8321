"""What a reader of a summary is told, and whether it stays true when the inputs change."""

import io
import re
import zipfile

import numpy as np
import pytest

from tests.support.harness import Harness, Saved
from tests.support.markets import ROOT
from xladdin.templates.catalogue import TEMPLATES, calculated
from xladdin.templates.layout import Book
from xladdin.templates.source_notes import EDITED
from xladdin.templates.template import Input

WORKBOOKS = ROOT / "workbooks"


def test_a_source_note_warns_of_the_smallest_edit_to_its_own_input_only():
    book = Harness(WORKBOOKS / "catbond.xlsx").set("Bond", rate=0.030001).recalculated()
    assert book["Summary!B2"].startswith(f"{EDITED}The bond of Hainaut")
    assert book["Counts!B2"].startswith("CONSTRUCTED")


def test_a_long_source_with_quotes_is_shown_whole():
    source = 'From "treaty.csv", ' * 30
    rows = TEMPLATES["ruin"].defaults()["Treaty"].rows
    assert Saved(calculated(TEMPLATES["ruin"], {"Treaty": Input(rows, source)}).saved())["Summary!B2"] == source


def test_each_line_of_the_fx_chart_is_one_expiry():
    quotes = [[5, 1.0, 0.11], [1, 0.9, 0.11], [1, 1.0, 0.1], [5, 1.2, 0.1], [1, 1.1, 0.1]]
    template, book = TEMPLATES["fx"], Book("fx", "", {})
    template.build(
        book, template.defaults() | {"FxVols": Input([["Expiry", "Strike / forward", "Black vol"], *quotes])}
    )
    chart = zipfile.ZipFile(io.BytesIO(book.closed())).read("xl/charts/chart1.xml").decode()
    assert re.findall(r"\$D\$(\d+):\$D\$(\d+)", chart) == [("5", "7"), ("8", "9")]


def test_the_lmm_summary_names_the_bound_that_its_fit_stopped_at():
    saved = Saved((WORKBOOKS / "lmm.xlsx").read_bytes())
    shown = dict(saved["Summary!B1:C30"])["Parameters that stopped at a bound"]
    assert shown == dict(saved["Model"])["bounds_reached"] != "none"


@pytest.mark.slow
def test_the_solvency_sheet_finds_its_columns_by_heading():
    template = TEMPLATES["solvency"]
    rows = template.defaults()["Scenarios"].rows
    shuffled = Input([[row[j] for j in (6, 2, 4, 3, 5)] for row in rows])
    saved = Saved(calculated(template, {"Scenarios": shuffled}).saved())
    values = np.array(rows[1:])
    net = values[:, 3:] @ [250, 5, 3, 1.5] - values[:, 2]
    assert np.ravel(saved["DiscountedNet"]) == pytest.approx(net / 1.02)
    assert {row[3] for row in saved["Checks"]} == {"OK"}


@pytest.mark.slow
def test_the_solvency_check_fails_when_the_sheet_and_the_function_disagree():
    book = Harness(WORKBOOKS / "solvency.xlsx")
    sheet = book.workbook["Scenarios"]
    sheet["F4"], sheet["G4"] = "Equity", "Bond"
    assert book.recalculated()["Checks"][-1][3] == "REVIEW"
