"""`tenorbook scenarios` and `tenorbook value`, as a user runs them."""

import csv
import json
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from tests.support.harness import tenorbook
from tests.support.markets import CONTRACT, FLAT, G2, ROOT, block
from tests.support.policies import EQUITY, LIVES, PLAIN, VARIED, table
from tests.support.run_inputs import RANGES, workbook
from xladdin.cells.portfolio_results import VALUE_COLUMNS
from xladdin.runs.valuation import value_policies
from xladdin.udfs import PORTFOLIO_CASH_FLOWS, PORTFOLIO_REPORT, PORTFOLIO_SENSITIVITIES, PORTFOLIO_VALUE


def policy_file(folder, rows):
    with (folder / "policies.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return folder / "policies.csv"


def as_text(rows):
    return [[str(cell) for cell in row] for row in rows]


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_value_writes_what_the_sheet_functions_give(tmp_path, capsys):
    rows = table(VARIED[:3])
    arguments = (workbook(tmp_path), "--policies", policy_file(tmp_path, rows), "-o", tmp_path / "out.csv")
    assert tenorbook("value", *arguments, "--report", "--seed", 9, "--options", "key_rates=5Y") == 0
    sheet = (FLAT, G2, rows, LIVES, "paths=300; seed=9; key_rates=5Y", EQUITY)
    values = PORTFOLIO_VALUE(*sheet)
    assert read_csv(tmp_path / "out.csv") == as_text(values) and len(values[0]) == VALUE_COLUMNS
    assert read_csv(tmp_path / "out.csv.report.csv")[1:] == as_text(PORTFOLIO_REPORT(*sheet))
    assert read_csv(tmp_path / "out.csv.cash_flows.csv") == as_text(PORTFOLIO_CASH_FLOWS(*sheet))
    assert read_csv(tmp_path / "out.csv.sensitivities.csv") == as_text(PORTFOLIO_SENSITIVITIES(*sheet))
    manifest = json.loads((tmp_path / "out.csv.manifest.json").read_text(encoding="utf-8"))
    assert (manifest["format_version"], manifest["seed"], manifest["policies"]["file"]) == (1, 9, "policies.csv")
    assert f"{values[-1][7]:,.4f}" in capsys.readouterr().out
    assert tenorbook("value", *arguments) == 0
    assert "out.csv.report.csv is from an earlier run" in capsys.readouterr().out


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_ids_stay_text_in_every_format(tmp_path, suffix):
    rows, ids = table([PLAIN] * 3), ["00123", '=1+1, "é"', "7"]
    for row, name in zip(rows[1:], ids, strict=True):
        row[0] = name
    output = tmp_path / f"out.{suffix}"
    assert tenorbook("value", workbook(tmp_path), "--policies", policy_file(tmp_path, rows), "-o", output) == 0
    frame = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": pd.read_excel}[suffix](output)
    assert frame["id"].tolist() == ["00123", "'" * (suffix == "csv") + ids[1], "7", "total"]
    assert frame["fees"].iloc[-1] == pytest.approx(3 * frame["fees"][0])


def test_value_lists_every_bad_row_and_writes_nothing(tmp_path, capsys):
    rows = table([PLAIN] + [PLAIN | {"annual_fee": 2}] * 700 + [PLAIN])
    rows[-1].append("5")
    arguments = (workbook(tmp_path), "--policies", policy_file(tmp_path, rows))
    assert tenorbook("value", *arguments, "-o", tmp_path / "out.csv") == 1
    *lines, last = capsys.readouterr().err.splitlines()
    assert [line.partition(":")[0] for line in lines] == [f"row {i + 1} (id P{i})" for i in range(2, 703)]
    assert "701 of 702 rows" in last and len(list(tmp_path.iterdir())) == 2


def test_without_a_file_value_takes_the_contract_and_an_unreliable_value_exits_with_3(tmp_path):
    contract = block(CONTRACT, age=50, equity_share=1)
    assert tenorbook("value", workbook(tmp_path, Contract=contract), "-o", tmp_path / "out.csv") == 0
    wild = workbook(tmp_path, Contract=contract, Equity=block(vol=1.5, correlation=0))
    assert tenorbook("value", wild, "-o", tmp_path / "out.csv") == 3


def test_an_input_is_never_overwritten_nor_passed_over(tmp_path, capsys):
    book, policies = workbook(tmp_path), policy_file(tmp_path, table([PLAIN]))
    assert tenorbook("value", book, "--policies", policies, "-o", policies) == 1
    assert tenorbook("scenarios", book, "-o", book) == 1
    assert capsys.readouterr().err.count("it is an input of this run") == 2
    book = workbook(tmp_path, {"Mortality": "=OFFSET(Mortality!$A$1,0,0,91,2)"})
    assert tenorbook("value", book, "--policies", policies, "-o", tmp_path / "out.csv") == 1
    assert "Mortality: this name must stand for one plain range" in capsys.readouterr().err


def test_progress_rises_to_the_end_of_a_report(tmp_path):
    shares = []
    cells = RANGES | {"Curve": FLAT}
    value_policies(
        cells, table([PLAIN]), tmp_path / "a.csv", lambda done, total: shares.append(done / total), None, True
    )
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 10


def test_a_terminal_shows_the_time_left_and_flags_replace_the_workbooks_options(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    book = workbook(tmp_path, ScenarioOptions=block(paths=1000, years=2))
    flags = ("--paths", 100, "--periods-per-year", 12, "--layout", "wide")
    assert tenorbook("scenarios", book, "-o", tmp_path / "a.csv", *flags) == 0
    printed = capsys.readouterr()
    assert "left" in printed.err and "100%" in printed.err and "tests pass" in printed.out
    assert pd.read_csv(tmp_path / "a.csv").shape == (100 * 8, 2 + 25)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no such signal to one process")
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_ctrl_c_leaves_no_half_written_file(tmp_path, name):
    arguments = ["scenarios", workbook(tmp_path), "-o", tmp_path / "a.csv", "--paths", "500000"]
    with subprocess.Popen([sys.executable, "-m", "xladdin", *arguments], cwd=ROOT, stderr=subprocess.PIPE) as process:
        try:
            while process.poll() is None and not any(_size(path) for path in tmp_path.glob(".*.part")):
                time.sleep(0.05)
            process.send_signal(getattr(signal, name))
            assert b"stopped" in process.communicate(timeout=60)[1] and process.returncode == 130
        finally:
            process.kill()
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]


def _size(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
