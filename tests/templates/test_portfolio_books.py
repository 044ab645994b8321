"""The scenarios and portfolio templates, changed as a user would."""

import pandas as pd
import pytest

from tests.support.harness import Harness, Saved, tenorbook
from tests.support.markets import ROOT
from xladdin.hosts.headless.recalculation import Recalculation

SCENARIOS, PORTFOLIO = (ROOT / "workbooks" / f"{name}.xlsx" for name in ("scenarios", "portfolio"))


def failed_checks(book):
    return [row[0] for row in Saved(Recalculation(book.content()).saved())["Checks"] if row[3] != "OK"]


def test_the_file_holds_the_paths_and_the_test_that_the_workbook_shows(tmp_path):
    assert tenorbook("scenarios", SCENARIOS, "-o", tmp_path / "a.parquet") == 0
    saved, frame = Saved(SCENARIOS.read_bytes()), pd.read_parquet(tmp_path / "a.parquet")
    shown = [row[2] for row in saved["Paths"][1:]]
    assert frame[frame["scenario"] == 3]["short_rate"].tolist() == pytest.approx(shown, abs=2e-6)
    report = pd.read_csv(tmp_path / "a.parquet.validation.csv")
    assert report["Simulated"].tolist() == pytest.approx([row[3] for row in saved["Test"][1:]], rel=1e-5)


@pytest.mark.slow
def test_scenarios_too_wild_for_their_paths_fail_the_summary():
    book = Harness(SCENARIOS).set("Equity", vol1=1.5, vol2=1.5, vol3=1.5).set("ScenarioOptions", paths=100, years=40)
    assert failed_checks(book) == ["Deflated prices are martingales"]


@pytest.mark.slow
def test_a_policy_typed_under_the_range_fails_the_summary():
    book = Harness(PORTFOLIO).set("SimulationOptions", paths=1024, key_rates="10Y")
    book.workbook["Policies"]["B60"] = "forgotten"
    assert failed_checks(book) == ["Every row of Policies is valued"]


@pytest.mark.slow
def test_value_gives_the_workbooks_own_total(tmp_path):
    assert tenorbook("value", PORTFOLIO, "-o", tmp_path / "a.csv") == 0
    total = pd.read_csv(tmp_path / "a.csv").iloc[-1]
    assert total["net_liability"] == pytest.approx(
        dict(Saved(PORTFOLIO.read_bytes())["Results"])["net_liability"], rel=1e-5
    )
