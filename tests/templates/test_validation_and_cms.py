import numpy as np
import pytest

from tests.support.harness import Harness, Saved
from tests.support.markets import ROOT, block, flat
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.udfs import CMS_SPREAD_PRICE

WORKBOOKS = ROOT / "workbooks"


def test_the_validation_summary_follows_its_settings_and_fails_a_poor_fit():
    settings = {"years": 10, "paths": 1000, "tenors": "all", "terms": "5Y", "fit_tolerance": 0.01}
    saved = Harness(WORKBOOKS / "validation.xlsx").set("ValidationOptions", **settings).recalculated()
    results = {row[0]: row[1:] for row in saved["Results"]}
    assert [row[0] for row in results.values()][1:] == ["fail", "pass", "pass", "pass", "fail", "not tested"]
    assert results["Overall verdict"][1:] == [1, 0, "failures in 91 tests"]
    assert results["Fitted quotes"][1] == pytest.approx(dict(saved["Model"])["mae_vol"])
    assert [row[3] for row in saved["Checks"]] == ["REVIEW", "OK", "REVIEW", "OK"]
    assert saved["Checks"][2][1] == "not tested"
    assert saved["Deflators!B64:E64"] == saved["Deflators!B14:E14"] and saved["Deflators!B14"] == 10


def test_a_bad_setting_is_explained_and_gives_no_verdict():
    book = Harness(WORKBOOKS / "validation.xlsx").set("ValidationOptions", paths=1001)
    saved = Saved(Recalculation(book.content()).saved())
    assert "must be even" in saved["Summary!B5"] and saved["Checks"][0][3] == "REVIEW"


def test_the_cms_workbook_prices_the_trade_that_is_typed():
    trade = {"notional": 100, "type": "floor", "expiry": 2, "periods": 3, "tenor2": 1, "frequency": 2, "paths": 4000}
    book = Harness(WORKBOOKS / "cms.xlsx").fill("Curve", lambda *_: 0.04).set("Trade", **trade).set("Model", a1=0.3)
    saved = book.recalculated()
    terms = (flat(0.04), block(saved["Model"]), 2, 10, 1, saved["SpreadStrikes"][1:], "floor", "periods=3; frequency=2")
    np.testing.assert_allclose(saved["Spread!C5:C11"], 100 * np.array(CMS_SPREAD_PRICE(*terms)), rtol=1e-9)
    assert saved["Results"][1][2] == pytest.approx(saved["Spread!C9"]) and {row[3] for row in saved["Checks"]} == {"OK"}
