"""The DD-SV-LMM's fits to real markets, and cubes that a known model gives."""

from tests.support.markets import FLAT, STANDARD_SET, block, market
from xladdin.cells.values import years
from xladdin.udfs import SWAPTION_VOL

# Rounded from the fit to the standard set of 10 June 2024 with objective=price. Feller's ratio is 0.3.
EUR_FIT = block(
    model="DD-SV-LMM", a=0.029, b=0.011, c=0.132, d=0.04, kappa=0.326, theta=0.683, epsilon=1.207, rho=-0.217,
    shift=0.1, angle=2.356, angle_decay=0.5,
)  # fmt: skip


def standard_market(name):
    """The curve, and the cube's rows that belong to the standard set."""
    curve, (header, *rows) = market(name)
    wanted = set(STANDARD_SET)
    return curve, [header, *(row for row in rows if (years(row[0]), years(row[1]), float(row[2])) in wanted)]


def cube_of(model, curve=FLAT, expiries=(1, 3, 7), tenors=(1, 4, 10), offsets=(-100, 0, 150), options=None):
    points = [(expiry, tenor, offset) for expiry in expiries for tenor in tenors for offset in offsets]
    expiry, tenor, offset = zip(*points, strict=True)
    vols = SWAPTION_VOL(curve, model, expiry, tenor, [f"ATM{k:+}" for k in offset], options)[0]
    quotes = ([*point, vol] for point, vol in zip(points, vols, strict=True))
    return [["Expiry", "Tenor", "Strike offset (bp)", "Normal vol"], *quotes]
