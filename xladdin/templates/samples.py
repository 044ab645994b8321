"""The inputs that templates start with."""

import math

from xladdin.cells.values import Rows
from xladdin.templates.layout import Field
from xladdin.templates.styles import GENERAL, PERCENT
from xladdin.templates.template import Input, sample_table

_MAKEHAM = (0.00022, 2.7e-6, 1.124)


def cad_curve() -> Input:
    source = (
        "CAD, 28 June 2019, reconstructed: fitted so that the parameters of Ibrahim (2020) give that work's model vols."
    )
    return Input(sample_table("cad-2019-06-28-curve.csv"), source)


def cad_vols() -> Input:
    return Input(
        sample_table("cad-2019-06-28-vols.csv"), "CAD, 28 June 2019, at the money. Source: Ibrahim (2020), table 3.1."
    )


def makeham_mortality() -> Input:
    a, b, c = _MAKEHAM
    rates: Rows = [[age, round(-math.expm1(-a - b * c**age * (c - 1) / math.log(c)), 8)] for age in range(121)]
    source = (
        f"A sample, not a published table: Makeham's law with force {a:.5f} + {b:.7f} × {c}^age. Replace it with yours."
    )
    return Input([["Age", "qx"], *rates], source)


def contract() -> Rows:
    """The contract of Ibrahim (2020), which gives neither the age nor the fund's duration."""
    return [
        ["premium", 100],
        ["guarantee", 100],
        ["term", 20],
        ["age", 50],
        ["annual_fee", 0.02059894],
        ["fund_duration", 10],
        ["periods_per_year", 4],
        ["lapse", "dynamic"],
        ["lapse_min", 0.02],
        ["lapse_max", 0.10],
        ["lapse_moneyness", 0.4434],
        ["lapse_slope", 0.0616],
        ["surrender_charge", 0.07],
        ["surrender_charge_step", 0.01],
    ]


def svlmm_model() -> Rows:
    """The parameters of Mehalla and Morice (2023), with our loadings."""
    return [
        ["model", "DD-SV-LMM"],
        ["a", 0.08],
        ["b", 0.00022],
        ["c", 0.053],
        ["d", 0.025],
        ["kappa", 0.1],
        ["theta", 0.46],
        ["epsilon", 0.31],
        ["rho", 0.99],
        ["shift", 0.1],
        ["angle", 0],
        ["angle_decay", 0.1],
        ["v0", 1],
        ["dynamics", "normal"],
    ]


SVLMM_MEANING = "DD-SV-LMM is the LIBOR market model with displaced diffusion and stochastic volatility."
SVLMM_FIELDS = {
    "a": Field(GENERAL, "vol shape (a + b u) exp(-c u) + d"),
    "b": Field(GENERAL, "per year"),
    "c": Field(GENERAL, "per year"),
    "d": Field(GENERAL, "long-run vol"),
    "kappa": Field(GENERAL, "variance reversion, per year"),
    "theta": Field(GENERAL, "long-run variance"),
    "epsilon": Field(GENERAL, "vol of variance"),
    "rho": Field(GENERAL, "correlation of rates and variance"),
    "shift": Field(PERCENT, "added to every forward"),
    "angle": Field(GENERAL, "radians; 0 is one factor"),
    "angle_decay": Field(GENERAL, "per year"),
    "v0": Field(GENERAL, "variance today"),
    "dynamics": Field(GENERAL, "the swap rate's law in the pricing formula", ("normal", "lognormal")),
}
