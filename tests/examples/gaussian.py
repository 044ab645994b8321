from tests.support.markets import CAD_CURVE, CAD_VOLS

EXAMPLES = {
    "CALIBRATE_GN": (CAD_CURVE, CAD_VOLS, 1.0, "volatility=piecewise; times=2, 10"),
}
