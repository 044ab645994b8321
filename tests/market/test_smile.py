import math

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats

from engine import InputError
from tests.support.market_models import SMILE
from tests.support.markets import CAD_VOLS, FLAT, column, market
from xladdin.udfs import SMILE_DENSITY, SMILE_LOCAL_VOL

FORWARD = math.expm1(0.03)
STRIKES = np.linspace(0.012, 0.06, 25).tolist()


def cube(heading, vol, expiries):
    return [["Expiry", "Tenor", "Strike", heading], *([e, 1, k, vol(e, k)] for e in expiries for k in STRIKES)]


@pytest.mark.parametrize("heading", ["Black vol", "Black vol (shift 1%)", "Normal vol"])
def test_a_displaced_diffusions_smile_gives_back_its_density_and_its_local_vol(heading):
    """dF = 0.12 (F + 0.04) dW, quoted in conventions under which it has a skew."""
    shift = 0.01 * ("shift" in heading)

    def vol(expiry, strike):
        side = ql.Option.Call if strike > FORWARD else ql.Option.Put
        price = ql.blackFormula(side, strike, FORWARD, 0.12 * math.sqrt(expiry), 1, 0.04)
        if heading == "Normal vol":
            return ql.bachelierBlackFormulaImpliedVol(side, strike, FORWARD, expiry, price)
        return ql.blackFormulaImpliedStdDev(side, strike, FORWARD, price, 1, shift, 0.4, 1e-13) / math.sqrt(expiry)

    vols, strikes = cube(heading, vol, [2.9, 3, 3.1]), np.array([0.017, 0.03, 0.041, 0.055])
    law = stats.lognorm(0.12 * math.sqrt(3), -0.04, (FORWARD + 0.04) * math.exp(-0.0072 * 3))
    assert SMILE_DENSITY(FLAT, vols, 3, 1, strikes)[0] == pytest.approx(law.pdf(strikes), rel=1e-3)
    local = 0.12 * (strikes + 0.04) / (1 if heading == "Normal vol" else strikes + shift)
    assert SMILE_LOCAL_VOL(FLAT, vols, 3.05, 1, strikes)[0] == pytest.approx(local, rel=1e-3)


def test_flat_smiles_have_the_forward_vol_as_their_local_vol():
    vols = cube("Black vol", lambda expiry, _: {1: 0.3, 3: 0.25, 4: 0.2}[expiry], [1, 3, 4])
    local = SMILE_LOCAL_VOL(FLAT, vols, column([0.5, 1, 2, 3, 4, 5]), 1, 0.02)
    later = pytest.approx(math.sqrt((3 * 0.25**2 - 0.3**2) / 2))
    assert local == [[pytest.approx(0.3)]] * 2 + [[later]] * 2 + [["variance falls"], ["outside the quotes"]]


def test_no_number_is_given_beyond_the_strikes_or_where_a_butterfly_costs_less_than_nothing():
    vols = cube("Black vol", lambda _, strike: 0.33 if strike == STRIKES[9] else 0.3, [2])
    for function in (SMILE_DENSITY, SMILE_LOCAL_VOL):
        cells = function(FLAT, vols, 2, 1, [[-0.01, 0.0601, STRIKES[9]]])
        assert cells == [["outside the quotes", "outside the quotes", "butterfly arbitrage"]]


def test_a_real_smiles_density_gives_back_its_butterfly():
    curve, vols = market("eur-2024-06-10")
    offsets = np.linspace(-100, 100, 401)
    densities = SMILE_DENSITY(curve, vols, 5, 10, [[f"ATM{offset:+}" for offset in offsets]])[0]
    quoted = {float(row[2]): float(row[3]) / 1e4 for row in vols[1:] if row[:2] == ["5Y", "10Y"]}
    calls = [ql.bachelierBlackFormula(ql.Option.Call, k / 1e4, 0, quoted[k] * math.sqrt(5)) for k in (-100, 0, 100)]
    butterfly = np.trapezoid(densities * (100 - np.abs(offsets)), offsets) / 1e8
    assert butterfly == pytest.approx(np.diff(calls, 2)[0], rel=1e-4)


@pytest.mark.parametrize(
    ("vols", "expiry", "message"), [(CAD_VOLS, 1, "column Strike"), (SMILE, 1, "tenors do: 1Y"), (SMILE, 0, "above 0")]
)
def test_bad_input_is_explained(vols, expiry, message):
    with pytest.raises(InputError, match=message):
        SMILE_DENSITY(FLAT, vols, expiry, 2)
