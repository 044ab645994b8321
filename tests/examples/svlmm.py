from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, SVLMM, column

EXAMPLES = {
    "CALIBRATE_SVLMM": (
        CAD_CURVE,
        CAD_VOLS,
        "method=edgeworth; kappa=0.1; theta=1; epsilon=0.3; rho=0; angle=0; angle_decay=0.1",
    ),
    "EXPANSION_REPORT": (FLAT, SVLMM, 5.0, 10.0, column(["ATM-200", 0.04]), "method=gram-charlier"),
    "SWAP_RATE_DENSITY": (FLAT, SVLMM, 5.0, 10.0, column([0.02, "ATM"])),
    "SWAP_RATE_MOMENTS": (FLAT, SVLMM, column([1, 5]), [[2, 10]]),
}
