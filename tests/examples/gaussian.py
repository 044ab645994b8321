from tests.support.markets import CAD_CURVE, CAD_VOLS, CONTRACT, FLAT, G2, flat

EXAMPLES = {
    "CALIBRATE_GN": (CAD_CURVE, CAD_VOLS, 1.0, "volatility=piecewise; times=2, 10"),
    "ROBUSTNESS_STUDY": (
        [one + two for one, two in zip(FLAT, flat(0.02), strict=True)],
        G2,
        CONTRACT,
        None,
        "paths=512",
    ),
}
