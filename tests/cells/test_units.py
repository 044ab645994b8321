"""Each unit and day count, against a value worked out by hand or by QuantLib."""

import math

import pytest
import QuantLib as ql

from tests.support.markets import FLAT
from xladdin.cells.curves import read_curve
from xladdin.cells.mortality import read_mortality
from xladdin.udfs import CURVE_DISCOUNT


def time_to(maturity, today, day_count):
    settings = [["valuation_date", today], ["day_count", day_count]]
    return read_curve([*settings, ["Maturity", "Zero rate (continuous)"], [maturity, 0.03]]).last_node


@pytest.mark.parametrize(
    ("label", "years"), [("O/N", 1 / 365), ("73D", 0.2), ("2W", 14 / 365), ("18M", 1.5), ("1Y3M1W", 1.25 + 7 / 365)]
)
def test_a_label_is_its_time_in_years(label, years):
    assert CURVE_DISCOUNT(FLAT, label) == pytest.approx(math.exp(-0.03 * years), rel=1e-14)


@pytest.mark.parametrize("typed", ["0.0025", "0.25%", "2.5‰", "25bp", "25 bps"])
def test_a_typed_unit_scales_its_number(typed):
    assert read_mortality([["Age", "qx"], [50, typed], [51, 0.003]]).death_rates[0] == 0.0025


@pytest.mark.parametrize(
    ("heading", "growth"),
    [
        ("Zero rate (annual)", 1.06**7),
        ("Zero rate (semiannual)", 1.03**14),
        ("Zero rate (quarterly)", 1.015**28),
        ("Zero rate (monthly)", 1.005**84),
    ],
)
def test_a_zero_rate_compounds_as_often_as_its_heading_says(heading, growth):
    assert CURVE_DISCOUNT([["Maturity", heading], [1, 0.06], [10, 0.06]], 7) == pytest.approx(1 / growth, rel=1e-13)


@pytest.mark.parametrize("today", ["2024-12-31", "2024-06-30", "2024-02-29", "2024-03-15"])
@pytest.mark.parametrize("maturity", ["2030-12-31", "2030-06-30", "2031-02-28"])
def test_day_counts_are_quantlibs_at_the_ends_of_months(today, maturity):
    dates = ql.DateParser.parseISO(today), ql.DateParser.parseISO(maturity)
    for name, peer in (("30/360", ql.Thirty360(ql.Thirty360.BondBasis)), ("ACT/365", ql.Actual365Fixed())):
        assert time_to(maturity, today, name) == pytest.approx(peer.yearFraction(*dates), rel=1e-14)


def test_a_serial_number_is_the_date_that_a_spreadsheet_shows_for_it():
    assert time_to(ql.Date(31, 12, 2025).serialNumber(), "2024-12-31", "ACT/365") == 1
    assert time_to("2025-12-31", ql.Date(31, 12, 2024).serialNumber(), "ACT/365") == 1
