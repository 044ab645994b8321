import pytest
import QuantLib as ql

from tests.support.harness import Harness, Saved, tenorbook
from tests.support.markets import ROOT, market_files
from tests.support.tables import column_lists

WORKBOOKS = ROOT / "workbooks"


def test_flat_black_vols_give_the_lmm_template_a_flat_shape_and_a_flat_cascade():
    book = Harness(WORKBOOKS / "lmm.xlsx").fill("Curve", lambda *_: 0.03).fill("Vols", lambda *_: 0.2)
    saved = book.set("CalibrationOptions", shift=0, tenors="1, 2, 5", expiries="1, 2, 4, 5").recalculated()
    # On a flat curve S is the one forward rate, so the swap's vol is the forwards'.
    assert dict(saved["Model"])["rmse_price"] < 1e-6
    assert column_lists(saved["Cascade"][:13])["Forward vol"] == pytest.approx([0.2] * 12, rel=1e-4)
    assert {row[3] for row in saved["Checks"]} == {"OK"}


def test_the_levy_template_gives_blacks_caplet_in_the_brownian_limit():
    book = Harness(WORKBOOKS / "levy.xlsx").set("Model", alpha=1e6, delta=1e6).set("SimulationOptions", paths=2000)
    table = column_lists(book.recalculated()["Results"])
    black = ql.blackFormula(ql.Option.Call, 0.04, 2 * (0.9647388 / 0.9435826 - 1), 0.19, 0.9435826 / 2)
    assert abs(table["Full"][4] - black) < 4 * table["Standard error"][4]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["eur-2024-06-10", "eur-2016-02-05"])
def test_the_lmm_template_calculates_on_a_real_cube(name, tmp_path):
    curve, vols = market_files(name)
    assert not tenorbook("new", "lmm", "-o", tmp_path / "lmm.xlsx", "--curve", curve, "--vols", vols)
    assert {row[3] for row in Saved((tmp_path / "lmm.xlsx").read_bytes())["Checks"]} == {"OK"}
