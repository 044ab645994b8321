"""Tests of a model's scenarios, as tables."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.scenarios.checks import WEAK, Checks
from engine.scenarios.martingale import MartingaleTest
from xladdin.cells.values import Cell, Rows

NONE = "none"  # text, which cannot pass for a number


def cell(value: Cell) -> Cell:
    return NONE if isinstance(value, float) and not math.isfinite(value) else value


def table(columns: Mapping[str, ArrayLike]) -> Rows:
    cells = (map(cell, np.asarray(column).tolist()) for column in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]


def notes(checks: Checks) -> list[str]:
    return [f"too noisy to show an error of {WEAK:.0%}" if weak else "" for weak in checks.weak]


def martingale_table(test: MartingaleTest) -> Rows:
    checks = test.checks
    return table(
        {
            "Time": test.times,
            "Market": checks.expected,
            "Simulated": checks.measured,
            "Standard error": checks.standard_errors,
            "Pass": checks.passed,
            "Term": test.terms,
            "Lower limit": checks.lower,
            "Upper limit": checks.upper,
            "Note": notes(checks),
        }
    )
