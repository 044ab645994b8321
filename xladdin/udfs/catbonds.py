"""Catastrophe bonds on seasonal claims."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeAlias

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.insurance.catbond.bond import CatBond, Legs
from engine.insurance.catbond.fit import LEAST_REVERSION, MOST_REVERSION, fit_arrivals
from engine.insurance.catbond.likelihood import ClaimCounts
from xladdin.cells.area import blame
from xladdin.cells.catbonds import bond_block, fit_block, read_bond, read_bond_terms, read_claim_counts
from xladdin.cells.grids import Grid, Result, common_shape, read_lengths, shaped
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import Cell, Rows, number, whole
from xladdin.udfs.arguments import Times
from xladdin.udfs.registry import Reader, sheet_function

_CATEGORY = "Cat bonds"


def _only(grid: Grid) -> float:
    if len(grid.values) > 1:
        raise InputError(f"it has {len(grid.values)} cells, but takes one.")
    return grid.values[0]


def _loss(cell: Cell) -> float:
    require_between("the loss", loss := number(cell), 0, 1e18)
    return loss


def _spread(rows: Rows) -> float:
    require_between("the spread", spread := _only(Grid.read(number, rows)), -0.2, 1, DECIMAL_RATES)
    return spread


_Bond: TypeAlias = Annotated[
    CatBond,
    Reader(
        read_bond,
        "A block: rate, maturity, attachment, exhaustion, delta, beta, gamma, a, b, sigma, claim_shape, claim_scale",
    ),
]
_Terms: TypeAlias = Annotated[
    dict[str, Any] | None, Reader(read_bond_terms, "A bond's block, whose other rows are carried into the result")
]
_Counts: TypeAlias = Annotated[
    ClaimCounts, Reader(read_claim_counts, "A table with Start and End, in years, and Claims, the number between them")
]
_Span: TypeAlias = Annotated[float, Reader(lambda rows: _only(read_lengths(rows)), "Years from today")]
_Losses: TypeAlias = Annotated[
    Grid | None, Reader(partial(Grid.read, _loss), "The losses up to today, in place of the block's")
]
_Spread: TypeAlias = Annotated[float, Reader(_spread, "What the bond pays a year above the rate")]


@dataclass(frozen=True)
class LossOptions(Options):
    points: int = option(100, whole, "Rows after the first")
    step: float | None = option(None, number, "Between rows. By default a round amount that reaches far into the tail")

    def __post_init__(self) -> None:
        require_between("points", self.points, 1, 5_000)
        if self.step is not None:
            require_between("step", self.step, 1e-12, 1e18)


@dataclass(frozen=True)
class FitOptions(Options):
    seasonal: str = choice(("yes", "no"), "Whether to fit `beta` and `gamma`")
    stochastic: str = choice(("yes", "no"), "Whether to fit `a` and `sigma`")
    a: float | None = option(None, number, "Fixes the noise's mean reversion, which short histories hardly show")

    def __post_init__(self) -> None:
        if self.a is not None:
            require_between("a", self.a, LEAST_REVERSION, MOST_REVERSION)


@dataclass(frozen=True)
class MeasureOptions(Options):
    kappa: float = option(1.0, number, "Multiplies the intensity")
    xi: float = option(0.0, number, "The market price of the noise's risk. A negative one adds claims")
    esscher: float = option(0.0, number, "The claims' density is multiplied by exp(`esscher` × size)")


@sheet_function(category=_CATEGORY)
def CATBOND_SPREAD(bond: _Bond) -> float:
    """The fair spread of a catastrophe bond: a year's premium, on the remaining nominal, that pays for its losses."""
    with blame("bond"):
        return Legs(bond).fair_spread


@sheet_function(category=_CATEGORY)
def CATBOND_VALUE(bond: _Bond, spread: _Spread) -> Rows:
    """Revalue a catastrophe bond that pays `spread`, after the block's `losses` and `elapsed` years.

    Returns a block: `price` per unit of original nominal and `value`, both with accrued interest; `spread_leg`,
    `claims_leg`, `fair_spread`, `par_spread`, `remaining_nominal`, `expected_final_nominal`, `expected_claims` and
    `negative_intensity_probability`.
    """
    left = bond.maturity - bond.elapsed
    with blame("bond"):
        legs = Legs(bond)
    return [
        ["price", legs.value(spread) / bond.nominal],
        ["value", legs.value(spread)],
        ["spread_leg", spread * legs.annuity],
        ["claims_leg", legs.claims],
        ["fair_spread", legs.fair_spread if legs.has_spread else "none"],
        ["par_spread", legs.par_spread if legs.has_spread else "none"],
        ["remaining_nominal", legs.remaining],
        ["expected_final_nominal", legs.final],
        ["expected_claims", bond.future_losses(left).counts.mean],
        ["negative_intensity_probability", bond.arrivals.negative_probability(bond.elapsed, left)],
    ]


@sheet_function(category=_CATEGORY)
def CATBOND_NOMINAL(bond: _Bond, time: Times, losses: _Losses = None) -> Result:
    """The nominal that is expected to remain in `time` years."""
    losses = losses or Grid((1, 1), (bond.losses,))
    shape = common_shape(time=time, losses=losses)
    with blame("bond"):
        return shaped(np.array(list(map(bond.expected_nominal, time.spread(shape), losses.spread(shape)))), shape)


@sheet_function(category=_CATEGORY)
def CATBOND_COUNTS(bond: _Bond, time: _Span) -> Rows:
    """The distribution of the number of claims in the next `time` years.

    Returns a table: `Claims`, `Probability` and `Cumulative`, until less than 1e-12 is left.
    """
    with blame("bond"):
        probabilities = bond.future_losses(time).counts.probabilities()
    columns = (range(len(probabilities)), probabilities.tolist(), probabilities.cumsum().clip(0, 1).tolist())
    return [["Claims", "Probability", "Cumulative"], *map(list, zip(*columns, strict=True))]


def _round_up(amount: float) -> float:
    power = 10.0 ** math.floor(math.log10(amount))
    return next(multiple * power for multiple in (1, 2, 2.5, 5, 10) if multiple * power >= amount)


@sheet_function(category=_CATEGORY)
def CATBOND_LOSSES(bond: _Bond, time: _Span, options: LossOptions = LossOptions()) -> Rows:
    """The distribution of the total of the claims in the next `time` years, by FFT.

    Returns a table: `Loss`, `Cumulative`, the probability of at most that, and `Expected excess` over it.
    """
    with blame("bond"):
        law, points = bond.future_losses(time), options.points
        step = options.step or _round_up((law.mean + 5 * law.deviation + law.scale * (law.shape + 5)) / points)
        amounts = step * np.arange(points + 1)
        excess = (law.mean - amounts + law.shortfalls(step * points, points)).clip(0)
        rows = np.column_stack([amounts, law.distribution(step * points, points), excess]).tolist()
    return [["Loss", "Cumulative", "Expected excess"], *rows]


@sheet_function(category=_CATEGORY, slow=True)
def CATBOND_FIT(counts: _Counts, bond: _Terms = None, options: FitOptions = FitOptions()) -> Rows:
    """Fit the real-world arrival of claims to their counts, by maximum likelihood.

    Returns a block: the other rows of `bond`; `delta`, `beta`, `gamma`, `a`, `b` and `sigma`; their `_se` rows,
    `last_noise`, `log_likelihood`, `periods` and a `status`.
    """
    with blame("counts"):
        fit = fit_arrivals(counts, options.seasonal == "yes", options.stochastic == "yes", options.a)
    return fit_block(fit, bond or {}, len(counts.claims))


@sheet_function(category=_CATEGORY)
def CATBOND_RISK_NEUTRAL(bond: _Bond, options: MeasureOptions = MeasureOptions()) -> Rows:
    """A bond's block under the pricing measure, from its real-world block and the prices of risk."""
    with blame("options"):
        return bond_block(bond.risk_neutral(options.kappa, options.xi, options.esscher))
