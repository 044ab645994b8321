from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, FLAT, G2, SVLMM, column

EXAMPLES = {
    "BLOCK_VALUE": (G2, "Sigma 1"),
    "CALIBRATE_G2": (CAD_CURVE, CAD_VOLS, "objective=price"),
    "COS_PRICE": (FLAT, SVLMM, column([1, 10]), 10.0, [["ATM", 0.04]], "receiver", "tolerance=1e-9"),
    "CURVE_DISCOUNT": (FLAT, column([1, "18M"])),
    "EXPLAIN_ERROR": ([["#N/A"]],),
    "FIT_REPORT": (CAD_CURVE, G2, CAD_VOLS, [["tenors", 5]]),
    "GMMB_VALUE": (FLAT, G2, CONTRACT, None, "paths=1000"),
    "SWAPTION_PRICE": (FLAT, G2, column([1, 5]), [[2, 10]], None, "payer", "frequency=2"),
    "SWAPTION_VOL": (FLAT, G2, 5.0, "10Y", "ATM+50", "quote=black"),
    "SWAP_RATE": (FLAT, [[5]], [[10]]),
}
