"""Ruin of a non-life portfolio, with and without reinsurance."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeAlias

import numpy as np

from engine.errors import InputError, require_between
from engine.insurance.ruin import Treaty, least_capital, optimal_treaty
from xladdin.cells.area import blame
from xladdin.cells.grids import Grid, Result, shaped
from xladdin.cells.options import Options, choice
from xladdin.cells.treaties import read_treaty, treaty_block
from xladdin.cells.values import Cell, Rows, number, shown
from xladdin.udfs.registry import Reader, sheet_function


def _capital(cell: Cell) -> float:
    require_between("the capital", capital := number(cell), 0, 1e25)
    return capital


def _probability(cell: Cell) -> float:
    if not 0 < (probability := number(cell)) < 1:
        raise InputError(f"{shown(cell)} is not a probability above 0 and below 1. Write 0.005 or 0.5%.")
    return probability


_Capital: TypeAlias = Annotated[Grid, Reader(partial(Grid.read, _capital), "The initial surplus, in claim_mean's unit")]
_Probability: TypeAlias = Annotated[Grid, Reader(partial(Grid.read, _probability), "The ruin probability to reach")]
_Treaty: TypeAlias = Annotated[
    Treaty,
    Reader(read_treaty, "A block: loading, reinsurer_loading, threshold, retention_below, retention_above, claim_mean"),
]


@dataclass(frozen=True)
class TreatyOptions(Options):
    kind: str = choice(("threshold", "proportional"), "The treaties to choose among")


@dataclass(frozen=True)
class CapitalOptions(Options):
    kind: str = choice(("given", "threshold", "proportional"), "The block's treaty, or the best of a kind")


@sheet_function(category="Ruin")
def RUIN_PROBABILITY(capital: _Capital, treaty: _Treaty) -> Result:
    """The probability that the surplus ever falls below 0, with exponential claims."""
    return shaped(np.array([treaty.ruin_probability(amount) for amount in capital.values]), capital.shape)


@sheet_function(category="Ruin", slow=True)
def RUIN_TREATY(capital: _Capital, treaty: _Treaty, options: TreatyOptions = TreatyOptions()) -> Rows:
    """The treaty that makes ruin least likely from this capital, at the block's loadings and mean claim.

    Returns a treaty block, and its `ruin_probability`.
    """
    if len(capital.values) > 1:
        raise InputError("give one amount: the best treaty depends on it.", "capital")
    with blame("treaty"):
        return treaty_block(optimal_treaty(treaty, capital.values[0], options.kind == "threshold"), capital.values[0])


@sheet_function(category="Ruin", slow=True)
def RUIN_CAPITAL(probability: _Probability, treaty: _Treaty, options: CapitalOptions = CapitalOptions()) -> Result:
    """The least capital whose ruin probability is at most `probability`."""
    best = partial(least_capital, treaty, with_threshold=options.kind == "threshold")
    needed = treaty.capital_for if options.kind == "given" else best
    with blame("treaty"):
        return shaped(np.array([needed(target) for target in probability.values]), probability.shape)
