"""Inputs for the LIBOR market models."""

import math

from tests.support.markets import block

LMM = block(model="LMM", a=0.05, b=0.09, c=0.44, d=0.11, shift=0.01, angle=1.0, angle_decay=0.2)
# Papapantoleon and Siopacha (2010), table 1 and section 6.
_FACTORS = (
    0.9833630,
    0.9647388,
    0.9435826,
    0.9228903,
    0.9006922,
    0.8790279,
    0.8568412,
    0.8352144,
    0.8133497,
    0.7920573,
)
CURVE_2002 = [["Maturity", "Discount factor"], *([k / 2, factor] for k, factor in enumerate(_FACTORS, 1))]
LEVY = block(
    model="Levy-LMM",
    alpha=1.5,
    delta=1.5,
    period=0.5,
    frequency=2,
    **{f"lambda{j}": (21 - j) / 100 for j in range(1, 10)},
)
CORRELATION = [[0.3 + 0.7 * math.exp(-0.15 * abs(i - j)) for j in range(8)] for i in range(8)]
HISTORY = [
    ["Date", "1Y", "3Y", "5Y"],
    *([f"2020-{month:02}-01", *(0.02 + 0.001 * math.sin(month * k) for k in (1, 2, 3))] for month in range(1, 10)),
]
SMILE = [
    ["Expiry", "Tenor", "Strike offset (bp)", "Normal vol (bp)"],
    *([e, 1, k, 80 + k / 50 + k * k / 4000] for e in (1, 2, 5) for k in range(-200, 201, 100)),
]
