"""Ultimate ruin with exponential claims and threshold proportional reinsurance (Castañer, Claramunt and Mármol, 2010).

Claims arrive as a Poisson process. Its rate only sets the clock, so no probability depends on it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import DECIMAL_RATES, InputError, require_between
from engine.numerics.arrays import Floats

_LEAST_NET_LOADING, _LEAST_RETENTION = 1e-9, 1e-9


@dataclass(frozen=True)
class Treaty:
    """The insurer keeps `retention_below` of a claim while its surplus is under `threshold`, else the other."""

    loading: float
    reinsurer_loading: float
    threshold: float = 0.0
    retention_below: float = 1.0
    retention_above: float = 1.0
    claim_mean: float = 1.0

    def __post_init__(self) -> None:
        if self.loading <= _LEAST_NET_LOADING:
            raise InputError("the net profit condition needs a loading above 0: ruin is certain.", item="loading")
        for label in ("loading", "reinsurer_loading"):
            require_between(label, getattr(self, label), 0, 5, DECIMAL_RATES)
        require_between("claim_mean", self.claim_mean, 1e-12, 1e18)
        require_between("threshold", self.threshold, 0, 1e25)
        for label in ("retention_below", "retention_above"):
            retention = getattr(self, label)
            if retention <= 0 or retention > 1:
                raise InputError("a retention is the share kept: above 0 and at most 1, or 100%.", item=label)
            require_between(label, retention, _LEAST_RETENTION, 1)
            if (net := self.net_loading(retention)) <= _LEAST_NET_LOADING:
                cause = f"a retention of {retention:g} leaves a net loading of {round(net, 9) + 0:.4g}"
                cure = f"It must be above {self.least_retention:.6g}."
                raise InputError(f"{cause}, which breaks the net profit condition. {cure}", item=label)

    @property
    def least_retention(self) -> float:
        return 1 - self.loading / self.reinsurer_loading

    def net_loading(self, retention: float) -> float:
        return self.reinsurer_loading - (self.reinsurer_loading - self.loading) / retention

    def log_ruin(self, capital: float) -> float:
        """ln ψ(u), which stays finite where ψ underflows.

        Below the threshold b, survival is proportional to that under a fixed retention, 1 - h(u), since the surplus
        must creep up to b. From b it falls under b with probability 1/(1 + ρ₂), by an exponential amount; j is the mean
        of h after that fall, with h = 1 under 0. Continuity at b gives the constant.
        """
        u, b = capital / self.claim_mean, self.threshold / self.claim_mean
        k1, k2 = self.retention_below, self.retention_above
        rho1, rho2 = self.net_loading(k1), self.net_loading(k2)
        r1, r2 = rho1 / (k1 * (1 + rho1)), rho2 / (k2 * (1 + rho2))
        slowest, gap = min(r1, 1 / k2), abs(r1 - 1 / k2)
        # h(b) and j, each over exp(-slowest b).
        h = math.exp((slowest - r1) * b) / (1 + rho1)
        j = math.exp((slowest - 1 / k2) * b) + (-math.expm1(-gap * b) / gap if gap else b) / (k2 * (1 + rho1))
        log_divisor = math.log(rho2 + (j - (1 + rho2) * h) * math.exp(-slowest * b))
        at_threshold = math.log(j - h) - slowest * b - log_divisor
        if u >= b:
            return at_threshold - r2 * (u - b)
        before = math.log(-rho2 * math.expm1(-r1 * (b - u)) / (1 + rho1)) - r1 * u - log_divisor
        return float(np.logaddexp(at_threshold, before))

    def ruin_probability(self, capital: float) -> float:
        return math.exp(self.log_ruin(capital))

    def capital_for(self, probability: float) -> float:
        """The least capital whose ruin probability is at most this."""
        from scipy.optimize import brentq

        def excess(claims: float) -> float:
            return self.log_ruin(claims * self.claim_mean) - math.log(probability)

        if excess(0) <= 0:
            return 0.0
        enough = 1.0
        while excess(enough) > 0:
            enough *= 4
        return self.claim_mean * float(brentq(excess, 0, enough, xtol=1e-14, rtol=1e-15))

    def proportional(self, retention: float) -> "Treaty":
        return replace(self, threshold=0.0, retention_below=retention, retention_above=retention)


def _best_proportional(market: Treaty, capital: float) -> Treaty:
    """ln ψ = ln(k/c) + u (1/c - 1/k), for c = (1 + ρ_R) k - s and s = ρ_R - ρ, is least at a quadratic's root."""
    u, gross, s = capital / market.claim_mean, 1 + market.reinsurer_loading, market.reinsurer_loading - market.loading
    # u c² - u gross k² - s k c = 0
    second, first, constant = gross * (u * (gross - 1) - s), s * s - 2 * u * gross * s, u * s * s
    if second <= 0:
        return market.proportional(1.0)
    return market.proportional(min(1.0, (math.sqrt(first * first - 4 * second * constant) - first) / (2 * second)))


def _best_threshold(market: Treaty, capital: float) -> Treaty:
    from scipy.optimize import minimize

    fixed, least = _best_proportional(market, capital), market.least_retention
    # The search is over ln b and each retention's place, on a logarithmic scale, between its least and 1.
    bounds = np.array([(math.log(least) - 7, 9), (1e-3, 1), (1e-3, 1)])

    def treaty(x: Floats) -> Treaty:
        below, above = (least ** (1 - x[1:])).tolist()
        return replace(
            market, threshold=market.claim_mean * math.exp(x[0]), retention_below=below, retention_above=above
        )

    def cost(x: Floats) -> float:
        return treaty(x).log_ruin(capital)

    # Far above the threshold the best retention is the one that maximises the adjustment coefficient.
    far = min(1.0, least * (1 + 1 / math.sqrt(1 + market.reinsurer_loading)))
    places = (1 - math.log(far) / math.log(least), 0.98)
    grid = [
        np.array([b, below, above])
        for b in np.linspace(bounds[0, 0], bounds[0, 1], 40)
        for below in (1, 0.7)
        for above in places
    ]
    best = min(grid, key=cost)
    for size in (0.05, 1e-3):  # a simplex can collapse against a bound, so it is opened again
        simplex = best - size * np.vstack([np.zeros(3), np.diag(np.where(best - size > bounds[:, 0], 1, -1))])
        settings = {"xatol": 1e-9, "fatol": 1e-14, "maxfev": 1_500, "initial_simplex": simplex}
        best = minimize(cost, best, method="Nelder-Mead", bounds=bounds, options=settings).x
    best[1:][best[1:] > 1 - 1e-7] = 1
    return treaty(best) if cost(best) < fixed.log_ruin(capital) * (1 + 1e-13) - 1e-12 else fixed


def optimal_treaty(market: Treaty, capital: float, with_threshold: bool) -> Treaty:
    """The treaty of least ruin probability at these loadings."""
    if market.reinsurer_loading <= market.loading:
        cause = "it needs a reinsurer_loading above loading. Otherwise ceding more is always safer, and none is best."
        raise InputError(cause, item="reinsurer_loading")
    return (_best_threshold if with_threshold else _best_proportional)(market, capital)


def least_capital(market: Treaty, probability: float, with_threshold: bool) -> float:
    """The capital at which the optimal treaty has this ruin probability. Each round can only lower it."""
    capital = market.proportional(1.0).capital_for(probability)
    for _ in range(100):
        last, capital = capital, optimal_treaty(market, capital, with_threshold).capital_for(probability)
        if last - capital <= 1e-11 * last:
            break
    return capital
