"""Scenarios and their test as tables."""

from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.numerics.random import BLOCK_PATHS
from engine.scenarios.scenario_set import ScenarioSet, ScenarioTest
from xladdin.cells.result_tables import table
from xladdin.cells.validation import notes
from xladdin.cells.values import Rows, is_blank, one_of, whole

_MOST_SHOWN = 250


def read_scenario_numbers(rows: Rows) -> tuple[int, ...]:
    numbers = tuple(whole(cell) for row in rows for cell in row if not is_blank(cell))
    if len(numbers) > _MOST_SHOWN:
        raise InputError(f"a sheet shows {_MOST_SHOWN} scenarios at most. `tenorbook scenarios` writes them all.")
    return numbers


def paths_table(scenarios: ScenarioSet, variable: str, numbers: Sequence[int]) -> Rows:
    """Times down and scenarios across."""
    try:
        row = scenarios.variables.index(one_of(*scenarios.variables)(variable))
    except InputError as error:
        raise InputError(error.cause, "variable") from None
    for number in numbers:
        if not 1 <= number <= scenarios.sampling.paths:
            raise InputError(f"they are numbered 1 to {scenarios.sampling.paths:,}, not {number:,}.", "scenarios")
    blocks, places = np.divmod(np.array(numbers) - 1, BLOCK_PATHS)
    columns = np.empty((len(scenarios.contents.times), len(numbers)))
    for block in np.unique(blocks).tolist():
        columns[:, blocks == block] = scenarios.in_order(block, scenarios.block(block)[row])[:, places[blocks == block]]
    return [["Time", *numbers], *np.column_stack([scenarios.contents.times, columns]).tolist()]


def scenario_test_table(test: ScenarioTest) -> Rows:
    checks = test.checks
    return table(
        {
            "Variable": test.variables,
            "Time": test.times,
            "Market": checks.expected,
            "Simulated": checks.measured,
            "Standard error": checks.standard_errors,
            "Pass": checks.passed,
            "Lower limit": checks.lower,
            "Upper limit": checks.upper,
            "Note": notes(checks),
        }
    )
