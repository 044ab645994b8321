from tests.support.markets import block, column

CLAIM = block(spot=1, vol=1, maturity=1, payoff="cash")

EXAMPLES = {
    "BESSEL_DELTA": (CLAIM, [[0, "6M"]], column([0.5, 1])),
    "BESSEL_HEDGE_ERRORS": (CLAIM, column([2, 4]), "paths=256"),
    "BESSEL_PRICE": (CLAIM,),
}
