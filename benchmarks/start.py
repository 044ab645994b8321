"""How long a user waits for the first formula."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.measure import Line, duration, side_by_side
from tests.support.markets import CAD_CURVE, G2

_TARGET = 1.5


def first_price() -> Iterator[Line]:
    def process(code: str) -> None:
        subprocess.run([sys.executable, "-c", code], check=True)

    price = f"from xladdin.udfs import SWAPTION_PRICE; SWAPTION_PRICE({CAD_CURVE}, {G2}, 5, 10)"
    ours, peer = side_by_side(lambda: process(price), lambda: process("import numpy, pandas, scipy.optimize, numba"))
    outcome = f"{ours / peer:.2f} times as long (target at most {_TARGET})"
    beside = f"importing numpy, pandas, scipy.optimize and numba: {duration(peer)}"
    yield Line("A new process to its first G2++ price", duration(ours), beside, outcome, ours / peer <= _TARGET)


BENCHMARKS = [first_price]
