"""Every sheet function, under its sheet name.

Arguments are what cells hold: numbers, text, `None` for an omitted argument, and lists of rows. The result is a number
or a list of rows. Bad input raises `engine.InputError`.
"""

from xladdin.udfs.calibration import CALIBRATE_G2, FIT_REPORT
from xladdin.udfs.diagnostics import EXPLAIN_ERROR
from xladdin.udfs.insurance import GMMB_VALUE
from xladdin.udfs.market import CURVE_DISCOUNT, SWAP_RATE
from xladdin.udfs.pricing import COS_PRICE, SWAPTION_PRICE, SWAPTION_VOL

__all__ = [
    "CALIBRATE_G2",
    "COS_PRICE",
    "CURVE_DISCOUNT",
    "EXPLAIN_ERROR",
    "FIT_REPORT",
    "GMMB_VALUE",
    "SWAPTION_PRICE",
    "SWAPTION_VOL",
    "SWAP_RATE",
]
