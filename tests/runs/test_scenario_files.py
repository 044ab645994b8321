import hashlib
import json
import math
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError
from engine.scenarios.scenario_set import ScenarioSet
from tests.support.markets import CAD_CURVE, CONTRACT, FLAT, G2, block
from tests.support.oracles import discounts
from tests.support.policies import EQUITY
from xladdin.runs.inputs import overridden
from xladdin.runs.scenarios import export_scenarios
from xladdin.udfs import GMMB_VALUE, SCENARIO_PATHS, SCENARIO_TEST

OPTIONS = block(paths=300, years=3, terms="1Y, 10Y", fund_duration1=5, fund_duration2="96M", equity_share2=0.6)
CELLS = {"Curve": CAD_CURVE, "Model": G2, "Equity": EQUITY, "ScenarioOptions": OPTIONS}
VARIABLES = ["deflator", "short_rate", "zcb_1Y", "zcb_10Y", "equity", "fund1", "fund2"]


def read(path):
    readers = {".parquet": pd.read_parquet, ".xlsx": pd.read_excel}
    return readers[path.suffix](path) if path.suffix in readers else pd.read_csv(path, engine="pyarrow")


def exported(path, options="", **cells):
    export_scenarios(overridden(CELLS | cells, "ScenarioOptions", options), path)
    return read(path)


def by_time(frame, variable):
    return frame.pivot(index="time", columns="scenario", values=variable).to_numpy()


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_every_format_and_layout_holds_the_numbers_that_the_sheet_shows(tmp_path, suffix):
    long, wide = (
        exported(tmp_path / f"{layout}.{suffix}", f"layout={layout}; years=0.5") for layout in ("long", "wide")
    )
    assert list(long) == ["scenario", "time", *VARIABLES] and long["scenario"].tolist() == [
        *np.repeat(range(1, 301), 3)
    ]
    assert [float(time) for time in wide.columns[2:]] == [0, 0.25, 0.5]
    digits = 1e-15 if suffix == "xlsx" else 0
    for variable in VARIABLES:
        shown = np.array(SCENARIO_PATHS(CAD_CURVE, G2, variable, [300, 1, 2], block(OPTIONS, years=0.5), EQUITY)[1:])
        np.testing.assert_allclose(by_time(long, variable)[:, [299, 0, 1]], shown[:, 1:], rtol=digits)
        np.testing.assert_array_equal(wide[wide["variable"] == variable].iloc[:, 2:].T, by_time(long, variable))


def test_without_volatility_the_file_is_the_forward_curve(tmp_path):
    still = {"Model": block(G2, sigma1=0, sigma2=0), "Equity": block(vol=0, correlation=0)}
    times = np.arange(37) / 12
    p, later = discounts(CAD_CURVE, times), discounts(CAD_CURVE, times + 10)
    for bonds, name, expected in (
        ("price", "zcb_10Y", later / p),
        ("continuous-rate", "rate_continuous_10Y", np.log(p / later) / 10),
        ("annual-rate", "rate_annual_10Y", (p / later) ** 0.1 - 1),
    ):
        frame = exported(tmp_path / "a.csv", f"paths=100; periods_per_year=12; bonds={bonds}", **still)
        np.testing.assert_allclose(frame[name][:37], expected, rtol=1e-12)
        assert read(tmp_path / "a.csv.validation.csv")["Pass"].all()
    np.testing.assert_allclose(frame[["equity", "fund1", "fund2"]][:37].T, [1 / p] * 3, rtol=1e-12)
    np.testing.assert_allclose(
        frame["short_rate"][:37], np.log(p / discounts(CAD_CURVE, times + 1e-5)) / 1e-5, atol=1e-7
    )


def test_a_guarantee_valued_from_the_file_is_gmmb_value(tmp_path):
    frame = exported(tmp_path / "a.parquet")
    contract = block(CONTRACT, term=3, lapse="none", fund_duration=8, equity_share=0.6)
    account = 100 * (1 - 0.02059894) ** 3 * by_time(frame, "fund2")[-1]
    value = dict(GMMB_VALUE(CAD_CURVE, G2, contract, None, "paths=300", EQUITY))["guarantee_value"]
    assert np.mean(by_time(frame, "deflator")[-1] * np.maximum(100 - account, 0)) == pytest.approx(value, rel=1e-12)


def test_equity_has_its_vols_and_its_correlation_with_the_short_rate(tmp_path):
    frame = exported(tmp_path / "a.parquet", "paths=4000; years=6; periods_per_year=12; terms=none")
    moves = np.diff(np.log(by_time(frame, "equity") * by_time(frame, "deflator")), axis=0)[:, ::2]
    for months, vol in ((12, 0.15), (60, 0.18)):
        assert moves[:months].std() * math.sqrt(12) == pytest.approx(vol, rel=4 / math.sqrt(2 * moves[:months].size))
    rates = np.diff(by_time(frame, "short_rate"), axis=0)[0, ::2]
    assert np.corrcoef(moves[0], rates)[0, 1] == pytest.approx(0.4, abs=4 * (1 - 0.4**2) / math.sqrt(2000))


def test_adding_equity_or_paths_leaves_the_rates_as_they_were(tmp_path):
    for sequence in ("random", "sobol"):
        export_scenarios(
            {"Curve": CAD_CURVE, "Model": G2, "ScenarioOptions": [[f"paths=10; years=3; sequence={sequence}"]]},
            tmp_path / "a.csv",
        )
        few, many = read(tmp_path / "a.csv"), exported(tmp_path / "b.csv", f"sequence={sequence}")
        assert few["deflator"].tolist() == many["deflator"][:130].tolist()
    assert "not tested" in (tmp_path / "a.csv.validation.csv").read_text()


@pytest.mark.parametrize(
    ("options", "groups"), [("bonds=price", 150), ("bonds=annual-rate; sequence=sobol; paths=320", 32)]
)
def test_the_validation_report_is_that_of_the_file(tmp_path, options, groups):
    frame, report = exported(tmp_path / "a.csv", options), read(tmp_path / "a.csv.validation.csv")
    for variable, rows in report.groupby("Variable"):
        prices = 1.0 if variable == "deflator" else by_time(frame, variable)
        if variable.startswith("rate"):
            prices = (1 + prices) ** -float(variable.split("_")[-1][:-1])
        samples = (prices * by_time(frame, "deflator"))[1:].reshape(12, -1, groups, 2).mean(axis=(1, 3))
        np.testing.assert_allclose(rows["Simulated"], samples.mean(axis=1), rtol=1e-12)
        np.testing.assert_allclose(rows["Standard error"], samples.std(axis=1, ddof=1) / groups**0.5, rtol=1e-6)
    assert len(report) == 6 * 12 and report["Pass"].all()
    in_sheet = SCENARIO_TEST(CAD_CURVE, G2, overridden(CELLS, "ScenarioOptions", options)["ScenarioOptions"], EQUITY)
    assert [row[3] for row in in_sheet[1:]] == report["Simulated"].tolist()


def test_deflated_funds_are_martingales():
    rows = SCENARIO_TEST(CAD_CURVE, G2, block(OPTIONS, paths=20_000, years=30, periods_per_year=1), EQUITY)[1:]
    funds = [row for row in rows if row[0] in ("equity", "fund1", "fund2")]
    assert len(funds) == 90 and all(abs(mean - 1) < 4 * error for _, _, _, mean, error, *_ in funds)


def test_a_fault_in_what_is_written_fails_the_test(tmp_path, monkeypatch):
    sound = ScenarioSet.block
    monkeypatch.setattr(ScenarioSet, "block", lambda *at: sound(*at) * np.array([1] * 5 + [1.002, 1])[:, None, None])
    outcome = export_scenarios(CELLS, tmp_path / "a.csv")
    report = read(tmp_path / "a.csv.validation.csv")
    assert not outcome.passed and set(report[~report["Pass"]]["Variable"]) == {"fund1"}


def test_exploding_rates_are_counted_and_warned_of(tmp_path):
    outcome = export_scenarios(CELLS | {"Model": block(G2, sigma1=0.4)}, tmp_path / "a.csv")
    count = int((by_time(read(tmp_path / "a.csv"), "short_rate").max(axis=0) > 1).sum())
    assert count and f"above 100% on {count} of the paths" in outcome.summary
    assert json.loads(outcome.files[-1].read_bytes())["paths_with_short_rate_above_100_percent"] == count


def test_the_manifest_makes_the_same_files_again(tmp_path):
    (tmp_path / "again").mkdir()
    outcome = export_scenarios(overridden(CELLS, "ScenarioOptions", "seed=5; threads=1"), tmp_path / "a.csv")
    manifest = json.loads((tmp_path / "a.csv.manifest.json").read_text(encoding="utf-8"))
    head = [manifest[key] for key in ("format", "format_version", "tenorbook", "seed", "rows")]
    assert head == ["tenorbook-scenarios", 1, engine.__version__, 5, 300 * 13] and manifest["validation"]["passed"]
    export_scenarios(overridden(manifest["inputs"], "ScenarioOptions", "threads=3"), tmp_path / "again" / "a.csv")
    for folder in (tmp_path, tmp_path / "again"):
        sums = {path.name: hashlib.sha256((folder / path.name).read_bytes()).hexdigest() for path in outcome.files[:2]}
        assert sums == manifest["sha256"]


@pytest.mark.parametrize("sequence", ["random", "sobol"])
def test_a_manifest_of_format_1_still_gives_its_scenarios(tmp_path, sequence):
    """These files stand for a user's archive: never write them again."""
    saved = Path(__file__).parent / "format_1" / f"{sequence}.csv"
    manifest = json.loads(saved.with_name(f"{saved.name}.manifest.json").read_text(encoding="utf-8"))
    export_scenarios(manifest["inputs"], tmp_path / "a.csv")
    pd.testing.assert_frame_equal(read(tmp_path / "a.csv"), read(saved), rtol=1e-10, atol=1e-8)
    assert set(manifest) <= set(json.loads((tmp_path / "a.csv.manifest.json").read_text(encoding="utf-8")))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_cancelled_run_leaves_the_old_files_and_nothing_else(tmp_path, suffix):
    def cancel(done, total):
        assert (done, total) == (1, 2)
        raise KeyboardInterrupt

    exported(tmp_path / f"a.{suffix}", "paths=4")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        export_scenarios(CELLS, tmp_path / f"a.{suffix}", cancel)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_report_that_is_opened_during_the_run_keeps_all_the_old_files(tmp_path):
    exported(tmp_path / "a.csv", "paths=4")
    before, lock = {path: path.read_bytes() for path in tmp_path.iterdir()}, tmp_path / ".~lock.a.csv.validation.csv#"
    with pytest.raises(InputError, match=r"validation\.csv: it is locked"):
        export_scenarios(CELLS, tmp_path / "a.csv", lambda *_: lock.touch())
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before | {lock: b""}


def test_scenarios_are_streamed(tmp_path):
    exported(tmp_path / "a.parquet", "paths=100")
    tracemalloc.start()
    try:
        export_scenarios(overridden(CELLS, "ScenarioOptions", "paths=20000; threads=1"), tmp_path / "a.parquet")
        assert tracemalloc.get_traced_memory()[1] < 8e6  # the table takes 19 MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "options", "cells", "message"),
    [
        ("a.txt", "", {}, r"must end in \.csv"),
        ("a.xlsx", "paths=100000", {}, "over a workbook's 1,048,575 rows"),
        ("a.csv", "paths=1000000; years=100", {}, "over the limit of 2,000,000,000"),
        ("a.csv", "years=300; periods_per_year=12; terms=1,2,3,4,5,6,7,8,9,10", {}, "numbers a path"),
        ("a.csv", "periods_per_year=5", {}, r"ScenarioOptions, row 7 \(periods_per_year\)"),
        ("a.csv", "equity_share4=1", {}, "missing fund_duration3"),
        ("a.csv", "equity_share1=60", {}, r"\(equity_share1\).*decimals"),
        ("a.csv", "terms=0", {}, "a term is 0"),
        ("a.csv", "", {"Model": block(model="Black", vol=0.2)}, "Black does not simulate"),
        ("a.csv", "", {"Curve": [[None]]}, "Curve: it points at blank cells"),
        ("a.csv", "years=200", {"Model": block(G2, a1=0, sigma1=0.5)}, "overflow"),
        ("no/a.csv", "", {}, "cannot be written"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, name, options, cells, message):
    with pytest.raises(InputError, match=message):
        exported(tmp_path / name, options, **cells)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("variable", "number", "message"),
    [("equity", 1, "variable: .*not known"), ("fund1", 1001, "scenarios: .*1 to 1,000")],
)
def test_the_sheet_refuses_what_the_file_does_not_hold(variable, number, message):
    with pytest.raises(InputError, match=message):
        SCENARIO_PATHS(FLAT, G2, variable, number)
