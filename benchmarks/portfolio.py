"""A book of policies beside a NumPy projection; how its time and memory grow; and variance reduction."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Line, duration, nudge, side_by_side, speedup
from engine.insurance.projection import NET
from engine.insurance.valuation import Valuation
from engine.numerics.monte_carlo import Sampling
from engine.numerics.workers import local_threads
from engine.scenarios.economy import Economy
from tests.support.markets import CONTRACT, FLAT, G2, ROOT, block
from tests.support.policies import LIVES, survival
from xladdin.cells.curves import read_curve
from xladdin.cells.models import read_model
from xladdin.cells.mortality import read_mortality
from xladdin.cells.policies import read_policies
from xladdin.udfs import GMMB_VALUE, PORTFOLIO_VALUE

_PATHS, _STEPS = 1000, 80
_WORK = f"10,000 policies × {_PATHS:,} paths × {_STEPS} steps, dynamic lapse"
_LABELS = ["premium", "guarantee", "annual_fee", "age", "term", "fund_duration", "lapse"]
_IN_CACHE = 16  # policies at a time: the fastest for NumPy here, of the powers of 2
_RUN = """
import re, sys, time
from pathlib import Path
from tests.support.markets import FLAT, G2
from tests.support.policies import LIVES
from xladdin.cells.files import table_file_rows
from xladdin.runs.valuation import value_policies
folder, cells = Path(sys.argv[1]), {"Curve": FLAT, "Model": G2, "Mortality": LIVES}
cells["SimulationOptions"] = [["paths", 1000]]
for name in ("10", sys.argv[2]):
    start = time.perf_counter()
    value_policies(cells, table_file_rows(folder / f"{name}.csv"), folder / "values.csv")
peak = re.search("VmHWM: *([0-9]+)", open("/proc/self/status").read().expandtabs())[1]
print(time.perf_counter() - start, int(peak) / 1024)
"""


def _policies(count: int) -> list[list[object]]:
    draws = np.random.default_rng(1).uniform([5e4, 0.75, 0.01, 35], [2e5, 1.3, 0.03, 70], (count, 4)).tolist()
    rows = (
        [i, round(premium, 2), round(premium * ratio, 2), round(fee, 4), round(age, 2), 20, 10, "dynamic", 0.07, 0.01]
        for i, (premium, ratio, fee, age) in enumerate(draws, 1)
    )
    return [["id", *_LABELS, "surrender_charge", "surrender_charge_step"], *rows]


def _in_numpy(policies: np.ndarray, alive: np.ndarray, growth: np.ndarray, deflators: np.ndarray) -> np.ndarray:
    """Mean net liabilities, with scenarios and survival given. Policies × paths at once, in place, within the cache."""
    results = []
    for first in range(0, len(policies), _IN_CACHE):
        premium, guarantee, annual_fee = policies[first : first + _IN_CACHE].T[:, :, None]
        lives = alive[first : first + _IN_CACHE].T[:, :, None]
        fee, steepness = 1 - (1 - annual_fee) ** 0.25, 0.0616 / guarantee
        account = premium * np.ones(_PATHS)
        in_force, fees, charges = np.ones_like(account), np.zeros_like(account), np.zeros_like(account)
        for k in range(_STEPS):
            staying = (1 - np.clip(steepness * account + (0.02 - 0.0616 * 0.4434), 0.02, 0.1)) ** 0.25
            account *= growth[k]
            present = in_force * account * deflators[k]
            fees += present
            if (charge := 0.07 - 0.01 * (k // 4)) > 0:
                charges += present * (1 - staying) * (charge * lives[k])
            account *= 1 - fee
            in_force *= staying
            in_force *= lives[k]
        payout = in_force * np.maximum(guarantee - account, 0) * deflators[-1]
        results.append((payout - fee * fees - (1 - fee) * charges).mean(axis=1))
    return np.concatenate(results)


def projection() -> Iterator[Line]:
    rows, sampling = _policies(10_000), Sampling(_PATHS)
    economy, book = (
        Economy(read_curve(FLAT), read_model(G2).model),
        read_policies(rows, read_mortality(LIVES)).portfolio,
    )
    generator = economy.generator(np.arange(_STEPS + 1) / 4, np.array([10, 9.75]), sampling, False)
    blocks = [[paths.log_deflators, *paths.log_bonds] for paths in map(generator.block, range(sampling.blocks))]
    deflators, bought, sold = np.exp(sampling.used(np.stack(blocks, axis=2)))
    amounts, alive = np.array([row[1:4] for row in rows[1:]]), np.array([survival(r[4], _STEPS, 4) for r in rows[1:]])

    def peer() -> np.ndarray:
        return _in_numpy(amounts, alive, sold[1:] / bought[:-1], deflators[1:])

    def ours(threads: int | None) -> np.ndarray:
        with local_threads(threads) as workers:
            return Valuation(book, economy, sampling, workers).value().means[:, NET]

    def in_sheet() -> object:
        return PORTFOLIO_VALUE(FLAT, block(G2, sigma1=dict(G2)["sigma1"] * nudge()), rows, LIVES, f"paths={_PATHS}")

    name = "NumPy, given the scenarios"
    accuracy = f"they agree to {np.max(np.abs(ours(None) - peer()) / amounts[:, 0]):.0e} of a premium"
    yield speedup(_WORK, name, side_by_side(lambda: ours(None), peer, rounds=3), 10, accuracy)
    for work, job in (("The same, one thread", lambda: ours(1)), ("The same, through PORTFOLIO_VALUE", in_sheet)):
        mine, theirs = side_by_side(job, peer, rounds=1)
        yield Line(work, duration(mine), f"{name}: {duration(theirs)}", f"{theirs / mine:.3g}×", None)


def scaling() -> Iterator[Line]:
    """From a CSV file to a CSV file, each in a new process. On Linux only, for its record of the peak memory."""
    if sys.platform != "linux":
        return
    with tempfile.TemporaryDirectory() as folder:
        for count in (10, 10_000, 100_000):
            with Path(folder, f"{count}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(_policies(count))
        (short, small), (long, large) = (
            map(float, subprocess.check_output([sys.executable, "-c", _RUN, folder, count], cwd=ROOT).split())
            for count in ("10000", "100000")
        )
    work, growth = "`tenorbook value`, file to file, 100,000 policies", long / short
    yield Line(
        work, duration(long), f"10,000: {duration(short)}", f"{growth:.3g}× the time (linear is 10×)", growth < 12
    )
    outcome = f"{(large - small) * 1024 / 90_000:.2f} kB more a policy (target: under 1 GB in all)"
    yield Line("The same, peak memory", f"{large:.0f} MB", f"10,000: {small:.0f} MB", outcome, large < 1024)


def variance_reduction() -> Iterator[Line]:
    """At equal time, the error of plain draws is their spread times the root of the ratio of the times."""
    methods = ("", "sequence=sobol", "control_variate=yes", "sequence=sobol; control_variate=yes")
    labels, seeds = ("guarantee_value", "net_liability"), range(100)
    seconds, values = np.zeros((len(seeds), len(methods))), np.zeros((len(methods), len(seeds), 2, 2))
    for seed in seeds:
        for m, options in enumerate(methods):
            start = time.perf_counter()
            result = dict(GMMB_VALUE(FLAT, G2, CONTRACT, None, f"seed={seed}; {options}"))
            seconds[seed, m] = time.perf_counter() - start
            values[m, seed] = [[result[label], result[f"{label}_se"]] for label in labels]
    times, spreads = np.median(seconds, axis=0), values[..., 0].std(axis=1, ddof=1)
    for m, options in list(enumerate(methods))[1:]:
        gains = spreads[0] / spreads[m] * np.sqrt(times[0] / times[m])
        claimed = np.sqrt(np.mean(values[m, :, 0, 1] ** 2))
        is_best = options == methods[-1]
        yield Line(
            f"GMMB_VALUE with `{options}`: spread of the guarantee over {len(seeds)} seeds",
            f"{spreads[m, 0]:.2g} in {duration(times[m])}",
            f"antithetic draws alone: {spreads[0, 0]:.2g} in {duration(times[0])}",
            f"at equal time {gains[0]:.3g}× smaller; net liability {gains[1]:.3g}×" + " (target 5×)" * is_best,
            bool(gains.min() >= 5) if is_best else None,
            f"its standard error says {claimed:.2g}",
        )


BENCHMARKS = (projection, scaling, variance_reduction)
