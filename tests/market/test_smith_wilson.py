from functools import cache

import numpy as np
import openpyxl
import pytest

from tests.support.markets import CAD_CURVE, column, shared_path
from xladdin.udfs import CURVE_DISCOUNT, CURVE_FORWARD_RATE, CURVE_ZERO_RATE, SMITH_WILSON, SWAP_RATE

YEARS = list(range(1, 151))
TENORS, PAR = np.array([0.25, 1, 1.75, 5, 10, 20]), np.array([-0.004, -0.002, 0.001, 0.009, 0.016, 0.019])


@cache
def published(sheet):
    """By country: last liquid point, years to convergence, UFR, alpha, CRA and VA; and the 150 rates."""
    path = shared_path("eiopa/EIOPA_RFR_20241231_Term_Structures.xlsx")
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    columns = list(zip(*workbook[sheet].iter_rows(max_row=160, values_only=True), strict=True))[2:]
    workbook.close()
    return {cells[1]: (cells[4:10], np.array(cells[10:])) for cells in columns if cells[1]}


def table(heading, times, values):
    return [["Maturity", heading], *np.column_stack([times, values]).tolist()]


def annual(curve):
    return np.ravel(CURVE_ZERO_RATE(curve, column(YEARS), "compounding=annual"))


@pytest.mark.parametrize("sheet", ["RFR_spot_no_VA", "RFR_spot_with_VA"])
def test_twenty_eur_rates_give_eiopas_curve_and_alpha(sheet):
    (llp, _, ufr, alpha, _, va), rates = published(sheet)["Euro"]
    liquid = table("Spot rate (annual)", YEARS[:20], published("RFR_spot_no_VA")["Euro"][1][:20])
    result = SMITH_WILSON(liquid, ufr / 100, llp, f"volatility_adjustment={va or 0}bp")
    assert np.abs(annual(result) - rates).max() < 0.25e-4
    assert dict(result)["alpha"] == pytest.approx(alpha, abs=0.0005)


def test_the_swaps_behind_eiopas_eur_curve_give_its_danish_and_bulgarian_ones_by_their_credit_adjustments():
    (*_, cra, _), euro = published("RFR_spot_no_VA")["Euro"]
    discounts, tenors = (1 + euro) ** -np.array(YEARS, float), np.array([*range(1, 14), 15, 20])
    swaps = table("Par rate", tenors, ((1 - discounts) / discounts.cumsum())[tenors - 1] + cra / 1e4)
    for country in ("Euro", "Denmark", "Bulgaria"):
        (llp, _, ufr, alpha, cra, _), rates = published("RFR_spot_no_VA")[country]
        result = SMITH_WILSON(swaps, ufr / 100, llp, f"credit_adjustment={cra}bp")
        assert np.abs(annual(result) - rates).max() < 0.25e-4
        assert dict(result)["alpha"] == pytest.approx(alpha, abs=0.0005)


@pytest.mark.parametrize("alpha", [0.02, 0.13, 0.45, 2])
def test_the_returned_table_passed_back_is_wilsons_function_at_any_time(alpha):
    result = SMITH_WILSON(
        table("Par rate (semiannual)", TENORS, PAR), 0.033, 20, f"alpha={alpha}; credit_adjustment=10bp"
    )
    dates, omega = np.arange(1, 81) / 4, np.log(1.033)
    flows = np.zeros((len(TENORS), len(dates)))
    for row, tenor, rate in zip(flows, TENORS, PAR - 0.001, strict=True):
        paid = np.arange(tenor, 0, -0.5)[::-1]
        row[np.searchsorted(dates, paid)] = rate * np.diff(paid, prepend=0) + (paid == tenor)

    def wilson(t):
        low, high = np.minimum.outer(t, dates), np.maximum.outer(t, dates)
        return np.exp(-omega * (low + high)) * (alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low))

    zeta = np.linalg.solve(flows @ wilson(dates) @ flows.T, 1 - flows @ np.exp(-omega * dates))
    times = np.concatenate([np.linspace(0, 25, 333), np.linspace(25, 300, 97)])
    expected = np.exp(-omega * times) + wilson(times) @ flows.T @ zeta
    np.testing.assert_allclose(np.ravel(CURVE_DISCOUNT(result, column(times))), expected, rtol=1e-9)
    assert SWAP_RATE(result, 0, [TENORS.tolist()], "frequency=2")[0] == pytest.approx(PAR - 0.001, abs=1e-12)
    again = SMITH_WILSON(result, 0.033, 20, f"alpha={alpha}")
    np.testing.assert_allclose(annual(again), annual(result), atol=1e-11)


@pytest.mark.parametrize(("llp", "point"), [(10, 60), (30, 70)])
def test_alpha_is_the_least_that_converges_within_a_basis_point(llp, point):
    def gap(curve):
        return abs(CURVE_FORWARD_RATE(curve, point) - np.log(1.042))

    result = SMITH_WILSON(CAD_CURVE, 0.042, llp)
    slower = SMITH_WILSON(CAD_CURVE, 0.042, llp, f"alpha={dict(result)['alpha'] - 1e-6}")
    assert gap(result) <= 1e-4 < gap(slower)
    assert dict(result)["convergence_gap_bp"] == pytest.approx(gap(result) * 1e4, rel=1e-6)
    assert [row[0] for row in result[-150:]] == YEARS


def test_a_curve_that_is_at_the_ufr_stays_there_with_the_lowest_alpha():
    result = SMITH_WILSON(table("Zero rate (annual)", [1, 20], [0.034, 0.034]), 0.033, 20, "credit_adjustment=10bp")
    assert dict(result)["alpha"] == 0.05
    np.testing.assert_allclose(annual(result), 0.033, atol=1e-14)


def test_the_volatility_adjustment_is_added_to_the_annual_rate_of_each_liquid_year():
    basic, adjusted = (annual(SMITH_WILSON(CAD_CURVE, 0.033, 20, f"volatility_adjustment={va}bp")) for va in (0, 23))
    np.testing.assert_allclose(adjusted[:20] - basic[:20], 0.0023, atol=1e-11)
