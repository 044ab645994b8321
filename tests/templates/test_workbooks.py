import io
import math
import zipfile

import numpy as np
import openpyxl
import pytest

from tests.support.harness import Harness, Saved
from tests.support.markets import CAD_CURVE, CAD_EXPIRIES, CAD_TENORS, G2, ROOT, column, flat
from tests.support.oracles import fund_put, gaussian_payer
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.templates.catalogue import TEMPLATES, calculated
from xladdin.templates.source_notes import EDITED
from xladdin.udfs import SWAPTION_VOL

WORKBOOKS = ROOT / "workbooks"


def test_the_folder_holds_every_template_and_nothing_else():
    assert {path.name for path in WORKBOOKS.glob("[!~]*")} == {f"{name}.xlsx" for name in TEMPLATES}


def _formula(cell):
    return (cell.value.ref, cell.value.text) if hasattr(cell.value, "ref") else cell.value


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_saved_workbook_is_what_the_code_generates(name):
    """If this fails after a deliberate change, run `tenorbook templates`."""
    contents = [io.BytesIO((WORKBOOKS / f"{name}.xlsx").read_bytes()), io.BytesIO(calculated(TEMPLATES[name]).saved())]
    saved, fresh = map(zipfile.ZipFile, contents)
    assert saved.namelist() == fresh.namelist()
    for part in saved.namelist():
        old, new = saved.read(part), fresh.read(part)
        if part.startswith("xl/worksheets/sheet"):  # the cells are compared below
            old, new = (xml.partition(b"<sheetData>")[0] + xml.partition(b"</sheetData>")[2] for xml in (old, new))
        assert old == new, part
    for data_only in (False, True):
        for old, new in zip(
            *(openpyxl.load_workbook(content, data_only=data_only) for content in contents), strict=True
        ):
            for one, other in zip(*([cell for row in sheet for cell in row] for sheet in (old, new)), strict=True):
                expected = (
                    pytest.approx(other.value, rel=1e-5, abs=2e-6)
                    if type(other.value) in (int, float)
                    else _formula(other)
                )
                assert (_formula(one), one.style_id) == (expected, other.style_id), (old.title, one.coordinate)


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_passes_its_own_checks_and_has_charts_and_no_errors(name):
    content = (WORKBOOKS / f"{name}.xlsx").read_bytes()
    saved = Saved(content)
    assert {row[3] for row in saved["Checks"]} == {"OK"}
    assert not [cell.coordinate for sheet in saved.workbook for row in sheet for cell in row if cell.data_type == "e"]
    assert not [cell.value for sheet in saved.workbook for row in sheet for cell in row if EDITED in str(cell.value)]
    assert any(part.startswith("xl/charts/") for part in zipfile.ZipFile(io.BytesIO(content)).namelist())


def test_sample_data_is_labelled_for_what_it_is():
    for name, sheets, word in (
        ("gmmb", ("Summary", "Curve"), "reconstructed"),
        ("smile", ("Summary", "Vols"), "ILLUSTRATIVE"),
    ):
        workbook = openpyxl.load_workbook(WORKBOOKS / f"{name}.xlsx")
        assert all(any(word in str(cell.value) for cell in workbook[sheet]["B"]) for sheet in sheets)


def test_new_quotes_flow_through_calibration_and_pricing_to_the_closed_form_guarantee():
    curve = flat(0.025)
    vols = iter(np.ravel(SWAPTION_VOL(curve, G2, column(CAD_EXPIRIES), [CAD_TENORS], None, "quote=black; frequency=2")))
    book = Harness(WORKBOOKS / "gmmb.xlsx").fill("Curve", lambda *_: 0.025).fill("Vols", lambda *_: next(vols))
    saved = book.set("Contract", lapse="none", guarantee=120, term=15).fill("Mortality", lambda *_: 0.01).recalculated()
    model, results = dict(saved["Model"]), dict(saved["Results"])
    assert {label: model[label] for label, _ in G2[1:]} == pytest.approx(dict(G2[1:]), rel=1e-6)
    put = 0.99**15 * fund_put(curve, G2, 15, 10, 0.25, 100 * (1 - 0.02059894) ** 15, 120)
    assert abs(results["guarantee_value"] - put) < 4 * results["guarantee_value_se"]
    assert saved["Summary!C9"] == results["guarantee_value"]
    assert saved["Pricing!G10"] == pytest.approx(gaussian_payer(curve, G2, 10, 10, 0.03), rel=1e-6)
    assert saved["Curve!F15"] == pytest.approx(math.exp(-0.25))
    assert all(saved[note].startswith(EDITED) for note in ("Summary!B3", "Summary!B4", "Curve!B2", "Contract!B2"))


def test_the_heat_map_follows_the_selected_quotes():
    saved = (
        Harness(WORKBOOKS / "gmmb.xlsx")
        .set("CalibrationOptions", expiries="5Y, 10Y, 20Y", tenors="2, 5, 10")
        .recalculated()
    )
    vols = SWAPTION_VOL(CAD_CURVE, saved["Model"], column([5, 10, 20]), [[2, 5, 10]], None, "quote=black")
    market = np.array(saved["Vols"], object)[np.ix_([4, 7, 10], [2, 5, 7])].astype(float)
    grid = np.array(saved["HeatMap"], object)
    np.testing.assert_allclose(grid[1:4, 1:4].astype(float), vols / market - 1, atol=1e-12)
    assert grid[1:4, 0].tolist() == [5, 10, 20] and not grid[4:].any() and not grid[:, 4:].any()


def test_a_bad_input_is_explained_on_the_summary_and_fails_the_checks():
    result = Recalculation(Harness(WORKBOOKS / "gmmb.xlsx").set("Contract", annual_fee=2).content())
    saved = Saved(result.saved())
    assert "contract, row 5 (annual_fee)" in saved["Summary!B14"]
    assert (saved["Summary!C9"], saved["Checks"][3][3]) == ("#VALUE!", "REVIEW")


def test_the_smile_template_gives_the_reference_prices_on_a_flat_curve():
    saved = (
        Harness(WORKBOOKS / "smile.xlsx")
        .fill("Curve", lambda *_: 0.03)
        .set("Model", dynamics="lognormal")
        .recalculated()
    )
    prices = {row[0]: row[4] for row in saved["Results"]}
    assert prices["Strike"] == "10Y"
    assert [prices[strike] for strike in ("ATM-100", "ATM+0", "ATM+200")] == pytest.approx(
        [0.0916698144, 0.063307132, 0.0309276072], rel=1e-4
    )
