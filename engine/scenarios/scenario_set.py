"""A set of scenarios as a projection system takes it, and the martingale test of those very numbers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.errors import InputError
from engine.market.swaps import years_label
from engine.numerics.arrays import Floats
from engine.numerics.moments import Moments
from engine.numerics.monte_carlo import Sampling, estimates
from engine.numerics.random import BLOCK_PATHS
from engine.numerics.sobol import SCRAMBLINGS
from engine.scenarios.checks import Checks
from engine.scenarios.economy import Economy, Generator, require_held_paths
from engine.scenarios.funds import Fund, growth, rolled_terms
from engine.scenarios.martingale import martingale_checks, martingale_samples

MAX_NUMBERS_A_PATH = 50_000
BondsAs = Literal["price", "continuous-rate", "annual-rate"]
_PREFIXES = {"price": "zcb", "continuous-rate": "rate_continuous", "annual-rate": "rate_annual"}


@dataclass(frozen=True, eq=False)
class Contents:
    """What each scenario holds at the evenly spaced `times`: the bonds with `terms` years left, and the funds."""

    times: Floats
    terms: Floats
    bonds: BondsAs
    funds: tuple[Fund, ...]

    def __post_init__(self) -> None:
        if (size := len(self.times) * (3 + len(self.terms) + len(self.funds))) > MAX_NUMBERS_A_PATH:
            cause = f"that makes {size:,} numbers a path, and the limit is {MAX_NUMBERS_A_PATH:,}."
            raise InputError(f"{cause} Ask for fewer years, periods, terms or funds.")


@dataclass(frozen=True, eq=False)
class ScenarioTest:
    """Entry i tests that `variables[i]`, as a price at times[i] and deflated, is worth what the market pays for it."""

    variables: list[str]
    times: Floats
    checks: Checks


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """The variables are the deflator, the short rate, the bonds, the equity index if there is one, and the funds.

    `log_market` is shaped (variables less the short rate, times but the first).
    """

    contents: Contents
    generator: Generator
    short_term: float
    variables: list[str]
    log_market: Floats

    @classmethod
    def of(cls, economy: Economy, contents: Contents, sampling: Sampling) -> "ScenarioSet":
        require_held_paths(sampling)
        times, terms, funds = contents.times, contents.terms, contents.funds
        short_term = economy.require_simulated(any(fund.equity_share for fund in funds)).short_term
        rolled = rolled_terms(np.array([fund.duration for fund in funds], float), times[1])
        with_equity = economy.equity is not None
        generator = economy.generator(times, np.concatenate([[short_term], terms, rolled]), sampling, with_equity)
        bonds = [f"{_PREFIXES[contents.bonds]}_{years_label(term)}" for term in terms]
        indices = ["equity"] * with_equity + [f"fund{k}" for k in range(1, len(funds) + 1)]
        log_bonds = economy.curve.log_discount(times[1:] + np.append(0.0, terms)[:, None])
        log_market = np.vstack([log_bonds, np.zeros((len(indices), len(times) - 1))])
        return cls(contents, generator, short_term, ["deflator", "short_rate", *bonds, *indices], log_market)

    @property
    def sampling(self) -> Sampling:
        return self.generator.sampling

    def block(self, block: int) -> Floats:
        """Shaped (variables, times, BLOCK_PATHS). Indices start at 1."""
        terms, funds = self.contents.terms[:, None, None], self.contents.funds
        with np.errstate(all="ignore"):
            scenarios = self.generator.block(block)
            short, logs, bought, sold = np.split(scenarios.log_bonds, np.cumsum([1, len(terms), len(funds)]))
            if self.contents.bonds == "price":
                bonds = np.exp(logs)
            else:
                bonds = -logs / terms if self.contents.bonds == "continuous-rate" else np.expm1(-logs / terms)
            rows = [np.exp(scenarios.log_deflators), -short[0] / self.short_term, *bonds]
            equity = 0.0 if scenarios.log_equity is None else growth(scenarios.log_equity, scenarios.log_equity)
            if scenarios.log_equity is not None:
                rows.append(np.exp(scenarios.log_equity))
            for k, fund in enumerate(funds):
                mixed = (1 - fund.equity_share) * growth(bought[k], sold[k]) + fund.equity_share * equity
                rows.append(np.vstack([np.ones(BLOCK_PATHS), np.cumprod(mixed, axis=0)]))
        values = np.array(rows)
        if not np.isfinite(self.in_order(block, values)).all():
            raise InputError("its scenarios overflow. Check its volatilities, or ask for fewer years.", "model")
        return values

    def in_order(self, block: int, values: Floats) -> Floats:
        """The paths of a block that count, each beside its antithetic twin."""
        return self.sampling.used(values[..., None, :])[..., : 2 * self.sampling.pairs_in(block)]

    def moments(self, block: int, values: Floats) -> Moments:
        """What the test needs of a block. It sees only `values`, as a reader of the file would."""
        terms, bonds, parts = self.contents.terms, self.contents.bonds, []
        with np.errstate(all="ignore"):
            # One variable at a time: the test's work on all at once would take several times the block's memory.
            for k, prices in enumerate([1.0, *values[2:, 1:]]):
                if 0 < k <= len(terms) and bonds != "price":
                    prices = np.exp(-terms[k - 1] * (prices if bonds == "continuous-rate" else np.log1p(prices)))
                ratios = prices * values[0, 1:] * np.exp(-self.log_market[k])[:, None]
                parts.append(self.sampling.moments(block, martingale_samples(ratios)))
        return Moments.joined(parts)

    def test(self, moments: Moments) -> ScenarioTest:
        """From the merged `moments` of all the blocks."""
        dates, tested = self.contents.times[1:], [name for name in self.variables if name != "short_rate"]
        times, replicates = np.tile(dates, len(tested)), SCRAMBLINGS if self.sampling.sobol else None
        market = np.exp(self.log_market).ravel()
        found = estimates(moments)
        by_kind = np.arange(len(found)).reshape(len(tested), -1, len(dates)).swapaxes(0, 1).ravel()
        checks = martingale_checks(
            market, [found[i] for i in by_kind], moments.pairs, times=times, replicates=replicates
        )
        return ScenarioTest([name for name in tested for _ in dates], times, checks)
