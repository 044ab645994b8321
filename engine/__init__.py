"""Interest-rate models, their calibration and the valuation of insurance guarantees."""

from engine.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError"]
