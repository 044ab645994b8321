"""Caps, bond options and CMS priced on a model's own scenarios."""

from collections.abc import Sequence

import numpy as np

from engine.market.curve import Curve
from engine.market.fixings import Strip
from engine.market.swaps import Swaps
from engine.models.protocols import ScenarioModel
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.lognormal_limit import spreads_of
from engine.scenarios.simulating import (
    distinct,
    option_times,
    require_priceable,
    require_room,
    require_sampled,
    simulated_means,
)


def simulated_prices(
    model: ScenarioModel, curve: Curve, strips: Sequence[Strip], sampling: Sampling
) -> tuple[Floats, Floats]:
    """The prices and their standard errors."""
    expiries = np.concatenate([strip.expiries for strip in strips])
    require_priceable(model, Swaps(curve, expiries, np.ones(len(expiries))))
    times, steps = option_times(expiries)
    terms, columns = distinct(np.concatenate([np.append(strip.index.terms, strip.delay) for strip in strips]))
    require_room(len(steps), len(terms), len(times))
    own_steps = np.split(steps, np.cumsum([len(strip.expiries) for strip in strips])[:-1])
    own_columns = np.split(columns, np.cumsum([len(strip.index.terms) + 1 for strip in strips])[:-1])
    simulation = model.simulation(curve, times, terms)
    # The longest bond at a strip's last fixing is the most skewed of the prices that it rests on.
    last, longest = np.array([(d.max(), c.max()) for d, c in zip(own_steps, own_columns, strict=True)]).T
    log_market = curve.log_discount(times[last] + terms[longest])[:, None]

    def samples(shocks: Floats) -> Floats:
        paths = simulation.paths(shocks)
        values = np.empty((len(strips), paths.log_deflators.shape[1]))
        for i, (strip, dates, wanted) in enumerate(zip(strips, own_steps, own_columns, strict=True)):
            bonds = np.exp(paths.log_bonds[np.ix_(wanted, dates)]).reshape(len(wanted), -1)
            paid = (strip.payoffs(strip.index.values(bonds[:-1])) * bonds[-1]).reshape(len(dates), -1)
            values[i] = strip.accrual * (paid * np.exp(paths.log_deflators[dates])).sum(axis=0)
        tails = paths.log_deflators[last] + paths.log_bonds[longest, last] - log_market
        return np.concatenate([values, np.exp(tails / 4)])

    estimates = simulated_means(samples, len(times) - 1, simulation, sampling)
    means, errors = np.array([(estimate.value, estimate.standard_error) for estimate in estimates]).T
    require_sampled(spreads_of(means[len(strips) :]), sampling)
    return means[: len(strips)], errors[: len(strips)]
