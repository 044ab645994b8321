"""Currency markets for tests and benchmarks, and prices that owe nothing to the code under test."""

import math

import numpy as np
import QuantLib as ql
from scipy.integrate import quad

from tests.support.markets import block, flat

R_D, R_F, SPOT = 0.02, 0.05, 105
CURVES = flat(R_D), flat(R_F)
RATES = block(
    spot=SPOT, a_domestic=0.0, sigma_domestic=0.007, a_foreign=0.05, sigma_foreign=0.012,
    rho_spot_domestic=-0.15, rho_spot_foreign=-0.25, rho_domestic_foreign=0.25,
)  # fmt: skip
STILL = block(RATES, sigma_domestic=0, sigma_foreign=0)
HESTON = {"v0": 0.012, "kappa": 0.8, "theta": 0.016, "epsilon": 0.2, "rho_spot_variance": -0.4}
_TODAY, _DAYS = ql.Date(1, 1, 2020), ql.Actual360()


def forward(expiry):
    return SPOT * math.exp((R_D - R_F) * expiry)


def flat_local_vol(vol):
    return [["Expiry", "Strike / forward", "Local vol"], [30, 1, vol]]


def gaussian_vol(model, vol, expiry):
    """The Black vol at a constant spot vol: the forward's variance, from the spot and the two bonds."""
    p = dict(model)

    def bond(side, term):
        a = p[f"a_{side}"]
        return p[f"sigma_{side}"] * (-math.expm1(-a * term) / a if a else term)

    def variance(term):
        d, f = bond("domestic", term), bond("foreign", term)
        cross = vol * (p["rho_spot_domestic"] * d - p["rho_spot_foreign"] * f) - p["rho_domestic_foreign"] * d * f
        return vol**2 + d * d + f * f + 2 * cross

    return math.sqrt(quad(variance, 0, expiry)[0] / expiry)


def quotes(vol, expiries, scores=(-1.6, -0.8, 0, 0.8, 1.6)):
    """`vol(expiry, strike)` at strikes so many at-the-money deviations from the forward."""
    rows = [["Expiry", "Strike", "Black vol"]]
    for t in expiries:
        strikes = forward(t) * np.exp(np.array(scores) * vol(t, forward(t)) * math.sqrt(t))
        rows += [[t, strike, vol(t, strike)] for strike in strikes.tolist()]
    return rows


def ssvi(model, vol, rho, eta):
    """A smile of Gatheral and Jacquier (2014) around `gaussian_vol`."""

    def smile(expiry, strike):
        total = gaussian_vol(model, vol, expiry) ** 2 * expiry
        x = eta / math.sqrt(total * (1 + total)) * math.log(strike / forward(expiry))
        return math.sqrt(total / 2 * (1 + rho * x + math.sqrt((x + rho) ** 2 + 1 - rho**2)) / expiry)

    return smile


def black(expiry, strike, vol, side="call"):
    kind = ql.Option.Call if side == "call" else ql.Option.Put
    return ql.blackFormula(kind, strike, forward(expiry), vol * math.sqrt(expiry), math.exp(-R_D * expiry))


def black_vol(expiry, strike, call):
    deviation = ql.blackFormulaImpliedStdDev(
        ql.Option.Call, strike, forward(expiry), call, math.exp(-R_D * expiry), 0.0, 0.2, 1e-12, 1000
    )
    return deviation / math.sqrt(expiry)


def _market():
    ql.Settings.instance().evaluationDate = _TODAY
    domestic, foreign = (ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, r, _DAYS)) for r in (R_D, R_F))
    return domestic, foreign, ql.QuoteHandle(ql.SimpleQuote(SPOT))


def _terms(expiry, strike, side):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if side == "call" else ql.Option.Put, strike)
    return payoff, ql.EuropeanExercise(_TODAY + round(360 * expiry))


def heston_model(heston):
    return ql.HestonModel(ql.HestonProcess(*_market(), *heston.values()))


def heston_vol(heston, domestic=None):
    """QuantLib's, with an independent Hull-White domestic rate if `domestic` gives its a and sigma."""
    model = heston_model(heston)
    rate = ql.HullWhite(_market()[0], *domestic) if domestic else None
    engine = ql.AnalyticHestonHullWhiteEngine(model, rate, 192) if rate else ql.AnalyticHestonEngine(model)

    def vol(expiry, strike):
        option = ql.VanillaOption(*_terms(expiry, strike, "call"))
        option.setPricingEngine(engine)
        return black_vol(expiry, strike, option.NPV())

    return vol


def black_process(vol):
    domestic, foreign, spot = _market()
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(_TODAY, ql.NullCalendar(), vol, _DAYS))
    return ql.BlackScholesMertonProcess(spot, foreign, domestic, vols)


def barrier_price(engine, expiry, strike, side, level, knock):
    kind = getattr(ql.Barrier, knock.title().replace("-And-", ""))
    option = ql.BarrierOption(kind, level, 0.0, *_terms(expiry, strike, side))
    option.setPricingEngine(engine)
    return option.NPV()
