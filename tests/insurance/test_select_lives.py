"""A policy in force takes its place in a select table from `elapsed`. Without volatility, all is arithmetic."""

import math

import pytest

from tests.support.markets import FLAT, G2, block
from tests.support.policies import by_id, table
from xladdin.udfs import GMMB_VALUE, PORTFOLIO_VALUE

STILL = block(G2, sigma1=0, sigma2=0)
SELECT = [
    ["Age", "qx", "q[x]", "q[x]+1", "q[x]+2"],
    *([50 + i, 0.20 + i / 100, 0.01 + i / 100, 0.07 + i / 100, 0.13 + i / 100] for i in range(6)),
]
# Two years are left to a life that is 53 today. By `elapsed`, its chance of living through them.
SURVIVAL = {
    0: (1 - 0.04) * (1 - 0.10),
    0.5: (1 - 0.03) ** 0.5 * (1 - 0.09) * (1 - 0.15) ** 0.5,
    1: (1 - 0.09) * (1 - 0.15),
    2: (1 - 0.14) * (1 - 0.24),
    3: (1 - 0.23) * (1 - 0.24),
}
SHORTFALL = 150 * math.exp(-0.03 * 2) - 100


def policy(elapsed):
    terms = {"premium": 100, "guarantee": 150, "annual_fee": 0, "fund_duration": 1, "lapse": "none", "age": 53}
    return terms | {"account": 100, "elapsed": elapsed, "term": elapsed + 2}


@pytest.mark.parametrize("elapsed", SURVIVAL)
def test_a_contract_goes_on_along_the_row_of_its_age_at_issue(elapsed):
    result = dict(GMMB_VALUE(FLAT, STILL, block(policy(elapsed)), SELECT, "paths=4"))
    assert result["guarantee_value"] == pytest.approx(SURVIVAL[elapsed] * SHORTFALL, rel=1e-12)


def test_policies_of_one_age_today_each_have_their_own_row():
    rows = by_id(PORTFOLIO_VALUE(FLAT, STILL, table(list(map(policy, SURVIVAL))), SELECT, "paths=4"))
    values = [rows[f"P{i + 1}"]["guarantee_value"] for i in range(len(SURVIVAL))]
    assert values == pytest.approx([chance * SHORTFALL for chance in SURVIVAL.values()], rel=1e-12)
