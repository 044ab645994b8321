import numpy as np
import pytest

from tests.support.harness import Saved, tenorbook
from tests.support.markets import ROOT, block, column, market_files
from xladdin.templates.catalogue import TEMPLATES, calculated
from xladdin.templates.template import Input
from xladdin.udfs import SWAP_RATE_MOMENTS, SWAPTION_VOL

BOOK = ROOT / "workbooks" / "svlmm.xlsx"


def filled(rows):
    return [row for row in rows if row[0]]


def test_the_freezing_sheet_sets_each_quote_beside_its_own_formula_and_simulation():
    saved = Saved(BOOK.read_bytes())
    curve, model = saved["Curve"], filled(saved["Model"])
    quoted = {(int(expiry[:-1]), int(tenor[:-1]), offset): vol for expiry, tenor, offset, vol in saved["Vols"][1:]}
    for name in ("FreezingSmile", "FreezingTerm"):
        expiry, tenor, offset, strike, market, formula, simulated, lower, upper, error = np.array(saved[name][1:]).T
        assert market * 1e4 == pytest.approx([quoted[key] for key in zip(expiry, tenor, offset * 1e4, strict=True)])
        assert formula == pytest.approx(np.ravel(SWAPTION_VOL(curve, model, *map(column, (expiry, tenor, strike)))))
        assert ((lower < simulated) & (simulated < upper)).all() and error == pytest.approx(formula - simulated)
    assert saved["Moments"][1] == pytest.approx(SWAP_RATE_MOMENTS(curve, block(model, dynamics="normal"), 5, 10)[1])


@pytest.mark.slow
def test_scales_reach_every_sheet_and_a_large_freezing_error_fails_its_check():
    template = TEMPLATES["svlmm"]
    options = block(template.defaults()["CalibrationOptions"].rows, dynamics="normal", shift=0.01, volatility="scaled")
    saved = Saved(calculated(template, {"CalibrationOptions": Input(options)}).saved())
    model, verdicts = dict(filled(saved["Model"])), {row[0]: row[3] for row in saved["Checks"]}
    assert "time_scale8" in model and "prior_weight" in model and dict(filled(saved["NormalModel"])) == model
    assert verdicts["Simulation agrees with the formula"] == "REVIEW"
    assert verdicts["Deflators give back the curve"] == "OK"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "left_out"), [("cad-2019-06-26", 0), ("eur-2024-06-10", 700), ("eur-2016-02-05", 41)])
def test_the_template_calculates_on_a_real_market(tmp_path, name, left_out):
    curve, vols = market_files(name)
    assert not tenorbook("new", "svlmm", "-o", tmp_path / "a.xlsx", "--curve", curve, "--vols", vols)
    saved = Saved((tmp_path / "a.xlsx").read_bytes())
    assert dict(saved["Results"])["left_out"] == left_out
    assert not [cell for sheet in saved.workbook for row in sheet for cell in row if cell.data_type == "e"]
    market, formula, simulated = np.array(saved["FreezingTerm"][1:], float)[:, 4:7].T
    assert formula == pytest.approx(market, rel=0.15) and simulated == pytest.approx(formula, rel=0.06)
