import math

import pytest
import QuantLib as ql

from tests.support.markets import FLAT, block, flat
from tests.support.oracles import forward_swap
from xladdin.udfs import COS_PRICE, SWAPTION_PRICE, SWAPTION_VOL

STRIKES = [-0.015, -0.004, 0.0, 0.02]


@pytest.mark.parametrize("method", ["exact", "cos", "quadrature"])
@pytest.mark.parametrize(("type", "side"), [("payer", ql.Option.Call), ("receiver", ql.Option.Put)])
def test_shifted_black_and_bachelier_match_quantlib(method, type, side):
    curve = flat(-0.005)
    annuity, rate = forward_swap(curve, 4, 10)
    black = [ql.blackFormula(side, strike, rate, 0.6, annuity, 0.02) for strike in STRIKES]
    bachelier = [ql.bachelierBlackFormula(side, strike, rate, 0.014, annuity) for strike in STRIKES]
    for model, expected in (
        (block(model="Black", vol=0.3, shift=0.02), black),
        (block(model="Bachelier", vol=0.007), bachelier),
    ):
        prices = SWAPTION_PRICE(curve, model, 4, 10, STRIKES, type, f"method={method}")[0]
        assert prices == pytest.approx(expected, rel=1e-4 if method == "cos" else 1e-11)


def test_a_model_gives_back_its_own_vol():
    model, strikes = block(model="Black", vol=0.3, shift=0.02), [-0.01, "ATM", "ATM+900"]
    assert SWAPTION_VOL(FLAT, model, 2, 5, strikes, "quote=black; shift=2%")[0] == pytest.approx([0.3] * 3, rel=1e-13)
    assert SWAPTION_VOL(FLAT, block(model="Bachelier", vol="78bp"), "1M", 5, strikes[:2])[0] == pytest.approx(
        [0.0078] * 2, rel=1e-13
    )


def test_cos_meets_the_gaussian_targets_of_mehalla_and_morice_figure_5():
    prices = COS_PRICE(flat(0.0), block(model="Bachelier", vol=math.sqrt(1 / 300)), 1, 1, [-0.02, 0, 0.02])
    assert prices[0] == pytest.approx([0.03440, 0.02303, 0.01440], abs=5e-6)


@pytest.mark.parametrize("method", ["exact", "cos", "quadrature"])
def test_under_black_a_negative_strike_is_sure_to_be_exercised(method):
    annuity, rate = forward_swap(FLAT, 5, 5)
    prices = SWAPTION_PRICE(FLAT, block(model="Black", vol=0.3), 5, 5, -0.01, ["payer", "receiver"], f"method={method}")
    assert prices[0] == pytest.approx([annuity * (rate + 0.01), 0], abs=1e-15)
