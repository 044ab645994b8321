"""Policies that tests and benchmarks share, and a plain projection that shares no code with the engine's."""

import numpy as np

from tests.support.markets import CONTRACT, block

LIVES = [["Age", "qx"], *([age, min(round(0.002 * 1.1 ** (age - 40), 8), 1)] for age in range(20, 110))]
EQUITY = block(term1=1, vol1=0.15, term2=5, vol2=0.18, term3=10, vol3=0.2, correlation=0.4)
PLAIN = dict(CONTRACT) | {"age": 50}
# Every feature, alone and with others, at three frequencies.
VARIED = [
    PLAIN,
    PLAIN | {"term": 10, "equity_share": 0.6, "death_guarantee": 110, "count": 3, "age": 61.3},
    PLAIN | {"term": 12, "equity_share": 1, "rollup": 0.02, "ratchet": 3, "death_guarantee": 100, "lapse_max": 0.4},
    PLAIN
    | {
        "term": 15,
        "guarantee": 0,
        "withdrawal": 8,
        "lapse": 0.05,
        "equity_share": 0.5,
        "fund_duration": 5,
        "count": 0.5,
    },
    PLAIN | {"guarantee": 130, "account": 80, "elapsed": 2.75, "ratchet": 1, "equity_share": 0.3, "withdrawal": 2},
    PLAIN | {"term": 8, "periods_per_year": 1, "guarantee": 0, "death_guarantee": 120, "equity_share": 0.8},
    PLAIN | {"term": 5, "periods_per_year": 12, "lapse_max": 1, "guarantee": 110, "fund_duration": 2},
]


def table(policies):
    """With ids P1, P2, …, and blanks where a policy lacks a label."""
    labels = list(dict.fromkeys(label for policy in policies for label in policy))
    usual = {"count": 1, "elapsed": 0}
    rows = ([f"P{i}", *((usual | policy).get(label) for label in labels)] for i, policy in enumerate(policies, 1))
    return [["id", *labels], *rows]


def by_id(rows):
    return {row[0]: dict(zip(rows[0], row, strict=True)) for row in rows[1:]}


def projected(policy, growth, survival):
    """Cash flows shaped (maturity, death, withdrawal, fees, charges; steps; paths), by the manual's rules.

    `growth` is the fund's in each period, and `survival` the chance of living through each.
    """
    get, per_year = policy.get, policy.get("periods_per_year", 4)
    h, before = 1 / per_year, round(get("elapsed", 0) * per_year)
    steps, ones = round(policy["term"] * per_year) - before, np.ones(growth.shape[1])
    account, active = get("account", policy["premium"]) * ones, ones
    at_maturity, on_death, drawn = (
        policy["guarantee"] * ones,
        get("death_guarantee", 0) * ones,
        get("withdrawal", 0) * h,
    )
    flows = np.zeros((5, steps, len(ones)))
    for k in range(steps):
        rate = policy["lapse"]
        if rate == "dynamic":
            promised = np.maximum(at_maturity, drawn * (steps - k)) if policy["guarantee"] or drawn else on_death
            moneyness = account / np.maximum(promised, 1e-100)
            rate = np.clip(0.02 + 0.0616 * (moneyness - 0.4434), 0.02, get("lapse_max", 0.1))
        lapsing = np.where(account > 0, 1 - (1 - (0 if isinstance(rate, str) else rate)) ** h, 0)
        grown = account * growth[k]
        account = grown * (1 - policy["annual_fee"]) ** h
        flows[3, k] = active * (grown - account)
        at_maturity, on_death = (base * (1 + get("rollup", 0)) ** h for base in (at_maturity, on_death))
        flows[1, k] = active * (1 - survival[k]) * np.maximum(on_death - account, 0)
        active = active * survival[k]
        charge = get("surrender_charge", 0) - get("surrender_charge_step", 0) * ((before + k) // per_year)
        flows[4, k] = active * lapsing * account * max(charge, 0)
        active = active * (1 - lapsing)
        flows[2, k] = active * np.maximum(drawn - account, 0)
        account, at_maturity, on_death = (np.maximum(x - drawn, 0) for x in (account, at_maturity, on_death))
        if get("ratchet") and (before + k + 1) % round(get("ratchet") * per_year) == 0:
            at_maturity = np.maximum(at_maturity, account * (policy["guarantee"] > 0))
            on_death = np.maximum(on_death, account * (get("death_guarantee", 0) > 0))
    flows[0, -1] = active * np.maximum(at_maturity - account, 0)
    return flows


def survival(age, steps, per_year):
    """On `LIVES`, by a cumulative hazard that is linear within each year of age."""
    ages, rates = np.array(LIVES[1:86]).T
    hazard = np.interp(age + np.arange(steps + 1) / per_year, ages + 1, np.cumsum(-np.log1p(-rates)))
    return np.exp(-np.diff(hazard))
