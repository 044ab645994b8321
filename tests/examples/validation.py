from tests.support.markets import FLAT, G2

EXAMPLES = {
    "MARTINGALE_TEST": (FLAT, G2, "years=3; paths=200; terms=5"),
}
