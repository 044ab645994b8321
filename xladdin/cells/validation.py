"""Tests of a model's scenarios, as tables."""

import numpy as np

from engine.numerics.arrays import Flags, Floats
from engine.scenarios.checks import WEAK, Checks
from engine.scenarios.distribution import Distribution
from engine.scenarios.martingale import MartingaleTest
from engine.scenarios.repricing import Repricing
from engine.scenarios.validation import SplitMarket
from xladdin.cells.result_tables import NONE, table
from xladdin.cells.values import Rows


def notes(checks: Checks, weak: Flags | None = None) -> list[str]:
    texts = (
        f"too noisy to show an error of {WEAK:.0%}",
        "inconclusive: far from the market, but too skewed for so few paths",
    )
    return list(map(str, np.select([checks.weak if weak is None else weak, checks.inconclusive], texts, "")))


def martingale_table(test: MartingaleTest) -> Rows:
    checks = test.checks
    return table(
        {
            "Time": test.times,
            "Market": checks.expected,
            "Simulated": checks.measured,
            "Standard error": checks.standard_errors,
            "Pass": checks.passed,
            "Term": test.terms,
            "Lower limit": checks.lower,
            "Upper limit": checks.upper,
            "Note": notes(checks),
        }
    )


def swaption_table(quotes: SplitMarket, repricing: Repricing, checks: Checks) -> Rows:
    market, swaptions, means = quotes.market, repricing.swaptions, repricing.simulated
    off_the_money = swaptions.strikes != swaptions.swaps.rates

    def vols(values: Floats, unknown: Flags) -> Floats:
        return market.convention.implied_vols(swaptions, np.where(unknown, np.nan, values))

    vague = (means.values < 2 * means.standard_errors) | (off_the_money & (means.values == 0))
    vague |= np.isnan(repricing.formula)  # between a market model's dates its scenarios lack volatility
    simulated, (lower, upper) = vols(means.values, vague), repricing.interval(0.95)
    passed = np.full(len(market), NONE, object)
    passed[repricing.tested] = checks.passed.tolist()
    return table(
        {
            "Expiry": swaptions.swaps.expiries,
            "Tenor": swaptions.swaps.tenors,
            "Strike": swaptions.strikes,
            "Fitted": quotes.fitted,
            "Market vol": market.vols,
            "Formula vol": vols(repricing.formula, off_the_money & (repricing.formula == 0)),
            "Simulated vol": simulated,
            "Lower 95%": vols(lower, vague),
            "Upper 95%": vols(upper, vague),
            "Vol error": simulated / market.vols - 1,
            "Pass": passed,
        }
    )


def distribution_table(described: Distribution) -> Rows:
    levels = [percent(level) for level in described.levels]
    return table(
        {
            "Time": described.times,
            "Under floor": described.under_floor,
            "Standard error": described.under_floor_errors,
            **{f"Rate {level}": row for level, row in zip(levels, described.rates, strict=True)},
            **{f"Deflator {level}": row for level, row in zip(levels, described.deflators, strict=True)},
        }
    )


def percent(share: float) -> str:
    return f"{share * 100:.10g}%"
