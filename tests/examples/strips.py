from tests.support.markets import FLAT, G2, column

EXAMPLES = {
    "BOND_OPTION_PRICE": (FLAT, G2, 5.0, "10Y", [["ATM", 1.0]], "put", "coupon=3%"),
    "CAP_PRICE": (FLAT, G2, "3M", column([2, 5]), 0.03, "floor", "frequency=4"),
    "CMS_CAP_PRICE": (FLAT, G2, 5.0, 10.0, [["ATM", 0.04]], "cap", "periods=2"),
    "CMS_RATE": (FLAT, G2, column([1, 5]), 10.0),
    "CMS_SPREAD_PRICE": (FLAT, G2, 5.0, "10Y", "2Y", 0.0, "cap", "method=second-order"),
}
