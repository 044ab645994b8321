"""A bond whose nominal is eaten by the losses between its attachment and its exhaustion."""

from dataclasses import dataclass, replace

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.insurance.catbond.arrivals import Arrivals
from engine.insurance.catbond.losses import Losses
from engine.numerics.arrays import Floats

_SAME_DATE = 1e-9
_THINNEST_LAYER, _LEAST_ANNUITY = 1e-4, 1e-7  # of the exhaustion; below them the inversion's error would show


@dataclass(frozen=True)
class CatBond:
    """Time runs from the issue: `elapsed` years have passed, and `losses` have been counted."""

    rate: float
    maturity: float
    attachment: float
    exhaustion: float
    arrivals: Arrivals
    claim_shape: float
    claim_scale: float
    frequency: int = 1
    elapsed: float = 0.0
    losses: float = 0.0

    def __post_init__(self) -> None:
        require_between("rate", self.rate, -0.2, 0.5, DECIMAL_RATES)
        require_between("frequency", self.frequency, 1, 12, "It is the coupons a year.")
        require_between("maturity", self.maturity, 0.01, 100)
        if abs((coupons := self.maturity * self.frequency) - round(coupons)) > 1e-6:
            cause = f"maturity is {coupons:g} coupon periods, but must be a whole number of them."
            raise InputError(f"{cause} Add a row frequency, the coupons a year.", item="maturity")
        require_between("elapsed", self.elapsed, 0, self.maturity - 1e-5, "The bond must not have matured.")
        for label in ("attachment", "exhaustion", "losses"):
            require_between(label, getattr(self, label), 0, 1e18)
        if self.nominal <= _THINNEST_LAYER * self.exhaustion:
            raise InputError(
                "exhaustion must exceed attachment by 0.01% or more: the nominal is the gap.", item="exhaustion"
            )
        require_between("claim_shape", self.claim_shape, 1e-6, 1e6)
        require_between("claim_scale", self.claim_scale, 1e-12, 1e18)
        self.future_losses(self.maturity - self.elapsed)

    @property
    def nominal(self) -> float:
        return self.exhaustion - self.attachment

    @property
    def payment_times(self) -> Floats:
        """From today. A coupon due today has been paid."""
        times = np.arange(1, round(self.maturity * self.frequency) + 1) / self.frequency - self.elapsed
        return np.asarray(times[times > _SAME_DATE])

    def future_losses(self, span: float) -> Losses:
        return Losses(self.arrivals.counts(self.elapsed, span), self.claim_shape, self.claim_scale)

    def expected_nominal(self, span: float, losses: float) -> float:
        """In `span` years, given the losses up to today (eq. 25). The nominal is a spread of two puts on the losses."""
        left = float(np.clip(self.exhaustion - losses, 0, self.nominal))
        if span == 0:
            return left
        law, levels = self.future_losses(span), (self.exhaustion - losses, self.attachment - losses)
        upper, lower = (float(law.shortfalls(level, 1)[1]) if level > 0 else 0.0 for level in levels)
        return min(max(upper - lower, 0.0), left)

    def risk_neutral(self, kappa: float, xi: float, esscher: float) -> "CatBond":
        """Appendix B, with the claims' density multiplied by exp(esscher y), which keeps it a gamma."""
        real = self.arrivals
        require_between("kappa", kappa, 1e-6, 1e3)
        if xi and real.sigma and not real.a:
            raise InputError("xi moves the level b to which the noise reverts, so it needs an a above 0.", item="xi")
        if esscher * self.claim_scale >= 1:
            raise InputError(f"esscher must be below 1 / claim_scale, {1 / self.claim_scale:.6g}.", item="esscher")
        level = real.b - (real.sigma * xi / real.a if real.a else 0.0)
        scaled = {label: kappa * getattr(real, label) for label in ("delta", "beta", "sigma", "noise")}
        arrivals = replace(real, b=kappa * level, **scaled)
        return replace(self, arrivals=arrivals, claim_scale=self.claim_scale / (1 - esscher * self.claim_scale))


class Legs:
    """Present values of the bond's parts. `annuity` is of a spread of 1 that accrues from today (eq. 22, 23)."""

    def __init__(self, bond: CatBond) -> None:
        self.bond, times = bond, bond.payment_times
        nominals = np.array([bond.expected_nominal(time, bond.losses) for time in (0.0, *times)])
        discounts = np.exp(-bond.rate * times)
        self.remaining, self.final = float(nominals[0]), float(nominals[-1])
        self.claims = float(discounts @ -np.diff(nominals))
        self.annuity = float(np.diff(times, prepend=0) * discounts @ nominals[1:])
        self._coupons = float(discounts @ nominals[1:]) / bond.frequency
        self._redemption = float(discounts[-1]) * self.final

    @property
    def has_spread(self) -> bool:
        return self._coupons > _LEAST_ANNUITY * self.bond.exhaustion

    @property
    def fair_spread(self) -> float:
        """Eq. 24."""
        if not self.has_spread:
            item = "claim_scale" if self.remaining else "losses"
            raise InputError(
                "the nominal is all but sure to be gone by the next coupon, so no spread is fair.", item=item
            )
        return self.claims / self.annuity

    @property
    def par_spread(self) -> float:
        """At which the coupons that accrue from today and the redemption are worth the remaining nominal."""
        return (self.remaining - self._redemption) / self.annuity - self.bond.rate

    def value(self, spread: float) -> float:
        """Of the coupons (eq. 21), the next one in full, and the redemption."""
        return (self.bond.rate + spread) * self._coupons + self._redemption
