"""Timing two jobs against each other."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

_serial = count(1)


@dataclass(frozen=True)
class Line:
    """One line of the report. `met` is None where there is no target."""

    work: str
    ours: str
    peer: str
    outcome: str
    met: bool | None
    accuracy: str = ""


def nudge() -> float:
    """A factor just above 1 that never repeats, so that no cached result is timed."""
    return 1 + next(_serial) * 1e-9


def side_by_side(ours: Callable[[], object], peer: Callable[[], object], rounds: int = 7) -> tuple[float, float]:
    """Median seconds a call, warm. The two take turns, so that a slow moment of the machine falls on both."""

    def timed(job: Callable[[], object]) -> float:
        start, calls = time.perf_counter(), 0
        while not calls or time.perf_counter() - start < 0.1:
            job()
            calls += 1
        return (time.perf_counter() - start) / calls

    ours(), peer()
    first, second = zip(*((timed(ours), timed(peer)) for _ in range(rounds)), strict=True)
    return statistics.median(first), statistics.median(second)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def speedup(work: str, peer: str, times: tuple[float, float], target: float, accuracy: str = "") -> Line:
    ratio = times[1] / times[0]
    outcome = f"{ratio:.3g}× (target {target:g}×)" if ratio < 100 else f"{ratio:.0f}× (target {target:g}×)"
    return Line(work, duration(times[0]), f"{peer}: {duration(times[1])}", outcome, ratio >= target, accuracy)
