"""The DD-SV-LMM's expansions and calibration, in pricings of the standard set by the scalar loop."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.cos import PEER, StandardSet
from benchmarks.measure import Line, duration, nudge, side_by_side
from tests.support.markets import SHARED
from tests.support.svlmm import standard_market
from xladdin.udfs import CALIBRATE_SVLMM

_MOST_SHARE, _MOST_PRICINGS = 0.03, 100


def expansions() -> Iterator[Line]:
    standard = StandardSet()

    def price(method: str) -> np.ndarray:
        return standard.model().time_values(standard.swaptions, method)

    for method in ("edgeworth", "gram-charlier", "edgeworth-smile", "gram-charlier-smile"):
        ours, theirs = side_by_side(partial(price, method), standard.peer)
        errors, targeted = standard.errors_bp(price(method)), method == "edgeworth"
        yield Line(
            f"{method}, {standard.name} standard set, engine",
            duration(ours),
            f"{PEER}: {duration(theirs)}",
            f"{ours / theirs:.1%} of its time" + f" (target {_MOST_SHARE:.0%})" * targeted,
            ours / theirs <= _MOST_SHARE if targeted else None,
            f"vol error by the quadrature: {np.sqrt(np.mean(errors**2)):.1f} bp rms, {errors.max():.0f} bp at most",
        )


def calibration() -> Iterator[Line]:
    if not SHARED.exists():
        return
    peer, (curve, vols) = StandardSet().peer, standard_market("eur-2024-06-10")

    def fit(options: str) -> dict[str, object]:
        return dict(CALIBRATE_SVLMM(curve, vols, f"objective=price; {options}; shift={0.1 * nudge()!r}"))

    for options in ("method=cos", "method=edgeworth", "volatility=scaled"):
        ours, theirs = side_by_side(partial(fit, options), peer, rounds=3)
        targeted = options == "method=cos"
        yield Line(
            f"CALIBRATE_SVLMM, EUR standard set, {options}",
            duration(ours),
            f"{PEER}: {duration(theirs)}",
            f"{ours / theirs:.0f} pricings" + f" (target {_MOST_PRICINGS})" * targeted,
            ours / theirs <= _MOST_PRICINGS if targeted else None,
            f"price error {fit(options)['rmse_price']:.2%}, by the accurate pricer",
        )


BENCHMARKS = (expansions, calibration)
