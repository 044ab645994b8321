"""Layouts that the seeded forms do not draw, and tables that are ambiguous."""

import datetime as dt

import numpy as np
import pytest

from engine import InputError
from xladdin.cells.area import as_rows
from xladdin.cells.curves import clean_curve
from xladdin.cells.mortality import clean_mortality, read_mortality
from xladdin.cells.vols import clean_vols
from xladdin.udfs import CURVE_DISCOUNT

ZERO = ["Maturity", "Zero rate (annual)"]
CURVE = [ZERO, ["1Y", 0.02], ["2Y", 0.03]]
DATED = ["valuation_date", "2024-12-31"]
BP = "Normal vol (bp)"
MATRIX = [[BP, "2Y", "10Y"], ["1Y", 61, 62], ["5Y", 63, 64]]
TURNED = [["2Y", 61, 63], ["10Y", 62, 64]]
LIST = [[1, 2, 61], [1, 10, 62], [5, 2, 63], [5, 10, 64]]
LIVES = [["Age", "qx"], [60, 0.1], [61, 0.2]]
SELECT = [["Age", "qx", "q[x]", "q[x]+1"], [60, None, 0.01, 0.02], [61, None, 0.03, 0.04], [62, 0.1, None, None]]
SELECT += [[63, 0.2, None, None]]
YEARS = [["base_year", 2020], ["start_year", 2022]]

SAME = [
    (clean_curve, CURVE, [*CURVE, ["Prepared by", "J Smith"], ["Updated", dt.date(2024, 1, 1)], ["1) at the close"]]),
    (clean_curve, CURVE, [[None, "1Y", "2Y"], [ZERO[1], 0.02, 0.03]]),
    (clean_curve, CURVE, [["Term (months)", "EUR spot rate (annual, %)"], [12, 2], [24, 3]]),
    (clean_curve, CURVE, [["Tenor", "Date", ZERO[1]], ["1Y", "2026-01-02", 0.02], ["2Y", "2027-01-04", 0.03]]),
    (
        clean_curve,
        CURVE,
        [["As of: 31 Dec 2024"], ZERO, [dt.date(2025, 12, 31), 0.02], [dt.datetime(2026, 12, 31), 0.03]],
    ),
    (clean_curve, CURVE, [["As of", *ZERO], [45657, 46022, 0.02], [45657, 46387, 0.03]]),
    (
        clean_curve,
        CURVE,
        [["as of", "2027-06-30"], ["day_count", "30/360"], ZERO, ["2028-06-30", 0.02], ["2029-06-30", 0.03]],
    ),
    (clean_curve, [["interpolation", "monotone"], *CURVE], [*CURVE, [], ["Interpolaton:", "Monotone"]]),
    (clean_curve, [["Maturity", "Discount factor"], ["1Y", 0.98039]], [[*ZERO, "DF"], [1, 0.02, 0.98039]]),
    (clean_vols, MATRIX, [[BP], ["Expiry \\ Tenor", 2, 10], *MATRIX[1:]]),
    (clean_vols, MATRIX, [["EUR normal vols (bp)"], [], [None, 2, 10], *MATRIX[1:]]),
    (clean_vols, MATRIX, [["Normal vols from our broker", 5], *MATRIX]),
    (clean_vols, MATRIX, [[BP], ["Tenor \\ Expiry", 1, 5], *TURNED]),
    (clean_vols, MATRIX, [[None, "Option expiry"], [BP, 1, 5], *TURNED]),
    (clean_vols, MATRIX, [[None, None, "Swap tenor"], [None, *MATRIX[0]], ["Expiry", *MATRIX[1]], [None, *MATRIX[2]]]),
    (clean_vols, MATRIX, [*([*row, "#N/A"] for row in MATRIX), ["#N/A"] * 4]),
    (clean_vols, MATRIX, [[BP], ["Maturity", "Tenor", "Vol"], *LIST]),
    (clean_vols, MATRIX, [["Expiry (months)", "Tenor", BP, "Strike"], *([12 * e, *rest, "ATM"] for e, *rest in LIST)]),
    (clean_vols, [MATRIX[0], MATRIX[1]], [DATED, MATRIX[0], ["31-Dec-25", 61, 62]]),
    (
        clean_vols,
        [["Black vol (shift 1.5%)", "1Y"], ["1Y", 0.3]],
        [["Shifted lognormal vol (%, shift 1,5%)", 1], [1, 30]],
    ),
    (clean_mortality, LIVES, [["Age", "lx"], [60, "100 000"], [61, "90 000"], [62, "72 000"]]),
    (clean_mortality, LIVES, [["Age", "lx", "dx", "qx"], [60, 10, 1, 0.1], ["61+", 9, 2, 0.2]]),
    (clean_mortality, SELECT, [["x", "q[x]", "q[x]+1", "qx+2"], [60, 0.01, 0.02, 0.1], [61, 0.03, 0.04, 0.2]]),
    (
        clean_mortality,
        SELECT,
        [["Age", "q[x]", "q[x-1]+1", "qx"], [60, 0.01], [61, 0.03, 0.02], [62, None, 0.04, 0.1], [63, None, None, 0.2]],
    ),
]
AMBIGUOUS = [
    (clean_curve, [DATED, *CURVE, ["Dec 31, 2030", None]], r"row 5 .*column 2 .*the cell is blank"),
    (clean_curve, [*CURVE, ["ten years", 0.03]], r'row 4, column 1 .*"ten years" is not a time'),
    (clean_curve, [["Maturity", "Rate"], [1, 0.02]], r"row 1, column 2: .*Use one of: Discount factor"),
    (clean_curve, [["Maturity", "Par rate"], [None, "%"], [1, 0.3]], r"row 2, column 2: .*speaks of per cent"),
    (clean_curve, [ZERO, ["2030-01-01", 0.02]], r'row 2, column 1 .*no valuation date.*"valuation_date"'),
    (clean_curve, [DATED, ZERO, ["01/02/2030", 0.02]], r'row 3, column 1 .*"01/02/2030" is ambiguous.*year first'),
    (clean_curve, [DATED, ZERO, ["13/02/2030", 0.02], ["02/13/2031", 0.02]], r"row 3.*ambiguous"),
    (clean_curve, [DATED, ZERO, ["25/12/31", 0.02]], r"row 3.*which is the year"),
    (
        clean_curve,
        [DATED, ZERO, ["13/02/2030", 0.02], [dt.date(2031, 2, 1), 0.02]],
        r"row 4.*swapped its day and month",
    ),
    (clean_curve, [DATED, ZERO, ["2030-02-30", 0.02]], r"row 3.*is not a date"),
    (clean_curve, [DATED, ZERO, ["2020-02-03", 0.02]], r"row 3.*before the valuation date"),
    (clean_curve, [DATED, ["Day count", "ACT/360"], ZERO, ["2030-01-01", 0.02]], r"row 2 .*ACT/365 or 30/360"),
    (clean_curve, [["Maturity", "Par rate (%)"], [1, 0.02], [2, 0.03]], r"row 3.*only 0.03%.*take the unit out"),
    (clean_curve, [["Rates in %"], ZERO, [1, 0.05], [2, 0.3]], r'row 1, column 1: .*Add "\(%\)"'),
    (clean_curve, [ZERO, *enumerate([0.001, 0.002, 0.25, 0.003, 0.004], 1)], r"row 4 .*ten times its neighbours"),
    (
        clean_curve,
        [["Maturity", 1, 2], [ZERO[1], 0.02, 2.5]],
        r"row 2 \(Zero .*\), column 3 \(2\): 2.5 would be .* 250%",
    ),
    (clean_curve, [[*ZERO, "DF"], [1, 0.02, 0.97]], r"row 1, column 3: both .* they differ"),
    (clean_curve, [[*ZERO, "Spot rate (annual)"], [1, 0.02, 0.02]], r"row 1, column 3: both"),
    (clean_curve, [["Maturity", "Discount rate"], [1, 0.02]], r"row 1, column 2: no column says"),
    (clean_curve, [CURVE[1], ZERO, CURVE[2]], r"row 1: these values stand above the header"),
    (clean_curve, [*CURVE, [], *CURVE], r"row 5, column 1"),
    *((clean_curve, [*CURVE, ["3Y", gap]], r"row 4 \(3Y\), column 2") for gap in ("n/a", "-", "#N/A", "tbc")),
    (clean_curve, [*CURVE, ["3Y", "0", "025"]], r"row 4, column 3: .*If 0,025 is one number"),
    (clean_vols, [[BP], ["Tenor / Expiry", 1, 5], *TURNED], r"row 2, column 1: .*which way the expiries run"),
    (clean_vols, [MATRIX[0], ["1Y", 61, 62, 63]], r"row 1, column 4: the cell is blank"),
    (clean_vols, [[BP, "2Y", "ten years"], ["1Y", 61, 62]], r'row 1, column 3: "ten years" is not a time'),
    (clean_vols, [[BP, "2Y", "Y10"], ["1Y", 61, 62]], r'row 1, column 3: "Y10" is not a time'),
    (clean_vols, [["Shift", 0.02], ["Black vol", 1], [1, 0.2]], r"row 1 .*the shift belongs in the vol heading"),
    (clean_vols, [["Vols, shifted by 3%"], ["Black vol", 1], [1, 0.2]], r"row 1, column 1: .*disagree"),
    (clean_vols, [["Shifted Black vol", 1], [1, 0.2]], r"row 1, column 1: .*does not give its shift"),
    (clean_vols, [["Black vol (shift 2%)", 1], [1, 0.0078]], r'row 2 .*too small for a Black vol.*"Normal vol"'),
    (clean_vols, [["Black vol (%)", 1], [1, 0.35]], r'row 2 .*take "%" out of the heading'),
    (clean_vols, [["Normal vol", 1], [1, 0.35]], r'row 2 .*0.35 is too large for a normal vol.*"Black vol"'),
    (clean_vols, [["Expiry", "Tenor", "Strike offset (bp)", BP], [1, 1, 0.005, 70]], r"row 2 .*only 0.005bp"),
    (clean_vols, [["Expiry", "Tenor", "Strike (bp)", BP], [1, 1, 50, 70]], r'row 1, column 3: "Strike \(bp\)" is not'),
    (clean_vols, [["Expiry", "Tenor", "Moneyness", BP], [1, 1, 1.1, 70]], r'row 1, column 3: "Moneyness" is not'),
    (clean_vols, [["Expiry", "Tenor", "Strike", BP], [1, 1, 0.03, 70], [1, 1, "ATM", 70]], r"row 3 .*cannot be mixed"),
    (clean_vols, [["Expiry", "Maturity", BP], [1, 6, 70]], r'row 1: .*needs a column "Tenor"'),
    (clean_mortality, [["Age", "qx per mille"], [60, 0.004], [61, 1]], r"row 3 .*only 1‰"),
    (clean_mortality, [["Age", "qx"], [60, 4.2]], r'row 2 .*"qx per mille"'),
    (clean_mortality, [["Age", "lx"], [60, 90], [61, 95]], r"row 3 .*cannot rise"),
    (clean_mortality, [["Age", "qx male", "qx female"], [60, 0.1, 0.1]], r"row 1, column 3: both"),
    (clean_mortality, [["Age", "Duration 0", "qx"], [60, 0.1, 0.1]], r'row 1, column 2: .*"q\[x\]"'),
    (
        clean_mortality,
        [["Age", "q[x]", "q[x]+2", "qx"], [60, 0.1, 0.1, 0.1]],
        r"row 1, column 3: select rates are missing",
    ),
    (clean_mortality, [["Age", "qx", "Improvement"], [60, 0.1, 0.01]], r'row 1, column 3: .*"base_year"'),
    (clean_mortality, [*YEARS, ["Age", "qx", "Improvement"], [60, 0.1, 1.5]], r"row 4 .*yearly rate of improvement"),
    (clean_mortality, [*YEARS, ["Age", "qx", "Improvement 2023"], [60, 0.1, 0.01]], r"row 1 .*needed from 2021"),
]


@pytest.mark.parametrize(("clean", "plain", "typed"), SAME)
def test_what_a_person_reads_without_doubt_is_the_plain_table(clean, plain, typed):
    assert clean(as_rows(typed)) == plain


@pytest.mark.parametrize(("clean", "typed", "message"), AMBIGUOUS)
def test_what_is_in_doubt_is_refused_at_its_place(clean, typed, message):
    with pytest.raises(InputError, match=f"^{message}"):
        clean(as_rows(typed))


def test_whole_columns_give_what_their_table_gives():
    assert CURVE_DISCOUNT(CURVE + [[None, None]] * (2**20 - 3), 2) == pytest.approx(1.03**-2)


def test_select_and_improved_rates_survive_being_tidied():
    scale = ["Improvement 2020", "Improvement 2021", "Improvement 2022 (%)"]
    rows = as_rows([*YEARS, SELECT[0] + scale, *([*row, 0.1, 0.01, 2] for row in SELECT[1:])])
    expected = np.array([0.01, 0.02, 0.1, 0.2]) * 0.99 * 0.98 ** np.arange(1, 5)
    for table in (rows, clean_mortality(rows)):
        np.testing.assert_allclose(1 - read_mortality(table).period_survival(60, np.arange(5.0)), expected)
