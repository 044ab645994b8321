from tests.support.market_models import CORRELATION, CURVE_2002, HISTORY, LEVY, LMM, SMILE
from tests.support.markets import CAD_CURVE, CAD_VOLS, FLAT, block, column

_SMALL = "expiries=1,2; tenors=1,2; c=0.2; b=0; d=0.02"
EXAMPLES = {
    "CALIBRATE_LMM": (CAD_CURVE, CAD_VOLS, _SMALL, None, CORRELATION),
    "CASCADE_REPORT": (CAD_CURVE, CAD_VOLS, f"{_SMALL}; angle=0.5; angle_decay=0.2"),
    "CORRELATION_COMPONENTS": (CORRELATION,),
    "CORRELATION_ESTIMATE": (HISTORY, "shift=1%; end=2020-08-01"),
    "CORRELATION_FIT": (CORRELATION, "form=rebonato; method=pivot"),
    "CORRELATION_MATRIX": (block(form="rebonato", rho_infinity=0.3, alpha=0.01, beta=0.2, forwards=4),),
    "CORRELATION_REDUCE": (CORRELATION, 2.0, "method=zeroing"),
    "LEVY_SWAPTIONS": (CURVE_2002, LEVY, column([1, 2]), 0.5, 0.04, None, "paths=1000"),
    "LMM_CORRELATION": (LMM, 5.0, "years=3"),
    "LMM_SWAPTIONS": (FLAT, LMM, 2.0, [[1, 5]], None, "receiver", "paths=1000"),
    "SMILE_DENSITY": (FLAT, SMILE, 2.0, 1.0, [["ATM", "ATM+300"]]),
    "SMILE_LOCAL_VOL": (FLAT, SMILE, "18M", 1.0),
}
