import pytest

from tests.support.harness import Harness, Saved
from tests.support.markets import CAD_CURVE, CAD_VOLS, ROOT
from xladdin.udfs import CALIBRATE_GN, GMMB_VALUE

WORKBOOKS = ROOT / "workbooks"


def test_each_model_follows_the_shared_options_and_its_own():
    book = Harness(WORKBOOKS / "calibration.xlsx").set("CalibrationOptions", objective="price", tenors="1, 5, 10")
    sheet = book.workbook["Models"]
    sheet["K12"], sheet["L12"] = "a1_min", 0.2
    saved = book.recalculated()
    options = "objective=price; tenors=1, 5, 10; volatility=piecewise; a1_min=0.2"
    expected = dict(CALIBRATE_GN(CAD_CURVE, CAD_VOLS, 1, options))
    assert [row[4] for row in saved["Results"][:2]] == ["4: G1++, piecewise", pytest.approx(expected["rmse_price"])]
    errors = [cell for row in saved["HeatMap_4"][1:] for cell in row[1:] if cell]
    assert sum(map(abs, errors)) / 30 == pytest.approx(expected["mae_vol"])


def test_the_robustness_summary_shows_each_fits_own_valuation():
    saved = Saved((WORKBOOKS / "robustness.xlsx").read_bytes())
    rows = {row[0]: row[1:] for row in saved["Results"]}
    for column, model in ((1, "FreeModel_2"), (5, "Model")):
        curve = saved["Curve_2" if column == 1 else "Curve"]
        value = dict(GMMB_VALUE(curve, saved[model], saved["Contract"], saved["Mortality"], saved["SimulationOptions"]))
        assert rows["Guarantee"][column] == pytest.approx(value["guarantee_value"], rel=1e-9)
        assert rows["Net liability"][column] == pytest.approx(value["net_liability"], rel=1e-9)
    assert rows["Change of the guarantee"][5] == pytest.approx(rows["Guarantee"][5] - rows["Guarantee"][4])
    squares = [row[3] ** 2 for row in saved["FreeDeviations"][1:81]]
    assert rows["Deviation of the short rate"][2] ** 2 == pytest.approx(sum(squares) / 80)


@pytest.mark.slow
def test_without_a_pull_the_robustness_check_asks_for_review():
    saved = Harness(WORKBOOKS / "robustness.xlsx").set("PriorWeight", prior_weight=0).recalculated()
    assert saved["Checks"][2][1::2] == [1, "REVIEW"]
