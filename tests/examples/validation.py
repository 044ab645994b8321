from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, G2

EXAMPLES = {
    "MARTINGALE_TEST": (FLAT, G2, "years=3; paths=200; terms=5"),
    "SCENARIO_DISTRIBUTION": (FLAT, G2, "years=3; paths=200"),
    "SWAPTION_TEST": (CAD_CURVE, G2, CAD_VOLS, "paths=200"),
    "VALIDATION_REPORT": (FLAT, G2, None, "years=3; paths=200"),
}
