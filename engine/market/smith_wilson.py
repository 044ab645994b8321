"""The curve of Smith and Wilson (2001), with EIOPA's rules for alpha and for the two adjustments.

With ω = ln(1 + ufr), P(t) = exp(-ωt) (1 + Σ_j weights_j H(t, u_j)) over the payment dates u_j of the instruments, where
H(t, u) = α min(t, u) - exp(-α max(t, u)) sinh(α min(t, u)).
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.market.curve import HIGHEST_RATE, LOWEST_RATE, MAX_YEARS, Curve, nearest_node
from engine.market.curve_quotes import CurveQuotes
from engine.market.schedule import payment_terms
from engine.numerics.arrays import Floats

MAX_DATES = 2_000
LAST_YEAR = 150
LOWEST_ALPHA, HIGHEST_ALPHA = 0.01, 2.0
MAX_ADJUSTMENT = 0.05
_FLOOR, _STRIDE, _PER_UNIT = 50_000, 10_000, 1_000_000  # alpha is searched in millionths, from 0.05
_CONVERGED = 1e-4
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2  # the Chebyshev points of a quartic on [0, 1]
_TO_POWERS = np.linalg.inv(np.vander(_SAMPLES, increasing=True))


@dataclass(frozen=True, eq=False)
class Instruments:
    """Instrument i pays flows[i, j] at dates[j], and costs prices[i]."""

    dates: Floats
    flows: Floats
    prices: Floats

    @classmethod
    def bonds(cls, times: Floats, zeros: Floats) -> "Instruments":
        """Zero-coupon ones, from continuous rates."""
        later = times > 0
        _require_few(int(later.sum()))
        return cls(times[later], np.eye(later.sum()), np.exp(-times * zeros)[later])

    @classmethod
    def swaps(cls, times: Floats, rates: Floats, frequency: int) -> "Instruments":
        """At par."""
        _require_few(len(times))
        schedules = [payment_terms(time, frequency) for time in times]
        dates: Floats = np.unique(np.concatenate(schedules).round(12))
        dates = dates[np.diff(dates, prepend=-1) > 1e-9]
        _require_few(len(dates))
        flows = np.zeros((len(times), len(dates)))
        for row, rate, schedule in zip(flows, rates, schedules, strict=True):
            columns = np.searchsorted(dates, schedule - 1e-9)
            row[columns] = rate * np.diff(schedule, prepend=0)
            row[columns[-1]] += 1
        return cls(dates, flows, np.ones(len(times)))

    @classmethod
    def quoted(cls, quotes: CurveQuotes, last: float = math.inf, deduction: float = 0.0) -> "Instruments":
        """Those up to `last`, with `deduction` taken off their par rates, or off their annual zero rates."""
        kept = quotes.times <= last
        if quotes.quoting.kind == "par":
            return cls.swaps(quotes.times[kept], quotes.values[kept] - deduction, quotes.quoting.frequency)
        return cls.bonds(quotes.times[kept], np.log1p(np.expm1(quotes.zero_rates()[kept]) - deduction))


@dataclass(frozen=True, eq=False)
class SmithWilson:
    ufr: float
    alpha: float
    dates: Floats
    weights: Floats

    @classmethod
    def fitted(cls, instruments: Instruments, ufr: float, alpha: float) -> "SmithWilson":
        require_between("ufr", ufr, LOWEST_RATE, HIGHEST_RATE / 2, DECIMAL_RATES)
        require_between("alpha", alpha, LOWEST_ALPHA, HIGHEST_ALPHA)
        dates = instruments.dates
        flows = instruments.flows * (1 + ufr) ** -dates
        heart = _heart(dates, alpha)
        try:
            weights = flows.T @ np.linalg.solve(flows @ heart @ flows.T, instruments.prices - flows.sum(axis=1))
        except np.linalg.LinAlgError:
            weights = np.zeros(len(dates))
        if not np.abs(flows @ (1 + heart @ weights) / instruments.prices - 1).max() < 1e-8:
            raise InputError("no Smith-Wilson curve reprices these quotes. Leave out maturities that lie very close.")
        return cls(ufr, alpha, dates, weights)

    @classmethod
    def converging(cls, instruments: Instruments, ufr: float, point: float) -> "SmithWilson":
        """With the least alpha from 0.05, to six decimals, that has the forward within 1 bp of the UFR at `point`."""

        def is_enough(millionths: int) -> bool:
            return cls.fitted(instruments, ufr, millionths / _PER_UNIT).gap(point) <= _CONVERGED

        high = _FLOOR
        while not is_enough(high):
            if (high := high + _STRIDE) > HIGHEST_ALPHA * _PER_UNIT:
                cause = f"no alpha up to {HIGHEST_ALPHA:g} brings the forward rate within 1 bp of the UFR"
                raise InputError(f"{cause} at {point:g} years. Choose a later point.", item="convergence_point")
        low = high - _STRIDE if high > _FLOOR else high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        return cls.fitted(instruments, ufr, high / _PER_UNIT)

    def gap(self, time: float) -> float:
        """How far the instantaneous forward is from ω, at a time after the last date. Infinite if P is not positive."""
        decay = -self.weights @ (np.exp(-self.alpha * (time - self.dates)) * np.expm1(-2 * self.alpha * self.dates)) / 2
        limit = 1 + self.alpha * self.weights @ self.dates
        return float(self.alpha * abs(decay) / (limit - decay)) if limit > max(decay, 0) else math.inf

    def zero_rates(self, times: Floats) -> Floats:
        """Continuous, at times after 0."""
        return self._exponents(times) / times

    def curve(self) -> Curve:
        """The same curve as short quartic pieces, out to the longest maturity that is allowed."""
        step = 1 / 8 if self.alpha < 0.5 else 1 / 32
        grid = np.arange(step, MAX_YEARS + 2 * step, step)
        knots = np.concatenate([[0.0], self.dates, [np.inf]])
        after = np.searchsorted(knots, grid)
        apart = np.minimum(knots[after] - grid, grid - knots[after - 1]) > step / 4
        edges = np.union1d(knots[:-1], grid[apart])
        widths = np.diff(edges)[:, None]
        levels = self._exponents((edges[:-1, None] + widths * _SAMPLES).ravel()).reshape(-1, 5)
        pieces = (levels - levels[:, :1]) @ _TO_POWERS.T / widths ** np.arange(5)
        pieces[:, 0], pieces[-1, 2:] = levels[:, 0], 0
        return Curve(edges[:-1], pieces, float(self.dates[-1]))

    def _exponents(self, times: Floats) -> Floats:
        """-ln P. H is a product on each side of t = u, so running sums over the dates give it at every time."""
        x, u, passed = self.alpha * times, self.alpha * self.dates, np.searchsorted(self.dates, times)

        def before(terms: Floats) -> Floats:
            return np.append(0.0, np.cumsum(self.weights * terms))[passed]

        def after(terms: Floats) -> Floats:
            return np.append(np.cumsum((self.weights * terms)[::-1])[::-1], 0.0)[passed]

        excess = (
            before(u) - np.exp(-x) * before(np.sinh(u)) + x * after(np.ones_like(u)) - np.sinh(x) * after(np.exp(-u))
        )
        for time in times[excess <= -1][:1]:
            cause = f"with an alpha of {self.alpha:g} the discount factor is negative at {time:.3g} years."
            raise InputError(f"{cause} Raise alpha, or check the rates and the UFR.", item="alpha")
        exponents: Floats = math.log1p(self.ufr) * times - np.log1p(excess)
        return exponents


@dataclass(frozen=True)
class Extrapolation:
    """EIOPA's settings. `alpha` is by its rule unless given, and `convergence_point` is max(llp + 40, 60)."""

    alpha: float | None = None
    convergence_point: float | None = None
    credit_adjustment: float = 0.0
    volatility_adjustment: float = 0.0

    def __post_init__(self) -> None:
        advice = 'It is a decimal: write 0.001 or "10bp".'
        require_between("credit_adjustment", self.credit_adjustment, 0, MAX_ADJUSTMENT, f"It is deducted. {advice}")
        require_between("volatility_adjustment", self.volatility_adjustment, -MAX_ADJUSTMENT, MAX_ADJUSTMENT, advice)
        if self.alpha is not None:
            require_between("alpha", self.alpha, LOWEST_ALPHA, HIGHEST_ALPHA)

    def point(self, llp: float) -> float:
        point = max(llp + 40, 60) if self.convergence_point is None else self.convergence_point
        if not llp < point <= MAX_YEARS:
            cause = f"convergence_point counts from today, and must lie after the llp and by {MAX_YEARS:g} years."
            raise InputError(f"{cause} It is {point:g}.", item="convergence_point")
        return point

    def of(self, quotes: CurveQuotes, ufr: float, llp: float) -> SmithWilson:
        """From the quotes up to the last liquid point, which must be one of their maturities."""
        require_between("llp", llp, 1e-3, LAST_YEAR)
        last = nearest_node(quotes.times, llp, "llp", "curve's maturities")
        basic = self._fitted(Instruments.quoted(quotes, last, self.credit_adjustment), ufr, llp)
        if not self.volatility_adjustment:
            return basic
        times = with_whole_years(quotes.times[(quotes.times > 0) & (quotes.times <= last)], last)
        adjusted = np.log1p(np.expm1(basic.zero_rates(times)) + self.volatility_adjustment)
        return self._fitted(Instruments.bonds(times, adjusted), ufr, llp)

    def _fitted(self, instruments: Instruments, ufr: float, llp: float) -> SmithWilson:
        point = self.point(llp)
        if self.alpha is not None:
            return SmithWilson.fitted(instruments, ufr, self.alpha)
        return SmithWilson.converging(instruments, ufr, point)


def with_whole_years(dates: Floats, last: float) -> Floats:
    """The dates, and each whole year up to `last` that is not within hours of one."""
    years = np.arange(1.0, math.floor(last) + 1)
    return np.union1d(dates, years[np.abs(years[:, None] - dates).min(axis=1) > 1e-3])


def _heart(dates: Floats, alpha: float) -> Floats:
    near, apart = alpha * np.minimum.outer(dates, dates), alpha * np.abs(np.subtract.outer(dates, dates))
    heart: Floats = near + np.exp(-apart) * np.expm1(-2 * near) / 2
    return heart


def _require_few(dates: int) -> None:
    if dates > MAX_DATES:
        raise InputError(f"a Smith-Wilson curve may have {MAX_DATES:,} maturities and payment dates, not {dates:,}.")
