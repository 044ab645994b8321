from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, column

EXAMPLES = {
    "CURVE_FORWARD_RATE": (CAD_CURVE, column([0, 5]), [["6M", 1]], "compounding=simple"),
    "CURVE_SHIFT": (CAD_CURVE, "1bp", "10Y", "keys=2Y, 10Y, 30Y"),
    "CURVE_ZERO_RATE": (CAD_CURVE, column([1, "18M"]), "compounding=annual"),
    "SMITH_WILSON": (CAD_CURVE, 0.033, 20.0, "credit_adjustment=10bp"),
    "VOL_CONVERT": (FLAT, CAD_VOLS, "Normal vol (bp)"),
}
