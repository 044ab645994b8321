"""The linear programmes behind a market-consistent provision.

Each is solved in its dual form, over probabilities (Artzner and Eisele, 2010, eq. 15), which has a row per asset and
not per scenario. The trades are its multipliers.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.errors import InputError
from engine.insurance.solvency.measures import Coherent, GivenTests
from engine.numerics.arrays import Floats

_OPTIMAL, _INFEASIBLE = 0, 2
_SOLVER = {"presolve": False, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


class Valuation(NamedTuple):
    """The highest mean of the obligation, the risk-neutral weights that give it, and the trades that hedge it."""

    value: float
    weights: Floats
    trades: Floats


def _solved(costs: Floats, rows: Floats, caps: Floats) -> Any:
    """Minimise over 0 ≤ x ≤ caps, where the first of `rows` gives 1 and the others 0. None if there is no such x."""
    from scipy.optimize import linprog

    bounds = np.column_stack([np.zeros(len(caps)), caps])
    for method in ("highs-ds", "highs-ipm"):
        result = linprog(costs, A_eq=rows, b_eq=np.eye(len(rows))[0], bounds=bounds, method=method, options=_SOLVER)
        if result.status in (_OPTIMAL, _INFEASIBLE):
            return result if result.status == _OPTIMAL else None
    raise InputError("the linear programme could not be solved. Remove assets that nearly repeat others.")


def highest_mean(obligation: Floats, gains: Floats, caps: Floats) -> Valuation | None:
    """Over probabilities up to `caps` under which no trade gains on average. None if there are none."""
    size = float(np.abs(obligation).max()) or 1.0
    result = _solved(-obligation / size, np.vstack([np.ones(len(gains)), gains.T]), caps)
    return None if result is None else Valuation(-result.fun * size, result.x, -result.eqlin.marginals[1:] * size)


def surest_gain(gains: Floats, caps: Floats) -> Floats:
    """The trades, each between -1 and 1, whose least mean gain over probabilities up to `caps` is highest."""
    count = gains.shape[1]
    misses = np.vstack([np.zeros(2 * count), np.hstack([np.eye(count), -np.eye(count)])])
    rows = np.hstack([np.vstack([np.ones(len(gains)), gains.T]), misses])
    costs = np.concatenate([np.zeros(len(gains)), np.ones(2 * count)])
    return np.asarray(-_solved(costs, rows, np.concatenate([caps, np.full(2 * count, np.inf)])).eqlin.marginals[1:])


def as_capped(measure: Coherent, obligation: Floats, gains: Floats) -> tuple[Floats, Floats, Floats]:
    """The obligation, gains and caps for which the capped probabilities are the measure's test probabilities."""
    if isinstance(measure, GivenTests):
        return obligation @ measure.tests, measure.tests.T @ gains, np.ones(measure.tests.shape[1])
    return obligation, gains, measure.probabilities / measure.tail
