"""The scenarios that `tenorbook scenarios` writes, seen from a sheet."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Annotated, TypeAlias, cast, get_args

import numpy as np

from engine.errors import InputError
from engine.numerics.moments import Moments
from engine.numerics.workers import local_threads
from engine.scenarios.checks import require_testable
from engine.scenarios.economy import Economy, require_held_paths
from engine.scenarios.funds import Fund
from engine.scenarios.scenario_set import BondsAs, Contents, ScenarioSet
from engine.scenarios.simulating import even_times
from xladdin.cells.area import blame
from xladdin.cells.options import choice, numbers_labelled, option
from xladdin.cells.scenarios import paths_table, read_scenario_numbers, scenario_test_table
from xladdin.cells.values import Cell, Rows, terms_list, whole, word, years
from xladdin.udfs.arguments import CurveTable, ModelCells
from xladdin.udfs.registry import Reader, sheet_function
from xladdin.udfs.simulation_arguments import EquityCells, SequenceOptions

_FUNDS = range(1, 21)
_MOST_THREADS = 4  # each holds a block of up to 100 MB several times over
_DEFAULT_FUND = Fund(10.0)


def _terms(cell: Cell) -> tuple[float, ...]:
    terms = terms_list(cell, 1 / 365, 100)
    return tuple(sorted({round(term, 12) for term in terms}))


def _duration(cell: Cell) -> float:
    """Under another name, since the option `years` hides that reader within its class."""
    return years(cell)


def _variable(rows: Rows) -> str:
    if len(rows) > 1 or len(rows[0]) > 1:
        raise InputError("give one name, such as short_rate.")
    return word(rows[0][0])


Variable: TypeAlias = Annotated[
    str, Reader(_variable, "A column of the file: deflator, short_rate, zcb_10Y, equity, fund1, ...")
]
ScenarioNumbers: TypeAlias = Annotated[
    tuple[int, ...],
    Reader(read_scenario_numbers, "The scenarios' numbers, from 1. Each even one is an antithetic twin"),
]


@dataclass(frozen=True)
class ScenarioOptions(SequenceOptions):
    paths: int = option(1000, whole, "An even number: both paths of an antithetic pair count")
    threads: int | None = option(None, whole, "By default one per core, up to 4. The result does not depend on it")
    years: float = option(30, years, "How far to simulate")
    periods_per_year: int = option(4, whole, "Steps a year: 1, 2, 4 or 12")
    terms: tuple[float, ...] = option((1, 5, 10, 20), _terms, "Of the bonds, or `none`. By default `1Y, 5Y, 10Y, 20Y`")
    bonds: str = choice(get_args(BondsAs), "How the zero-coupon bonds are given")
    durations: Mapping[str, float] = numbers_labelled(
        [f"fund_duration{k}" for k in _FUNDS],
        "`fund_duration1`, …",
        "Years, of the bond that each fund rolls. By default there is one fund, of 10 years",
        _duration,
    )
    shares: Mapping[str, float] = numbers_labelled(
        [f"equity_share{k}" for k in _FUNDS],
        "`equity_share1`, …",
        "The share of each fund that is equity. By default 0",
    )
    layout: str = choice(("long", "wide"), "A file's row holds a scenario's variables at one time, or one's path")

    def __post_init__(self) -> None:
        require_held_paths(self.sampling)
        _ = self.contents

    @property
    def thread_count(self) -> int:
        return self.threads or min(os.cpu_count() or 1, _MOST_THREADS)

    @property
    def contents(self) -> Contents:
        times = even_times(self.years, self.periods_per_year)
        return Contents(times, np.array(self.terms, float), cast(BondsAs, self.bonds), self._funds())

    def _funds(self) -> tuple[Fund, ...]:
        labels = [(f"fund_duration{k}", f"equity_share{k}") for k in _FUNDS]
        while labels and labels[-1][0] not in self.durations and labels[-1][1] not in self.shares:
            labels.pop()
        funds = []
        for duration, share in labels:
            if duration not in self.durations and self.shares.get(share) != 1:
                raise InputError(f"missing {duration}. Number the funds from 1, each with its duration.")
            funds.append(Fund(self.durations.get(duration, 1.0), self.shares.get(share, 0.0)))
            funds[-1].require_valid(1 / self.periods_per_year, duration, share)
        return tuple(funds) or (_DEFAULT_FUND,)


@sheet_function(category="Scenarios", slow=True)
def SCENARIO_PATHS(
    curve: CurveTable,
    model: ModelCells,
    variable: Variable,
    scenarios: ScenarioNumbers,
    options: ScenarioOptions = ScenarioOptions(),
    equity: EquityCells = None,
) -> Rows:
    """One variable along chosen scenarios: the very numbers of a scenario file with the same options.

    Returns a table with `Time` and a column for each scenario.
    """
    economy = Economy(curve, model.model, equity)
    return paths_table(ScenarioSet.of(economy, options.contents, options.sampling), variable, scenarios)


@sheet_function(category="Scenarios", slow=True)
def SCENARIO_TEST(
    curve: CurveTable, model: ModelCells, options: ScenarioOptions = ScenarioOptions(), equity: EquityCells = None
) -> Rows:
    """The martingale test of a scenario file with these options: deflators, bonds, equity and funds at every date.

    Returns a table: `Variable`, `Time`, `Market`, `Simulated`, `Standard error`, `Pass`, the limits and a `Note`.
    Sound scenarios fail any of its rows with a probability of 1% at most.
    """
    with blame("options"):
        require_testable(options.paths)
    scenarios = ScenarioSet.of(Economy(curve, model.model, equity), options.contents, options.sampling)
    with local_threads(options.thread_count) as workers:
        parts = workers.map(lambda k: scenarios.moments(k, scenarios.block(k)), range(options.sampling.blocks))
        return scenario_test_table(scenarios.test(reduce(Moments.merged, parts)))
