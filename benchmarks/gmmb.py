"""The guarantee's valuation beside QuantLib's path generator, and its memory."""

import subprocess
import sys
from collections.abc import Iterator

import QuantLib as ql

from benchmarks.measure import Line, nudge, side_by_side, speedup
from tests.support import quantlib
from tests.support.markets import CONTRACT, FLAT, G2, ROOT, block
from xladdin.udfs import GMMB_VALUE

_PATHS, _STEPS, _YEARS = 50_000, 80, 20
_PEAK_MEMORY = """
import re, sys
from tests.support.markets import CONTRACT, FLAT, G2
from xladdin.udfs import GMMB_VALUE
GMMB_VALUE(FLAT, G2, CONTRACT, None, "paths=" + sys.argv[1])
print(int(re.search("VmHWM: *([0-9]+)", open("/proc/self/status").read().expandtabs())[1]) / 1024)
"""


def valuation() -> Iterator[Line]:
    process = ql.G2Process(*quantlib.g2_parameters(G2))

    def peer() -> None:
        uniforms = ql.UniformRandomSequenceGenerator(2 * _STEPS, ql.UniformRandomGenerator(1))
        normals = ql.GaussianRandomSequenceGenerator(uniforms)
        generator = ql.GaussianMultiPathGenerator(process, ql.TimeGrid(_YEARS, _STEPS), normals, False)
        for _ in range(_PATHS // 2):
            generator.next()
            generator.antithetic()

    def ours(options: str) -> object:
        return GMMB_VALUE(FLAT, block(G2, sigma1=dict(G2)["sigma1"] * nudge()), CONTRACT, None, options)

    work, name = f"GMMB_VALUE, {_PATHS:,} paths × {_STEPS} steps", "QuantLib only generating the G2 paths"
    yield speedup(work, name, side_by_side(lambda: ours(""), peer, rounds=3), 15)
    yield speedup(f"{work}, one thread", name, side_by_side(lambda: ours("threads=1"), peer, rounds=3), 5)


def memory() -> Iterator[Line]:
    """On Linux only. The portable ru_maxrss is no use: a child process inherits its parent's."""
    if sys.platform == "linux":
        small, large = (
            float(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY, str(paths)], cwd=ROOT))
            for paths in (_PATHS, 1_000_000)
        )
        outcome = f"{large - small:+.0f} MB (target under 50)"
        yield Line(
            "GMMB_VALUE, peak memory at a million paths",
            f"{large:.0f} MB",
            f"at {_PATHS:,}: {small:.0f} MB",
            outcome,
            large - small < 50,
        )


BENCHMARKS = (valuation, memory)
