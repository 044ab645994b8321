import datetime as dt

import pandas as pd
import pytest

from engine import InputError
from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, FLAT, G2, G3, SVLMM, block, flat
from tests.support.tables import changed
from xladdin.udfs import (
    CALIBRATE_G2,
    COS_PRICE,
    CURVE_DISCOUNT,
    GMMB_VALUE,
    SWAP_RATE,
    SWAPTION_PRICE,
    SWAPTION_VOL,
)

NORMAL = [["Normal vol", "1Y", "2Y"], ["1Y", 0.007, 0.007], ["5Y", 0.007, 0.007]]
CUBE = [["Expiry", "Tenor", "Strike", "Black vol"], [1, 5, 0.03, 0.2], [2, 5, 0.03, 0.2]]
LIVES = [["Age", "qx"], *([age, 0.01] for age in range(50, 65))]


def with_curve(curve):
    return CURVE_DISCOUNT, curve, 1


def with_vols(vols, options=None, curve=FLAT):
    return CALIBRATE_G2, curve, vols, options


def with_model(model):
    return SWAPTION_PRICE, FLAT, model, 5, 10


def with_contract(mortality=None, options=None, **changes):
    return GMMB_VALUE, FLAT, G2, block(CONTRACT, **changes), mortality, options


CASES = [
    (with_curve(changed(CAD_CURVE, 3, 1, None)), r"curve, row 4 \(3Y\), column 2 \(Zero rate .*\): the cell is blank"),
    (with_curve(changed(CAD_CURVE, 3, 0, None)), r"curve, row 4, column 1 \(Maturity\): the cell is blank"),
    (with_curve(changed(CAD_CURVE, 3, 1, "#DIV/0!")), r"curve, row 4 \(3Y\), column 2 .*the error #DIV/0!"),
    (with_curve(changed(CAD_CURVE, 3, 1, float("nan"))), r"curve, row 4 .*is not a number"),
    (with_curve(changed(CAD_CURVE, 3, 1, True)), r"curve, row 4 .*is not a number"),
    (with_curve(changed(CAD_CURVE, 3, 0, "24M")), r"curve, row 4 \(24M\).*duplicate maturity: 2 years"),
    (with_curve(changed(CAD_CURVE, 3, 1, 2.5)), r"curve, row 4 \(3Y\).*250%.*write 0.025"),
    (
        with_curve(changed(FLAT, 0, 1, "Spot rate")),
        r'curve, row 1, column 2: .*"Spot rate \(continuous\)" or "Spot rate \(annual\)"',
    ),
    (with_curve(changed(FLAT, 0, 1, "Discount factor")), r"curve, row 2 .*cannot be the discount factor"),
    (with_curve(changed(FLAT, 0, 1, "Discount facter")), r'curve, row 1, column 2: .*Did you mean "Discount factor"'),
    (with_curve(FLAT[1:]), r"curve, row 1: .*header"),
    (with_curve([["Maturity", "Par rate"], [1, 0.01], [29, 0.01], [30, 0.4]]), r"curve, row .*no curve reprices"),
    (with_curve(None), r"curve: it is required"),
    (with_vols(changed(NORMAL, 0, 0, None)), r"vols, row 1: nothing says what kind of vols"),
    (with_vols(changed(NORMAL, 0, 0, "Vol")), r"vols, row 1: nothing says what kind of vols"),
    (with_vols(changed(NORMAL, 0, 0, "Normal vol (daily)")), r"vols, row 1, column 1: .*not understood"),
    (
        with_vols(changed(NORMAL, 2, 2, 78)),
        r'vols, row 3 \(5Y\), column 3 \(2Y\): 78 is too large for a normal vol.*"Normal vol \(bp\)"',
    ),
    (with_vols(changed(NORMAL, 2, 2, 0.35)), r'vols, row 3 .*"Black vol"'),
    (with_vols(changed(NORMAL, 0, 0, "Normal vol (bp)")), r"vols, row 2 .*too small for a normal vol"),
    (with_vols(changed(NORMAL, 0, 0, "Black vol")), r"vols, row 2 .*too small for a Black vol"),
    (with_vols(changed(CAD_VOLS, 1, 1, 38.6)), r"vols, row 2 .*too large for a Black vol"),
    (with_vols(changed(NORMAL, 2, 2, 0)), r"vols, row 3 .*above 0"),
    (with_vols(changed(NORMAL, 2, 2, "#REF!")), r"vols, row 3 .*#REF!"),
    (with_vols(changed(NORMAL, 2, 0, "12M")), r"vols, row 3 \(12M\).*duplicate quote"),
    (
        with_vols(CAD_VOLS, curve=flat(-0.005)),
        r"vols, row 2 \(1Y\), column 2 \(1Y\): the forward rate .* is -0.4994%.*shift",
    ),
    (with_vols(changed(CUBE, 2, 2, -0.01), "strikes=all"), r"vols, row 3 .*the strike of 2Y x 5Y is -1.0000%"),
    (with_vols(changed(CUBE, 0, 2, "Strike offset")), r'vols, row 1, column 3: .*"Strike offset \(bp\)"'),
    (with_vols(CUBE), r"vols: no selected quote is at the money.*strikes=all"),
    (with_vols(CAD_VOLS, "frequency=1"), r"options: frequency is 1, but the vols' header says 2"),
    (with_vols(CAD_VOLS, "expiries=3"), r"options: none of these expiries is quoted"),
    (with_vols(CAD_VOLS, "objectve=price"), r'options, objectve: unknown label.*Did you mean "objective"'),
    (with_vols(CAD_VOLS, "objective=prices"), r'options, objective: .*Did you mean "price"'),
    (with_vols(CAD_VOLS, "a1_min=1; a1_max=0.5"), r"options.*a1_min \(1\) is above a1_max"),
    (with_vols(CAD_VOLS, "rho12=-2"), r"options.*rho12 is -2"),
    (with_vols(CAD_VOLS, "price"), r"options: .*not label=value"),
    (with_model(block(G3, rho12=0.9, rho13=0.9, rho23=-0.9)), r"model, row 10 \(rho23\): .*not positive semidefinite"),
    (with_model(block(G2, rho12=-1.1)), r"model, row 6 \(rho12\): rho12 is -1.1"),
    (with_model(changed(G2, 3, 0, "sigmma1")), r'model, row 4 \(sigmma1\): unknown label.*Did you mean "sigma1"'),
    (with_model(block(G2, sigma1=0.916)), r"model, row 4 \(sigma1\): .*decimal"),
    (with_model(block(G2, a2=None)), r"model, row 3 \(a2\): the cell is blank"),
    (with_model(block(G2, a3=0.1)), r"model, row 7 \(a3\): unknown label"),
    (with_model([*G2, ["A 1", 0.1]]), r"model, row 7 .*appears twice"),
    (with_model(G2[:-1]), r"model: missing rho12"),
    (with_model(block(G2, time1=5)), r"model: missing scale1"),
    (with_model(block(G2, model="G2+")), r'model, row 1 \(model\): .*Did you mean "G2\+\+"'),
    (with_model("#VALUE!"), r"model: it holds the error #VALUE!"),
    (with_model(block(model="Bachelier", vol=78)), r"model, row 2 \(vol\): .*0.0078"),
    ((SWAPTION_PRICE, flat(-0.005), block(model="Black", vol=0.2), 5, 10), r"model: the forward rate of 5Y x 10Y"),
    ((SWAPTION_PRICE, FLAT, G2, 5, 10, [[None]]), r"strike: it points at blank cells"),
    ((SWAPTION_PRICE, FLAT, G2, 5, 10, [[0.03, None]]), r"strike, row 1, column 2: the cell is blank"),
    ((SWAPTION_PRICE, FLAT, G2, 5, 10, 3), r"strike: 3 is beyond 100%"),
    ((SWAPTION_PRICE, FLAT, G2, 5, 10, None, "call"), r"type: .*payer, receiver"),
    ((SWAPTION_PRICE, FLAT, G2, -1, 10), r"expiry: -1 is outside"),
    ((SWAPTION_PRICE, FLAT, G2, dt.date(2030, 1, 1), 10), r"expiry: the cell holds the date 2030-01-01"),
    ((SWAPTION_PRICE, FLAT, G2, 5, 0), r"tenor: it must be above 0"),
    ((SWAPTION_PRICE, FLAT, G2, [1, 2], [1, 2, 3]), r"tenor: its 1 x 3 cells do not fit the 1 x 2"),
    ((SWAPTION_PRICE, FLAT, G2, 5, 10, None, None, "method=cos"), r'options: G2\+\+ has no method "cos"'),
    ((SWAP_RATE, FLAT, 5, 10, "frequency=0.5"), r"options, frequency: .*whole number"),
    ((COS_PRICE, FLAT, G2, 5, 10), r"model: G2\+\+ has no characteristic function"),
    ((COS_PRICE, FLAT, SVLMM, "18M", 10), r"model: .*whole years only, not 18M x 10Y"),
    ((COS_PRICE, flat(-0.005), block(SVLMM, shift=0), 5, 10), r"model: .*shift must be above"),
    ((COS_PRICE, FLAT, SVLMM, 5, 10, None, None, "terms=0"), r"options, terms: terms is 0"),
    ((SWAPTION_VOL, FLAT, G2, 0, 10), r"expiry: .*no implied vol"),
    ((SWAPTION_VOL, FLAT, G2, "1M", 10, 0.5), r"strike: .*so far from the money"),
    ((SWAPTION_VOL, flat(0.002), G2, 20, 10, None, "quote=black"), r"options: no Black vol is high enough"),
    (with_contract(anual_fee=0.02), r'contract, row 9 \(anual_fee\): .*Did you mean "annual_fee"'),
    (with_contract(annual_fee=2), r"contract, row 4 \(annual_fee\): .*decimals"),
    (with_contract(term=20.1), r"contract, row 3 \(term\): .*whole number of periods"),
    (with_contract(fund_duration=0.1), r"contract, row 5 \(fund_duration\): .*at least one period"),
    (with_contract(lapse=5), r"contract, row 6 \(lapse\): .*decimals"),
    (with_contract(LIVES), r"contract: .*age"),
    (with_contract(LIVES, age=50), r"mortality: the table ends at age 64, too soon"),
    (with_contract(LIVES, age=40), r"mortality: the table starts at age 50"),
    (with_contract(LIVES[:3] + LIVES[4:], age=50), r"mortality, row 4 .*age 52 is missing"),
    (with_contract(changed(LIVES, 2, 1, 3.1), age=50), r"mortality, row 3 \(51\).*probability"),
    (with_contract(options="paths=1001"), r"options, paths: .*even"),
    ((GMMB_VALUE, FLAT, block(model="Black", vol=0.2), CONTRACT), r"model: Black does not simulate"),
]


@pytest.mark.parametrize(("call", "message"), CASES, ids=[message[:60] for _, message in CASES])
def test_the_message_names_the_argument_the_cell_and_the_cause(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call[0](*call[1:])


def test_true_is_not_served_from_the_cache_as_one():
    assert CURVE_DISCOUNT(FLAT, 1) == CURVE_DISCOUNT(FLAT, 1.0)
    with pytest.raises(InputError):
        CURVE_DISCOUNT(changed(FLAT, 1, 0, True), 1)


def test_labels_ignore_case_and_spacing_and_tables_may_be_data_frames():
    untidy = [[None, None], *([label.upper().replace("1", " 1"), value] for label, value in G2), ["#N/A", "#N/A"]]
    frame = pd.DataFrame(FLAT[1:], columns=FLAT[0])
    price = SWAPTION_PRICE(frame, untidy, "5y", tenor="120M", type=" Payer", options=[["Method", "Exact"]])
    assert price == SWAPTION_PRICE(FLAT, G2, 5, 10)
