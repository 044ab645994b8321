"""Markets and models that tests and benchmarks share."""

from pathlib import Path

from xladdin.cells.files import read_table_file
from xladdin.templates.samples import cad_curve, cad_vols

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"  # other people's data, which the project may read but not hold
GRID = (1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30)
ON_GRID = "expiries={0}; tenors={0}".format(",".join(map(str, GRID)))
SMILE_OFFSETS = (-200, -150, -100, -50, -25, 25, 50, 100, 150, 200)
# The at-the-money grid and, at tenor 10, ten more strikes: (expiry, tenor, offset in bp).
STANDARD_SET = [(e, t, 0) for e in GRID for t in GRID] + [(e, 10, k) for e in GRID for k in SMILE_OFFSETS]

CAD_CURVE, CAD_VOLS = cad_curve().rows, cad_vols().rows
CAD_EXPIRIES, CAD_TENORS = (1, 2, 4, 5, 7, 8, 10, 12, 15, 20), (1, 2, 3, 4, 5, 7, 10)


def block(base=(), **values):
    """A block from another, with some values changed or added."""
    return [[label, value] for label, value in (dict(base) | values).items()]


def flat(rate):
    return [["Maturity", "Zero rate (continuous)"], [1, rate], [30, rate]]


def column(values):
    return [[value] for value in values]


def shared_path(relative):
    """A file of the outside data. The test is skipped where that is absent."""
    path = SHARED / relative
    if not path.exists():
        import pytest

        pytest.skip(f"needs {relative} from the data folder beside the project, which may not be redistributed")
    return path


def market_files(name):
    folder = shared_path(f"markets/{name}")
    return folder / "curve.csv", folder / ("vols.csv" if name.startswith("cad") else "cube.csv")


def market(name):
    if name == "cad-2019-06-28":
        return CAD_CURVE, CAD_VOLS
    return tuple(map(read_table_file, market_files(name)))


FLAT = flat(0.03)
G2 = block(model="G2++", a1=0.042, a2=0.9859, sigma1=0.00916, sigma2=0.0149, rho12=-0.7217)
G3 = block(
    model="G3++", a1=0.0513, a2=0.8339, a3=0.5535, sigma1=0.00998, sigma2=0.0191, sigma3=0.00913,
    rho12=-0.516, rho13=-0.2178, rho23=-0.4811,
)  # fmt: skip
SVLMM = block(
    model="DD-SV-LMM", a=0.08, b=0.00022, c=0.053, d=0.025, kappa=0.1, theta=0.46, epsilon=0.31, rho=0.99, shift=0.1
)
CONTRACT = block(
    premium=100, guarantee=100, term=20, annual_fee=0.02059894, fund_duration=10, lapse="dynamic",
    surrender_charge=0.07, surrender_charge_step=0.01,
)  # fmt: skip
