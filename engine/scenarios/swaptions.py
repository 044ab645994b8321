"""Swaptions priced on a model's own scenarios."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.market.swaps import Swaptions
from engine.market.volatility import VolConvention
from engine.models.implied import finite_vols, require_quotable
from engine.models.protocols import ScenarioModel
from engine.numerics.arrays import Floats, Indices
from engine.numerics.monte_carlo import Sampling
from engine.scenarios.checks import Means, evidence
from engine.scenarios.simulating import (
    distinct,
    option_times,
    require_priceable,
    require_room,
    require_sampled,
    simulated_means,
)


def simulated_time_values(model: ScenarioModel, swaptions: Swaptions, sampling: Sampling) -> Means:
    """Out-of-the-money prices per unit of annuity, with the payer at the money. No control variate hides a fault."""
    swaps, count = swaptions.swaps, len(swaptions.strikes)
    times, steps = option_times(swaps.expiries)
    terms, coupons, finals = _coupon_bonds(swaptions, len(times))
    simulation = model.simulation(swaps.curve, times, terms)
    sides = np.where(swaptions.strikes >= swaps.rates, 1.0, -1.0) / swaps.annuities
    # As rates fall a receiver gains like its fixed leg and principal. A payer stays under the deflator.
    receivers = sides < 0
    principals = np.where(receivers, swaps.discounts[swaps.offsets[1:] - 1], swaps.start_discounts)
    dates = []
    for step in np.unique(steps):
        due = np.flatnonzero(steps == step)
        paying = np.flatnonzero(coupons[due].any(axis=0))
        dates.append((step, due, paying, coupons[np.ix_(due, paying)]))

    def samples(shocks: Floats) -> Floats:
        paths = simulation.paths(shocks)
        values, bonds = np.empty((2, count, paths.log_deflators.shape[1]))
        for step, due, paying, flows in dates:
            swap = 1 - flows @ np.exp(paths.log_bonds[paying, step])
            values[due] = np.maximum(sides[due, None] * swap, 0.0) * np.exp(paths.log_deflators[step])
            tails = np.where(receivers[due, None], paths.log_bonds[finals[due], step], 0.0)
            bonds[due] = np.exp(paths.log_deflators[step] + tails) / principals[due, None]
        return evidence(values, 0.0, bonds)

    estimates = simulated_means(samples, len(times) - 1, simulation, sampling)
    stakes = receivers * (principals / swaps.annuities + np.maximum(swaptions.strikes, 0.0))
    means = Means.of(estimates, sampling.paths // 2, 0.0, stakes)
    # A swap worth nothing leaves rounding errors, which are no time value.
    return replace(means, values=np.where((means.standard_errors < 1e-17) & (means.values < 1e-14), 0.0, means.values))


def trusted_time_values(model: ScenarioModel, swaptions: Swaptions, sampling: Sampling) -> Means:
    """To quote as prices: refused where the scenarios cannot give one."""
    require_priceable(model, swaptions.swaps)
    means = simulated_time_values(model, swaptions, sampling)
    require_sampled(means.spreads, sampling)
    return means


def simulated_vols(
    model: ScenarioModel, swaptions: Swaptions, convention: VolConvention, sampling: Sampling
) -> tuple[Floats, Floats]:
    """The implied vols and their standard errors. Refused where a handful of paths, or none, makes up the price."""
    require_quotable(swaptions, convention)
    means = trusted_time_values(model, swaptions, sampling)
    vague = means.values < 2 * means.standard_errors
    if len(worthless := np.flatnonzero(means.values == 0)):
        alike = swaptions.swaps.take(worthless)
        vague[worthless] = simulated_time_values(model, Swaptions(alike, alike.rates), sampling).values > 0
    for i in np.flatnonzero(vague):
        cause = f"too few paths exercise {swaptions.name(int(i))} for its price to give a vol."
        raise InputError(f"{cause} Use more paths, or a strike nearer the money.", "strike")
    vols = finite_vols(swaptions, convention, means.values)
    lower = convention.implied_vols(swaptions, np.maximum(means.values - 0.01 * means.standard_errors, 0.0))
    return vols, (vols - lower) / 0.01


def _coupon_bonds(swaptions: Swaptions, dates: int) -> tuple[Floats, Floats, Indices]:
    """The terms of all payments, what each fixed leg with its principal pays at each, and at which it ends."""
    swaps = swaptions.swaps
    owners = np.repeat(np.arange(len(swaps)), np.diff(swaps.offsets))
    numbers = np.arange(len(owners)) - swaps.offsets[owners]
    terms, columns = distinct(swaps.first_accruals[owners] + numbers / swaps.frequency)
    require_room(len(swaps), len(terms), dates)
    coupons = np.zeros((len(swaps), len(terms)))
    accruals = np.where(numbers == 0, swaps.first_accruals[owners], 1 / swaps.frequency)
    coupons[owners, columns] = swaptions.strikes[owners] * accruals
    finals = columns[swaps.offsets[1:] - 1]
    coupons[np.arange(len(swaps)), finals] += 1
    return terms, coupons, finals
