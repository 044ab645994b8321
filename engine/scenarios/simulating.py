"""What every test of a model's scenarios starts from."""

import math
from collections.abc import Callable

import numpy as np

from engine.errors import InputError, require_between
from engine.market.curve import MAX_YEARS
from engine.market.swaps import Swaps, years_label
from engine.models.priceable import priceable
from engine.models.protocols import Model, ScenarioModel, Simulation
from engine.numerics.arrays import Floats, Indices
from engine.numerics.monte_carlo import Estimate, Sampling, estimate_means
from engine.scenarios.lognormal_limit import shortfalls

PERIODS_PER_YEAR = (1, 2, 4, 12)
MAX_OPTIONS = 10_000
MAX_BONDS = 100_000  # dates times terms: a block of paths then takes 200 MB


def scenario_model(model: Model) -> ScenarioModel:
    if not isinstance(model, ScenarioModel):
        raise InputError(f"{model.name} does not simulate. Use a model of the whole curve, such as G2++.", "model")
    return model


def require_periods_per_year(periods_per_year: int) -> None:
    if periods_per_year not in PERIODS_PER_YEAR:
        known = ", ".join(map(str, PERIODS_PER_YEAR))
        raise InputError(f"periods_per_year must be one of {known}, not {periods_per_year}.", item="periods_per_year")


def even_times(years: float, periods_per_year: int) -> Floats:
    """From 0 to `years`, which must end a period."""
    require_periods_per_year(periods_per_year)
    require_between("years", years, 0, MAX_YEARS)
    steps = round(years * periods_per_year)
    if steps == 0 or abs(steps - years * periods_per_year) > 1e-6:
        cause = f"years is {years:g}, but must be one period or more, and whole periods at {periods_per_year} a year."
        raise InputError(cause, item="years")
    return np.arange(steps + 1) / periods_per_year


def simulated_means(
    samples: Callable[[Floats], Floats], steps: int, simulation: Simulation, sampling: Sampling
) -> list[Estimate]:
    """`estimate_means`, where an overflow gives a mean that is not finite in place of a warning."""

    def quietly(shocks: Floats) -> Floats:
        with np.errstate(all="ignore"):  # the setting belongs to a thread
            return samples(shocks)

    with np.errstate(all="ignore"):
        return estimate_means(quietly, steps, simulation.dimensions, sampling)


def distinct(times: Floats) -> tuple[Floats, Indices]:
    """Each time once, to a thirtieth of a second, and where every one stands among those."""
    _, first, positions = np.unique(times.round(9), return_index=True, return_inverse=True)
    return times[first], positions


def option_times(expiries: Floats) -> tuple[Floats, Indices]:
    """Every whole year and every expiry, so that whole-year expiries share their random numbers, and each's step."""
    last = max(float(expiries.max()), 1e-6)
    times, steps = distinct(np.concatenate([np.arange(math.ceil(last)), [last], expiries]))
    return times, steps[-len(expiries) :]


def require_priceable(model: ScenarioModel, swaps: Swaps) -> None:
    """Between a market model's dates the nearest forward has fixed, so its scenarios would underprice an option."""
    for i in np.flatnonzero(~priceable(model, swaps)):
        cause = f"an option that expires at {years_label(swaps.expiries[i])} falls between this model's fixing dates"
        raise InputError(f"{cause}, where its scenarios lack volatility. Keep to those dates, or use Gn++.", "model")


def require_sampled(spreads: Floats, sampling: Sampling) -> None:
    """Refuse a price if one sample in twenty would miss a quarter of the deflated bonds that it rests on.

    Such a sample has not seen the paths that carry the mean, and its standard error is as wrong as its value.
    """
    if shortfalls(spreads, sampling.paths // 2, 0.05).max() > 0.25:
        cause = f"this far out the deflators are too skewed for {sampling.paths:,} paths to give a price."
        raise InputError(f"{cause} Use more paths or another method, or check the volatilities.", "options")


def require_room(options: int, terms: int, dates: int) -> None:
    if options > MAX_OPTIONS:
        raise InputError(f"a simulation prices {MAX_OPTIONS:,} options at most, not {options:,}.", "options")
    if max(terms, 10) * max(dates, options / 256) > MAX_BONDS:
        cause = f"these options need {terms:,} bonds on {dates:,} dates, too many to simulate at once."
        raise InputError(f"{cause} Ask for fewer expiries or tenors.", "options")
