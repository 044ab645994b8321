from tests.support.markets import block, column

# Hainaut (2010), tables 1 and 2.
BOND = block(
    rate=0.03, maturity=3, attachment=10, exhaustion=80, delta=10, beta=0.01, gamma=0.5, a=0.4, b=0.1, sigma=0.01,
    claim_shape=0.5, claim_scale=2,
)  # fmt: skip
COUNTS = [["Start", "End", "Claims"], *([i / 4, (i + 1) / 4, n] for i, n in enumerate([1, 4, 6, 2, 0, 3, 7, 3]))]

EXAMPLES = {
    "CATBOND_SPREAD": (BOND,),
    "CATBOND_VALUE": (BOND, 0.1),
    "CATBOND_NOMINAL": (BOND, column([1, 2]), [[0, 20]]),
    "CATBOND_COUNTS": (BOND, 1.0),
    "CATBOND_LOSSES": (BOND, 1.0, "points=10"),
    "CATBOND_FIT": (COUNTS, BOND, "stochastic=no"),
    "CATBOND_RISK_NEUTRAL": (BOND, "kappa=1.2"),
}
