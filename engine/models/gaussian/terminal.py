"""Gn++ under the forward measure of the last date simulated, T* (Ibrahim, 2020, section 4.1).

The numeraire is the bond that matures at T*, so a payment at t is deflated by P(0, T*)/P(t, T*). The factors keep
their covariance Σ and change their mean. With y the factors less that mean, and B* the numeraire's loadings,

    P(t, t + τ) = P(0, t + τ)/P(0, t) exp(-B·y - B·ΣB/2 + B·ΣB*).
"""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.market.curve import Curve
from engine.models.gaussian.factors import covariance_at, loadings
from engine.models.gaussian.model import Gaussian
from engine.models.protocols import Model, Paths, Simulation
from engine.numerics.arrays import Floats

MAX_DATES = 400  # each date adds a bond to every other


@dataclass(frozen=True, eq=False)
class _Terminal:
    """`base` gives every bond's -B·y, which `shifts` centre. Its last bonds are the numeraire, one for each date."""

    base: Simulation
    shifts: Floats
    log_final_discount: float

    @property
    def dimensions(self) -> int:
        return self.base.dimensions

    def paths(self, shocks: Floats) -> Paths:
        bonds = self.base.paths(shocks).log_bonds + self.shifts[:, :, None]
        dates = np.arange(bonds.shape[1])
        return Paths(self.log_final_discount - bonds[dates - len(dates), dates], bonds[: -len(dates)])

    def rate_weights(self) -> Floats:
        return self.base.rate_weights()


@dataclass(frozen=True)
class TerminalMeasure:
    """A Gaussian model's scenarios under that measure."""

    model: Gaussian

    @classmethod
    def of(cls, model: Model) -> "TerminalMeasure":
        if not isinstance(model, Gaussian):
            raise InputError(f"only Gn++ simulates under the terminal measure, and this is {model.name}.", "options")
        return cls(model)

    @property
    def short_term(self) -> float:
        return self.model.short_term

    def simulation(self, curve: Curve, times: Floats, terms: Floats) -> Simulation:
        if len(times) > MAX_DATES:
            raise InputError(f"the terminal measure takes {MAX_DATES} dates at most, not {len(times):,}.", "options")
        factors, all_terms = self.model.factors, np.concatenate([terms, times[-1] - times])
        base = self.model.simulation(curve, times, all_terms)
        b = loadings(factors.reversions, all_terms)
        covariances = np.empty((len(times), *factors.covariance.shape))
        for time, covariance in zip(times, covariances, strict=True):
            covariance_at(factors, float(time), covariance)
        convexity = np.einsum("mi,kij,mkj->mk", b, covariances, b[None, len(terms) :] - 0.5 * b[:, None])
        centres = curve.log_discount(times + all_terms[:, None]) - curve.log_discount(times) + convexity
        still = base.paths(np.zeros((len(times) - 1, base.dimensions, 1))).log_bonds[:, :, 0]
        return _Terminal(base, centres - still, float(curve.log_discount(times[-1])))
