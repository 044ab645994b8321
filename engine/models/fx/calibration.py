"""Local vols and leverages that reprice a surface of Black vols, by a particle method.

Expiry by expiry: the paths give the conditional means in the forward equation, the equation gives the slice that fits
the quotes, and the paths are run again with that slice until it settles. No quote is differentiated.
"""

import math

import numpy as np

from engine.errors import InputError
from engine.models.fx import black
from engine.models.fx.forward_equation import ForwardEquation
from engine.models.fx.model import FxModel
from engine.models.fx.particles import Cloud, hats
from engine.models.fx.repricing import STANDARD_ERRORS, VOL_TOLERANCE
from engine.models.fx.slice_fit import SliceFit
from engine.models.fx.stepping import Stepping
from engine.models.fx.surface import LOWEST_VOL, MAX_HORIZON, SHORTEST, UNIT_LEVERAGE, Slice, Surface, SurfaceFit
from engine.numerics.arrays import Flags, Floats
from engine.numerics.monte_carlo import Sampling

_REMOTE = 5.0  # standard deviations from the forward, beyond which a price says too little
_FEWEST_PATHS = 100
_MISSED = 5e-4  # in Black vol
_PROJECTED_NODES = np.linspace(-3, 3, 13)


def calibrate(model: FxModel, quotes: Surface, sampling: Sampling, steps_per_year: int) -> SurfaceFit:
    """A leverage if the model has a variance, else a local vol."""
    expiries, _, vols = quotes.points()
    deviations = vols * np.sqrt(expiries)
    equation = ForwardEquation.spanning(deviations.min(), deviations.max())
    stepping = Stepping.of(model, quotes.expiries, steps_per_year)
    cloud, masses = Cloud.today(stepping, sampling.paths, sampling.seed, equation.grid), equation.today()
    slices: list[Slice] = []
    fitted, statuses = [], []
    for quoted in quotes.slices:
        near = np.abs(quoted.nodes) <= _REMOTE * quoted.values * math.sqrt(quoted.expiry)
        if not near.any():
            cause = f"every strike at {quoted.expiry:g} years is over {_REMOTE:g} standard deviations from the forward."
            raise InputError(
                f"{cause} Is the spot in domestic currency per unit of foreign, as the strikes are?", "vols"
            )
        fit = SliceFit(equation, masses, cloud, Slice(quoted.expiry, quoted.nodes[near], quoted.values[near]))
        found, cloud, masses, settled = fit.settle(slices[-1] if slices else None)
        slices.append(Slice(quoted.expiry, quoted.nodes, found.at(quoted.nodes)))
        fitted.append(np.where(near, _black_vols(equation, masses, quoted.expiry, quoted.nodes), 0.0))
        statuses += _statuses(quoted, near, fitted[-1], slices[-1].values < 2 * LOWEST_VOL * fit.unit, cloud, settled)
    return SurfaceFit(Surface(tuple(slices), model.variance is not None), quotes, np.hstack(fitted), statuses)


def project(model: FxModel, expiries: Floats, sampling: Sampling, steps_per_year: int) -> SurfaceFit:
    """The local vol that mimics the model's stochastic vol (Gyöngy, 1986).

    E[v | S] and the rates' means give the forward equation of the stochastic vol's vanillas. The local vol is fitted
    to those, because under it the rates' means differ.
    """
    assert model.variance is not None
    if not SHORTEST <= expiries.min() <= expiries.max() <= MAX_HORIZON:
        raise InputError(f"each must lie between {SHORTEST} and {MAX_HORIZON:g} years.", "expiry")
    stepping = Stepping.of(model, expiries, steps_per_year)
    dates = stepping.times[np.unique(stepping.steps_to(expiries))]
    levels, rates = (model.variance.v0, model.variance.theta), model.sigma_domestic + model.sigma_foreign
    most = 2 * math.sqrt(max(levels) * dates[-1]) + rates * math.sqrt(dates[-1] ** 3 / 3)
    equation = ForwardEquation.spanning(math.sqrt(min(levels) * dates[0]) / 2, most)
    cloud, masses = Cloud.today(stepping, sampling.paths, sampling.seed, equation.grid), equation.today()
    slices, unit = [], UNIT_LEVERAGE.slices[0]
    for date in dates.tolist():
        first = cloud.step
        cloud, means = cloud.through(unit._replace(expiry=date))
        times = stepping.times[first : cloud.step + 1]
        masses = equation.solve(masses, times, means, unit.values, hats(equation.grid, unit.nodes))[:, 0]
        nodes = _PROJECTED_NODES * _black_vols(equation, masses, date, np.zeros(1)) * math.sqrt(date)
        slices.append(Slice(date, nodes, np.maximum(_black_vols(equation, masses, date, nodes), LOWEST_VOL)))
    return calibrate(model.driving(False), Surface(tuple(slices)), sampling, steps_per_year)


def _black_vols(equation: ForwardEquation, masses: Floats, expiry: float, y: Floats) -> Floats:
    return black.implied_vols(expiry, y, equation.payoffs(y) @ masses)


def _statuses(quoted: Slice, near: Flags, fitted: Floats, floored: Flags, cloud: Cloud, settled: bool) -> list[str]:
    """The equation is exact in time and the paths are not, so the paths' own prices are checked too."""
    values, errors = cloud.time_values(quoted.nodes)
    gaps = np.abs(values - black.time_values(*quoted))
    strays = (gaps > np.maximum(STANDARD_ERRORS * errors, VOL_TOLERANCE * black.vegas(*quoted))) & (errors < values / 8)
    missed = np.abs(fitted - quoted.values) > _MISSED
    verdicts = {
        "not fitted: too far from the money": ~near,
        "missed: the rates and earlier expiries give more variance than this": floored
        & missed
        & (fitted > quoted.values),
        "missed: not converged": missed & (not settled),
        "missed: quotes near it are too rough or allow arbitrage": missed,
        "the paths miss it: raise steps_per_year or paths": strays | (cloud.effective_paths < _FEWEST_PATHS),
    }
    return [next((text for text, holds in verdicts.items() if holds[i]), "ok") for i in range(len(near))]
