"""Vanillas, barriers and PRDC coupons by simulation, in domestic currency."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.models.fx import black
from engine.models.fx.model import FxMarket, FxModel
from engine.models.fx.paths import advance
from engine.models.fx.stepping import Stepping
from engine.models.fx.surface import SAME_DATE, SHORTEST, Surface
from engine.models.fx.trades import Barriers, Prdc, Vanillas
from engine.numerics.arrays import Floats
from engine.numerics.monte_carlo import Sampling, estimate_means

MAX_OPTIONS = 10_000


@dataclass(frozen=True, eq=False)
class Pricer:
    """Each method returns two rows: values, and their standard errors."""

    market: FxMarket
    model: FxModel
    surface: Surface
    sampling: Sampling
    steps_per_year: int

    def time_values(self, expiries: Floats, y: Floats) -> Floats:
        """Of the options out of the money at y = ln(strike / forward), per unit of forward and of discount factor."""
        stepping = self._stepping(expiries)
        return self._means(stepping, _out_of_the_money(stepping, expiries, np.exp(y)))

    def vanillas(self, options: Vanillas) -> tuple[Floats, Floats]:
        """Also their Black vols. The option out of the money is simulated, and the other follows by parity."""
        forwards = self.market.forwards(options.expiries)
        y = np.log(options.strikes / forwards)
        values = self.time_values(options.expiries, y)
        vols = black.implied_vols(options.expiries, y, values[0])
        values[0] += np.maximum(-options.signs * np.expm1(y), 0.0)
        return values * forwards * self.market.domestic.discount(options.expiries), vols

    def barriers(self, options: Vanillas, barriers: Barriers) -> Floats:
        """Between two steps a path survives with the probability that a Brownian bridge gives."""
        for i in np.flatnonzero(barriers.sides * (barriers.levels - self.market.spot) <= 0):
            side = "above" if barriers.sides[i] > 0 else "below"
            cause = f"the spot of {self.market.spot:g} has reached {barriers.levels[i]:g}, which must lie {side} it."
            raise InputError(cause, "barrier")
        stepping = self._stepping(options.expiries)
        ends, forwards = stepping.steps_to(options.expiries) - 1, self.market.forwards(options.expiries)
        log_forwards = np.log(self.market.forwards(stepping.times))[:, None]
        levels, which = np.unique(barriers.levels, return_inverse=True)

        def outcomes(history: Floats) -> Floats:
            y, discounting, variances = history.swapaxes(0, 1)
            logs = log_forwards + np.vstack([np.zeros(y.shape[1]), y])
            alive = np.empty((len(ends), y.shape[1]))
            for n, level in enumerate(levels):
                gaps = np.maximum((math.log(level) - logs) * np.sign(level - self.market.spot), 0.0)
                survival = np.cumprod(-np.expm1(-2 * gaps[1:] * gaps[:-1] / (variances + 1e-100)), axis=0)
                alive[which == n] = survival[ends[which == n]]
            paid = np.maximum(
                options.signs[:, None] * (forwards[:, None] * np.exp(y[ends]) - options.strikes[:, None]), 0
            )
            deflated: Floats = paid * np.exp(-discounting[ends])
            return np.where(barriers.knock_in[:, None], 1 - alive, alive) * deflated

        return self._means(stepping, outcomes) * self.market.domestic.discount(options.expiries)

    def coupons(self, note: Prdc) -> Floats:
        """Per unit of domestic notional: each coupon, then their sum. A coupon is its floor plus a spread of calls."""
        dates = note.dates
        stepping = self._stepping(dates, "coupons")
        gearings = note.foreign_coupon * self.market.forwards(dates) / note.reference_fx
        weights = self.market.domestic.discount(dates) / note.frequency
        bounds = [(1, note.floor)] + ([] if note.cap is None else [(-1, note.cap)])
        legs = [(sign, (bound + note.domestic_coupon) / gearings) for sign, bound in bounds]
        intrinsic = sum(sign * np.maximum(1 - strikes, 0.0) for sign, strikes in legs) * gearings + note.floor
        payoffs = [(sign, _out_of_the_money(stepping, dates, strikes)) for sign, strikes in legs]

        def outcomes(history: Floats) -> Floats:
            options = gearings[:, None] * sum(sign * payoff(history) for sign, payoff in payoffs)
            values = weights[:, None] * (intrinsic[:, None] + options)
            return np.vstack([values, values.sum(axis=0)])

        return self._means(stepping, outcomes)

    def _stepping(self, dates: Floats, argument: str = "expiry") -> Stepping:
        known = self.surface.expiries
        if len(dates) > MAX_OPTIONS:
            raise InputError(f"that makes {len(dates):,} options, over {MAX_OPTIONS:,}. Ask for fewer.", argument)
        if dates.min() < SHORTEST:
            raise InputError(f"an expiry must be at least {SHORTEST} years, not {dates.min():g}.", argument)
        if dates.max() > known[-1] + SAME_DATE:
            cause = f"{dates.max():g} years is beyond the surface, which ends at {known[-1]:g} and is not extrapolated."
            raise InputError(cause, argument)
        model = self.model.driving(self.surface.leverage)
        return Stepping.of(model, np.append(dates, known[known < dates.max()]), self.steps_per_year)

    def _means(self, stepping: Stepping, outcomes: Callable[[Floats], Floats]) -> Floats:
        tables = np.array([one.table() for one in self.surface.slices])
        slices = np.searchsorted(stepping.steps_to(self.surface.expiries), np.arange(1, len(stepping.times)))

        def simulated(shocks: Floats) -> Floats:
            steps, _, pairs = shocks.shape
            history = np.empty((steps, 3, 2 * pairs))
            advance(stepping.start(2 * pairs), shocks, stepping.root, stepping.coefficients, tables, slices, history)
            y, discounting, _ = history[-1]
            return np.vstack([outcomes(history), np.exp(-discounting), np.exp(y - discounting)])

        *estimates, domestic, foreign = estimate_means(simulated, len(slices), stepping.draws, self.sampling)
        for bond in (domestic, foreign):
            # Where a few unseen paths carry the value, a mean is too low and its standard error does not show it.
            if not abs(bond.value - 1) <= max(5 * bond.standard_error, 0.01):
                cause = f"the paths value a bond of {stepping.times[-1]:g} years at {bond.value:.1%} of its price."
                raise InputError(f"{cause} The vols are too high for so few paths or steps.", "options")
        return np.array([(one.value, one.standard_error) for one in estimates]).T.copy()


def _out_of_the_money(stepping: Stepping, expiries: Floats, strikes: Floats) -> Callable[[Floats], Floats]:
    """The deflated payoffs of calls at `strikes` of 1 and over, and of puts under that, all in units of the forward."""
    ends, signs = stepping.steps_to(expiries) - 1, black.sides(strikes)[:, None]
    return lambda history: (
        np.maximum(signs * (np.exp(history[ends, 0]) - strikes[:, None]), 0) * np.exp(-history[ends, 1])
    )
