import pytest
import QuantLib as ql

from engine import InputError
from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, flat
from xladdin.udfs import SWAP_RATE, VOL_CONVERT

CUBE = [
    ["Expiry", "Tenor", "Strike offset (bp)", "Normal vol (bp)", "Weight"],
    ["6M", "5Y", -100, 61, 1],
    ["10Y", "20Y", 200, 83, 2],
    ["5Y", "5Y", 0, "n/a", 1],
]


def test_normal_and_shifted_black_vols_give_one_price_in_quantlib():
    header, *rows = VOL_CONVERT(flat(-0.004), CUBE, "Black vol (shift 3%)")
    assert (header[3], rows[2], rows[1][4]) == ("Black vol (shift 3%)", CUBE[3], 2)
    for (expiry, tenor, offset, black, _), years, normal in zip(rows, (0.5, 10), (0.0061, 0.0083), strict=False):
        forward = SWAP_RATE(flat(-0.004), expiry, tenor)
        terms = (ql.Option.Call, forward + offset / 1e4, forward)
        price = ql.bachelierBlackFormula(*terms, normal * years**0.5)
        assert ql.blackFormula(*terms, black * years**0.5, 1, 0.03) == pytest.approx(price, rel=1e-11)


def test_a_matrix_keeps_its_fixed_leg_and_comes_back_from_normal_vols():
    normal = VOL_CONVERT(CAD_CURVE, CAD_VOLS, "Normal vol (bp)")
    assert normal[0] == ["Normal vol (bp, semiannual)", *CAD_VOLS[0][1:]]
    forward = SWAP_RATE(CAD_CURVE, 1, 1, "frequency=2")
    price = ql.blackFormula(ql.Option.Call, forward, forward, float(CAD_VOLS[1][1]))
    assert ql.bachelierBlackFormula(ql.Option.Call, forward, forward, normal[1][1] / 1e4) == pytest.approx(price)
    for row, original in zip(VOL_CONVERT(CAD_CURVE, normal, "Black vol")[1:], CAD_VOLS[1:], strict=True):
        assert row[1:] == pytest.approx(list(map(float, original[1:])), rel=1e-12)


@pytest.mark.parametrize(
    ("curve", "quote", "message"),
    [
        (flat(0.005), "Black vol", r"vols, row 2 \(6M\).*the strike of 6M x 5Y is -0.4987%"),
        (FLAT, "Vol", r"quote: .*not a vol heading"),
        (FLAT, "Black vol (semiannual)", r"quote: it names another fixed leg"),
    ],
)
def test_a_conversion_that_cannot_be_made_is_refused(curve, quote, message):
    with pytest.raises(InputError, match=f"^{message}"):
        VOL_CONVERT(curve, CUBE, quote)
