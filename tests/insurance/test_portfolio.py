import math
from functools import cache

import numpy as np
import pytest

from engine import InputError
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.economy import Economy
from tests.support.markets import CAD_CURVE, CONTRACT, FLAT, G2, block
from tests.support.policies import EQUITY, LIVES, PLAIN, VARIED, by_id, projected, survival, table
from xladdin.cells.curves import read_curve
from xladdin.cells.equity import read_equity
from xladdin.cells.models import read_model
from xladdin.udfs import GMMB_VALUE, PORTFOLIO_CASH_FLOWS, PORTFOLIO_REPORT, PORTFOLIO_SENSITIVITIES, PORTFOLIO_VALUE

PATHS = 300
FLOWS = ("maturity_benefit", "death_benefit", "withdrawal_benefit", "fees", "surrender_charges")
SIGNS = np.array([1, 1, 1, -1, -1])


def run(policies, options=f"paths={PATHS}", function=PORTFOLIO_VALUE, mortality=LIVES):
    return function(CAD_CURVE, G2, policies, mortality, options, EQUITY)


@cache
def by_hand():
    """For each policy of `VARIED`, its flows and deflators on the portfolio's monthly scenarios."""
    sampling, results = Sampling(PATHS), []
    economy = Economy(read_curve(CAD_CURVE), read_model(G2).model, read_equity(EQUITY))
    for policy in VARIED:
        per_year, share = policy.get("periods_per_year", 4), policy.get("equity_share", 0)
        terms = policy["fund_duration"] - np.array([0, 1 / per_year])
        generator = economy.generator(np.arange(241) / 12, terms, sampling, True)
        blocks = [[s.log_deflators, *s.log_bonds, s.log_equity] for s in map(generator.block, range(2))]
        deflators, bought, sold, index = np.exp(sampling.used(np.stack(blocks, axis=2)))[:, :: 12 // per_year]
        growth = (1 - share) * sold[1:] / bought[:-1] + share * index[1:] / index[:-1]
        flows = policy.get("count", 1) * projected(policy, growth, survival(policy["age"], len(growth), per_year))
        results.append((flows, deflators[1 : flows.shape[1] + 1], per_year))
    return results


def mean_and_error(sample):
    pairs = sample.reshape(-1, 2).mean(axis=1)
    return pytest.approx([pairs.mean(), pairs.std(ddof=1) / math.sqrt(len(pairs))], rel=1e-10, abs=1e-12)


def total_losses():
    return sum(SIGNS @ (flows * deflators).sum(axis=1) for flows, deflators, _ in by_hand())


def test_every_benefit_is_a_plain_projection_on_the_same_scenarios():
    results = by_id(run(table(VARIED)))
    for result, (flows, deflators, _) in zip(results.values(), by_hand(), strict=False):
        for label, sample in zip(FLOWS, (flows * deflators).sum(axis=1), strict=True):
            assert [result[label], result[f"{label}_se"]] == mean_and_error(sample), (result["id"], label)
    total = results["total"]
    assert [total["net_liability"], total["net_liability_se"]] == mean_and_error(total_losses())
    assert all(total[label] > 0 for label in FLOWS) and total["count"] == 8.5


def test_cash_flows_by_year_are_those_of_the_plain_projection():
    rows = by_id(run(table(VARIED), function=PORTFOLIO_CASH_FLOWS))
    assert list(rows) == list(range(1, 21))
    for year, row in rows.items():
        parts = [(f[:, (year - 1) * n : year * n], d[(year - 1) * n : year * n]) for f, d, n in by_hand()]
        paid, worth = sum(f.sum(axis=1) for f, _ in parts), sum((f * d).sum(axis=1) for f, d in parts)
        assert [row[label] for label in FLOWS] == pytest.approx(paid.mean(axis=1), rel=1e-10, abs=1e-12)
        assert [row["net_outflow"], row["net_outflow_se"]] == mean_and_error(SIGNS @ paid)
        assert [row["present_value"], row["present_value_se"]] == mean_and_error(SIGNS @ worth)


def test_quantiles_and_tail_expectations_are_those_of_the_sorted_losses():
    report = dict(run(table(VARIED), f"paths={PATHS}; levels=70%, 0.9, 99.5%", PORTFOLIO_REPORT))
    losses = np.sort(total_losses())
    assert [report["quantile_70"], report["quantile_90"]] == pytest.approx(losses[[209, 269]])
    assert [report["cte_70"], report["cte_90"]] == pytest.approx([losses[210:].mean(), losses[270:].mean()])
    assert report["cte_99.5"].startswith("none")


@pytest.mark.parametrize("sequence", ["random", "sobol"])
@pytest.mark.parametrize("policy", [VARIED[0], VARIED[2], VARIED[4]])
def test_a_portfolio_of_one_policy_is_gmmb_value(policy, sequence):
    options = f"paths=2500; seed=7; sequence={sequence}"
    alone = dict(GMMB_VALUE(CAD_CURVE, G2, block(policy), LIVES, options, EQUITY))
    alone.pop("control_variate", None)
    expected = {label: x if isinstance(x, str) else pytest.approx(x, rel=1e-12) for label, x in alone.items()}
    for policies in (table([policy]), block(policy)):
        header, row, total = run(policies, options)
        assert header[:21] == ["id", *list(alone)[:20]]
        assert {label: row[header.index(label)] for label in alone} == expected
        assert total[1:13] == pytest.approx(row[1:13], rel=1e-12)


def test_a_policy_keeps_its_value_among_others_in_any_order_and_on_any_threads():
    """Over a thousand policies and forty funds make several batches."""
    many = [
        PLAIN | {"term": 1 + i % 3, "fund_duration": 1 + i % 40 * (i > 1100), "age": 30 + i % 7} for i in range(1200)
    ]
    many[5] = mine = VARIED[1] | {"term": 2}
    rows = table(many)
    results = run(rows, "paths=260; threads=1")
    assert results == run(rows, "paths=260; threads=3")
    assert results[6][1:13] == pytest.approx(run(table([mine]), "paths=260")[1][1:13], rel=1e-12)
    assert results[-1][7] == pytest.approx(sum(row[7] for row in results[1:-1]), rel=1e-12)
    backwards = run([rows[0], *rows[:0:-1]], "paths=260")
    assert backwards[-2:0:-1] == results[1:-1]


def test_every_bad_row_is_reported_at_once_by_row_and_id():
    rows = table([PLAIN] * 9)
    at = rows[0].index
    rows[2][at("annual_fee")], rows[2][at("premium")] = "#REF!", None
    rows[3][at("term")], rows[4][at("age")], rows[5][0], rows[6][0], rows[7][0] = 20.1, 10, "P1", None, "Total"
    rows[8] = ["source: ledger", *[None] * (len(rows[0]) - 1)]
    with pytest.raises(InputError) as caught:
        run([["Book at year end"], [], *rows])
    headline, *lines = str(caught.value).splitlines()
    assert headline == "policies: 7 of 9 rows cannot be valued, so none was."
    starts = [
        "row 5 (id P2): premium: the cell is blank",
        "row 6 (id P3): a term of 20.1",
        "row 7 (id P4): the table starts",
    ]
    starts += [
        "row 8 (id P1): row 4 has the same id",
        "row 9 (no id)",
        "row 10 (id Total)",
        "row 11 (id source: ledger)",
    ]
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=True)] == starts
    assert "annual_fee: the cell holds the error #REF!" in lines[0]


def test_a_long_list_of_bad_rows_fits_a_cell_and_says_how_many_more_there_are():
    with pytest.raises(InputError, match=r"(?s)1,000 of 1,000 rows.*And [0-9]+ more") as caught:
        run(table([PLAIN | {"annual_fee": 2}] * 1000))
    assert len(str(caught.value)) < 32_767 and len(caught.value.problems) == 1000


@pytest.mark.parametrize(
    ("heading", "label"),
    [("roll ups", "rollup"), ("Account value", "account"), ("death_benefit", "death_guarantee"), ("counts", "count"),
     ("Equity %", "equity_share"), ("anual_fee", "annual_fee"), ("elapsed years", "elapsed")],
)  # fmt: skip
def test_a_heading_close_to_a_label_is_refused(heading, label):
    with pytest.raises(InputError, match=f'policies, row 1, column 11: .*Did you mean "{label}"'):
        run(table([PLAIN | {heading: 1}]))


def test_other_columns_and_blank_cells_are_listed():
    rows = table([PLAIN | {"Region": "QC", "fund name": "A", "notes: count": 2, "rollup": 0.01}, PLAIN])
    notes = by_id(run(rows))["total"]["notes"]
    assert notes == "ignored columns: Region, fund name, notes: count; blank cells took the default: rollup (1)"


@pytest.mark.parametrize(
    ("policies", "options", "message"),
    [
        (table([PLAIN | {"count": None}]), "", "count: the cell is blank"),
        (table([PLAIN | {"count": 0}]), "", "nothing to value"),
        (table([PLAIN | {"account": 90, "elapsed": None}]), "", "elapsed is blank"),
        (table([PLAIN | {"fund_duration": None}]), "", "missing fund_duration"),
        (table([PLAIN | {"age": None}]), "", "needs the policyholder's age"),
        (table([PLAIN | {"Premium": 1}]), "", "could give premium"),
        (table([PLAIN | {None: 1}]), "", "no heading"),
        ([row[1:] for row in table([PLAIN])], "", 'needs a column "id"'),
        (table([PLAIN | {"periods_per_year": n} for n in (52, 365)]), "", "common scenarios of 379,600 steps"),
        (table([PLAIN]), "paths=2000000", "options, paths"),
        (table([PLAIN]), "levels=95", "options, levels: .*decimals"),
        (table([PLAIN]), "key_rates=5, 2", "rising"),
        (table([PLAIN]), "rate_shock=1", "options, rate_shock"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_bad_input_is_refused(policies, options, message):
    with pytest.raises(InputError, match=message):
        run(policies, options)


def test_too_many_policies_for_a_sheet_are_sent_to_the_command(monkeypatch):
    monkeypatch.setattr("xladdin.udfs.portfolio.MAX_SHEET_POLICIES", 3)
    assert len(run(table([PLAIN] * 3))) == 5
    with pytest.raises(InputError, match=r"over 3 policies.*tenorbook value"):
        run(table([PLAIN] * 4))


def test_skewed_deflators_are_unreliable_in_every_result_though_the_deflated_fund_is_tame():
    drifting = block(model="G1++", a1=0, sigma1=0.01)
    policy = dict(CONTRACT) | {"guarantee": 200, "term": 60, "periods_per_year": 1, "fund_duration": 1}
    alone = dict(GMMB_VALUE(FLAT, drifting, block(policy), None, "paths=1000"))
    assert alone["deflated_fund"] == pytest.approx(1, abs=0.01) and "too skewed" in alone["status"]
    arguments = (FLAT, drifting, table([policy | {"term": 20, "region": 1}, policy]), None, "paths=1000; key_rates=5")
    assert [row["status"] for row in by_id(PORTFOLIO_VALUE(*arguments)).values()] == ["ok", *[alone["status"]] * 2]
    for function in (PORTFOLIO_CASH_FLOWS, PORTFOLIO_SENSITIVITIES):
        assert function(*arguments)[1][-2:] == [alone["status"], "ignored columns: region"]


def test_an_unreliable_policy_makes_the_total_unreliable():
    wild = block(vol=1.5, correlation=0)
    rows = table([dict(CONTRACT) | {"count": 1e6, "guarantee": 150}, dict(CONTRACT) | {"equity_share": 1}])
    statuses = [row["status"][:10] for row in by_id(PORTFOLIO_VALUE(FLAT, G2, rows, None, "paths=500", wild)).values()]
    assert statuses == ["ok", "unreliable", "unreliable"]
