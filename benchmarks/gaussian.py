"""G2++ prices and calibration beside QuantLib's."""

import math
from collections.abc import Iterator

import numpy as np
import QuantLib as ql

from benchmarks.measure import Line, nudge, side_by_side, speedup
from engine.market.swaps import Swaps, Swaptions
from engine.models.gaussian.model import Gaussian
from tests.support import quantlib
from tests.support.markets import CAD_CURVE, CAD_EXPIRIES, CAD_TENORS, CAD_VOLS, G2, block, column
from xladdin.cells.curves import read_curve
from xladdin.udfs import CALIBRATE_G2, SWAPTION_PRICE

_CURVE = [CAD_CURVE[0], *([label, float(str(rate))] for label, rate in CAD_CURVE[1:])]


def _npv(option: ql.Swaption) -> float:
    try:
        return float(option.NPV())
    except RuntimeError:  # "root not bracketed". It gives up early, so counting that time flatters QuantLib.
        return math.nan


def prices() -> Iterator[Line]:
    handle, (a1, sigma1, a2, sigma2, rho) = quantlib.term_structure(_CURVE), quantlib.g2_parameters(G2)
    model = ql.G2(handle, a1, sigma1, a2, sigma2, rho)
    grid = [(expiry, tenor) for expiry in CAD_EXPIRIES for tenor in CAD_TENORS]

    def options(intervals: int) -> list[ql.Swaption]:
        engine = ql.G2SwaptionEngine(model, 6.0 if intervals == 64 else 10.0, intervals)
        return [quantlib.swaption(handle, engine, expiry, tenor, 2) for expiry, tenor in grid]

    swaps = Swaps(read_curve(_CURVE), *np.array(grid, float).T.copy(), 2)
    swaptions, coarse, expiries = Swaptions(swaps, swaps.rates), options(64), column(CAD_EXPIRIES)

    def peer() -> list[float]:
        model.setParams(ql.Array([a1, sigma1 * nudge(), a2, sigma2, rho]))
        return [_npv(option) for option in coarse]

    def in_engine() -> object:
        return swaptions.prices(Gaussian((a1, a2), (sigma1 * nudge(), sigma2), (rho,)).time_values(swaptions))

    def in_sheet() -> object:
        return SWAPTION_PRICE(
            _CURVE, block(G2, sigma1=sigma1 * nudge()), expiries, [CAD_TENORS], None, None, "frequency=2"
        )

    fine = np.array([_npv(option) for option in options(1000)])
    ours = np.ravel(SWAPTION_PRICE(_CURVE, G2, expiries, [CAD_TENORS], options="frequency=2"))
    theirs = np.array([_npv(option) for option in coarse])
    accuracy = (
        f"against QuantLib at 1,000 intervals: ours {np.nanmax(abs(ours / fine - 1)):.0e}, the peer "
        f"{np.nanmax(abs(theirs / fine - 1)):.0e}; the peer fails on {np.isnan(theirs).sum()} of 70"
    )
    name = "G2SwaptionEngine, range 6, 64 intervals"
    yield speedup("70 exact G2++ prices, engine", name, side_by_side(in_engine, peer), 300, accuracy)
    yield speedup("70 exact G2++ prices, SWAPTION_PRICE", name, side_by_side(in_sheet, peer), 50)


def calibration() -> Iterator[Line]:
    handle, errors = quantlib.term_structure(_CURVE), {}
    model = ql.G2(handle)
    start = ql.Array(list(model.params()))
    helpers = quantlib.black_helpers(handle, ql.G2SwaptionEngine(model, 6.0, 16), CAD_VOLS, 2)

    def peer() -> None:
        model.setParams(start)
        model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8))
        errors["peer"] = math.sqrt(np.mean(np.square(list(model.problemValues()))))

    def ours() -> None:
        curve = [*_CURVE[:-1], [_CURVE[-1][0], float(str(_CURVE[-1][1])) * nudge()]]
        errors["ours"] = dict(CALIBRATE_G2(curve, CAD_VOLS, "objective=price"))["rmse_price"]

    times = side_by_side(ours, peer, rounds=5)
    accuracy = f"price error {errors['ours']:.2%}; the peer stops at {errors['peer']:.2%}"
    yield speedup("CALIBRATE_G2 on CAD", "one Levenberg-Marquardt run, 16 intervals", times, 10, accuracy)


BENCHMARKS = (prices, calibration)
