import pytest

from tests.support.markets import CAD_CURVE, CONTRACT, G2, block
from tests.support.oracles import fund_put
from tests.support.policies import LIVES
from xladdin.udfs import GMMB_VALUE


def controlled(mortality=None, **changes):
    return dict(GMMB_VALUE(CAD_CURVE, G2, block(CONTRACT, **changes), mortality, "paths=512; control_variate=yes"))


def test_without_lapses_a_guarantee_that_rolls_up_is_a_put_at_its_final_level():
    result = controlled(lapse="none", term=8, guarantee=90, rollup=0.015)
    put = fund_put(CAD_CURVE, G2, 8, 10, 0.25, 100 * (1 - 0.02059894) ** 8, 90 * 1.015**8)
    assert result["guarantee_value"] == pytest.approx(put, rel=1e-8)


def test_the_correction_reaches_every_total_that_holds_the_maturity_benefit():
    result = controlled(LIVES, age=60, term=8, death_guarantee=110)
    benefits = result["maturity_benefit"] + result["death_benefit"]
    assert result["guarantee_value"] == pytest.approx(benefits, rel=1e-12)
    assert result["net_liability"] == pytest.approx(benefits - result["fees"] - result["surrender_charges"], abs=1e-10)
