"""Model blocks, both ways: what a calibration returns is what a pricer takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from engine.calibration.result import Calibration
from engine.errors import InputError
from engine.market.swaps import require_frequency
from engine.models.catalogue import family_named
from engine.models.family import Family
from engine.models.protocols import Model
from xladdin.cells.area import blame
from xladdin.cells.block import Block, Labels
from xladdin.cells.values import Cell, Rows, number, one_of, whole, word, years

# What a calibration reports under the parameters. Pricers pass over these.
REPORT_LABELS = (
    "rmse_price",
    "mae_vol",
    "rmse_vol_bp",
    "quotes",
    "unquoted",
    "objective",
    "loss",
    "strikes",
    "bounds_reached",
    "status",
    "undetermined",
    "prior_weight",
)


@dataclass(frozen=True)
class ModelBlock:
    """A model, and the fixed leg of the swaptions that it was calibrated to, if the block says."""

    model: Model
    frequency: int | None = None


def frequency(cell: Cell) -> int:
    return require_frequency(whole(cell))


@lru_cache(maxsize=64)
def _labels(name: str) -> Labels:
    family = family_named(name)
    readers = {
        "model": word,
        **{label: years if label.rstrip("0123456789") in ("time", "maturity") else number for label in family.labels},
        **{label: one_of(*words) for label, words in family.choices.items()},
        "frequency": frequency,
    }
    return Labels(readers, REPORT_LABELS + family.reports)


def _family(cell: Cell) -> Family:
    return family_named(word(cell))


def read_model(rows: Rows) -> ModelBlock:
    block = Block.of(rows)
    if "model" not in block.entries:
        raise InputError('no row is labelled "model". Add one that names it, such as G2++ or DD-SV-LMM.')
    family: Family = block.entries["model"].read(_family)
    values, places = block.read(_labels(family.name))
    del values["model"]
    fixed_leg = values.pop("frequency", None)
    with blame(places=places):
        return ModelBlock(family.build(values), fixed_leg)


def calibration_block(calibration: Calibration, settings: Mapping[str, Cell]) -> Rows:
    """The model, the fit, the `settings` it was made under, and the status. Its height does not depend on the fit."""
    model, fit = calibration.model, calibration.fit
    rows: dict[str, Cell] = {
        "model": model.name,
        **model.parameters(),
        "frequency": fit.market.swaptions.swaps.frequency,
        "rmse_price": fit.rmse_price,
        "mae_vol": fit.mae_vol if math.isfinite(fit.mae_vol) else "none: a model price has no Black vol",
        "rmse_vol_bp": fit.rmse_vol_bp,
        "quotes": len(fit.market),
        **settings,
        "bounds_reached": ", ".join(calibration.bounds_reached) or "none",
        "status": calibration.status,
        # New rows go last, since saved workbooks name a range that ends at the status.
        "undetermined": ", ".join(calibration.undetermined) or "none",
        "prior_weight": calibration.prior_weight,
    }
    return [[label, value] for label, value in rows.items()]
