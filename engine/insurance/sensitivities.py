"""How a portfolio's value moves when one assumption does. Every revaluation uses the same random numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.insurance.projection import GUARANTEE, NET
from engine.insurance.valuation import PortfolioValue, Valuation
from engine.market.curve import MAX_YEARS, Curve
from engine.market.swaps import years_label
from engine.models.scaling import with_vols_scaled
from engine.numerics.monte_carlo import Estimate, estimate_held
from engine.numerics.workers import Progress, part_of

MAX_KEY_RATES = 50


@dataclass(frozen=True)
class Shocks:
    """`rate` and `equity_vol` are added; the others are relative. With `reprice`, today's accounts feel the rates."""

    rate: float = 0.0001
    key_rates: tuple[float, ...] = (1, 2, 5, 10, 20, 30)
    rate_vol: float = 0.01
    equity: float = -0.01
    equity_vol: float = 0.01
    lapse: float = 0.1
    mortality: float = 0.1
    reprice: bool = True

    def __post_init__(self) -> None:
        require_between("rate_shock", self.rate, -0.05, 0.05, DECIMAL_RATES)
        require_between("equity_vol_shock", self.equity_vol, -0.5, 0.5, DECIMAL_RATES)
        for name in ("rate_vol", "equity", "lapse", "mortality"):
            require_between(f"{name}_shock", getattr(self, name), -1, 1, "It is relative: write 0.1 or 10%.")
        keys = self.key_rates
        if not 0 < len(keys) <= MAX_KEY_RATES or not all(a < b <= MAX_YEARS for a, b in pairwise((0, *keys))):
            raise InputError(f"key_rates are 1 to {MAX_KEY_RATES} rising terms, such as 2Y, 10Y.", item="key_rates")


@dataclass(frozen=True)
class Sensitivity:
    """The shocked value less the base value."""

    risk: str
    shock: float
    guarantee: Estimate
    net_liability: Estimate


def sensitivities(
    valuation: Valuation, base: PortfolioValue, shocks: Shocks = Shocks(), progress: Progress | None = None
) -> list[Sensitivity]:
    """The same risks for every portfolio; one that it does not run has a change of exactly 0."""
    cases, results = list(_cases(valuation, shocks)), []
    for k, (risk, size, shocked) in enumerate(cases):
        changes = [Estimate(0.0, 0.0)] * 2
        if shocked is not None:
            try:
                moved = shocked()
            except InputError as error:
                raise InputError(f"after the {risk} shock, {error.cause}", "options") from None
            by_path = moved.value(part_of(progress, k / len(cases), (k + 1) / len(cases))).by_path
            changes = estimate_held(by_path[[GUARANTEE, NET]] - base.by_path[[GUARANTEE, NET]], valuation.sampling)
        results.append(Sensitivity(risk, size, *changes))
    return results


def _cases(base: Valuation, shocks: Shocks) -> Iterator[tuple[str, float, Callable[[], Valuation] | None]]:
    economy, book = base.economy, base.portfolio
    rows, curve, index, table = book.policies, economy.curve, economy.equity, book.mortality
    shares = rows["equity_share"]

    def on_curve(moved: Curve) -> Valuation:
        repriced = moved.discount(rows["fund_duration"]) / curve.discount(rows["fund_duration"])
        accounts = rows["account"] * (shares + (1 - shares) * repriced) if shocks.reprice else rows["account"]
        return replace(base, economy=replace(economy, curve=moved), portfolio=book.changed(account=accounts))

    def rate_vol() -> Valuation:
        return replace(base, economy=replace(economy, model=with_vols_scaled(economy.model, 1 + shocks.rate_vol)))

    def equity() -> Valuation:
        return replace(base, portfolio=book.changed(account=rows["account"] * (1 + shocks.equity * shares)))

    def equity_vol() -> Valuation:
        moved = index and replace(index, vols=tuple(vol + shocks.equity_vol for vol in index.vols))
        return replace(base, economy=replace(economy, equity=moved))

    def lapse() -> Valuation:
        rates = {name: np.minimum(rows[name] * (1 + shocks.lapse), 1) for name in ("lapse_min", "lapse_max")}
        return replace(base, portfolio=book.changed(**rates, lapse_slope=rows["lapse_slope"] * (1 + shocks.lapse)))

    def mortality() -> Valuation:
        return replace(base, portfolio=replace(book, mortality=table and table.scaled(1 + shocks.mortality)))

    yield "rate", shocks.rate, partial(on_curve, curve.shifted(shocks.rate))
    for key in shocks.key_rates:
        moved = curve.key_rate_shifted(shocks.key_rates, key, shocks.rate)
        yield f"rate_{years_label(key)}", shocks.rate, partial(on_curve, moved)
    yield "rate_vol", shocks.rate_vol, rate_vol
    yield "equity", shocks.equity, equity if shares.any() else None
    yield "equity_vol", shocks.equity_vol, equity_vol if shares.any() else None
    yield "lapse", shocks.lapse, lapse
    yield "mortality", shocks.mortality, None if table is None else mortality
