import math

import pytest

from engine.insurance.gmmb import value_gmmb
from engine.numerics.monte_carlo import Sampling
from tests.support.faults import Faulty
from tests.support.markets import CONTRACT, FLAT, G2, block
from xladdin.cells.contracts import read_contract
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model


@pytest.mark.parametrize("drift", [-0.005, 0.005])
def test_a_fund_that_is_no_martingale_is_unreliable_on_either_side_of_1(drift):
    model, contract = Faulty(read_model(G2).model, drift), read_contract(block(CONTRACT, term=10))
    value = value_gmmb(read_curve(FLAT), model, contract, sampling=Sampling(2000))
    assert value.deflated_fund.value == pytest.approx(math.exp(-10 * drift), abs=4 * value.deflated_fund.standard_error)
    assert value.status.startswith("unreliable: the deflated fund is not worth 1")
