from tests.support.markets import FLAT, block, column

CLAIM = block(spot=1, vol=1, maturity=1, payoff="cash")
LEVY_HJM = block(model="Levy-HJM", a=0.05, sigma=0.01, alpha=1.5, beta=-0.3, delta=1.4)
_FX = block(
    spot=1.1, a_domestic=0.03, sigma_domestic=0.008, a_foreign=0.05, sigma_foreign=0.007, rho_spot_domestic=0.1,
    rho_spot_foreign=-0.2, rho_domestic_foreign=0.4, v0=0.01, kappa=1, theta=0.01, epsilon=0.1, rho_spot_variance=-0.3,
)  # fmt: skip
_MARKET, _VOLS, _FEW = (FLAT, FLAT, _FX), [["Black vol", 1.0, 1.2], ["1Y", 0.11, 0.1]], "paths=1000"
_COUPONS = block(maturity=2, foreign_coupon=0.1, domestic_coupon=0.08, reference_fx=1.1)

EXAMPLES = {
    "BESSEL_DELTA": (CLAIM, [[0, "6M"]], column([0.5, 1])),
    "BESSEL_HEDGE_ERRORS": (CLAIM, column([2, 4]), "paths=256"),
    "BESSEL_PRICE": (CLAIM,),
    "FX_BARRIER_PRICE": (*_MARKET, "none", 1, "ATM", 1.3, column(["up-and-out", "up-and-in"]), "call", _FEW),
    "FX_FIT_REPORT": (*_MARKET, "none", _VOLS, _FEW),
    "FX_LEVERAGE": (*_MARKET, _VOLS, _FEW),
    "FX_LOCAL_VOL": (*_MARKET, _VOLS, _FEW),
    "FX_PRDC_PRICE": (*_MARKET, "none", _COUPONS, _FEW),
    "FX_PROJECTED_VOL": (_FX, "1Y", _FEW),
    "FX_VANILLA_PRICE": (*_MARKET, [["Expiry", "Strike / forward", "Local vol"], [1, 1, 0.1]], 1, 1.2, "put", _FEW),
    "SWAPTION_HEDGE": (FLAT, LEVY_HJM, 2, 10, "ATM+50", "receiver", "bond=7Y"),
    "SWAPTION_HEDGE_ERRORS": (FLAT, LEVY_HJM, 1, 5, 2, None, None, "paths=256"),
}
