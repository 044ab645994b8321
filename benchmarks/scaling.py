"""What ten times the input costs, for each quantity that has a limit. The measure is processor time."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Line, duration, nudge
from tests.cells.forms import as_workbook
from tests.support.markets import CONTRACT, FLAT, G2, SVLMM, block, flat
from xladdin.cells.files import read_table_file, table_file_rows
from xladdin.cells.policies import read_policies
from xladdin.udfs import COS_PRICE, CURVE_DISCOUNT, FIT_REPORT, GMMB_VALUE, PORTFOLIO_VALUE, SWAP_RATE

_MOST = 15

_Job = Callable[[], object]


def _curve() -> list[list[object]]:
    return flat(0.03 * nudge())


def _policies(count: int) -> list[list[object]]:
    terms = dict(CONTRACT)
    return [["id", *terms], *([f"P{i}", *(terms | {"guarantee": 80 + 40 * i / count}).values()] for i in range(count))]


def _quotes(count: int, _: Path) -> _Job:
    header = ["Expiry", "Tenor", "Strike offset (bp)", "Normal vol (bp)"]
    rows = [[1 + i % 25, 1 + i // 25 % 20, i // 500 - 50, 70.0] for i in range(count)]
    return lambda: FIT_REPORT(FLAT, G2, [header, *rows[1:], [*rows[0][:3], 70 * nudge()]])


def _paths(count: int, _: Path) -> _Job:
    return lambda: GMMB_VALUE(_curve(), G2, CONTRACT, None, f"paths={count}; threads=1")


def _steps(count: int, _: Path) -> _Job:
    contract = block(CONTRACT, term=count // 100, periods_per_year=100)
    return lambda: GMMB_VALUE(_curve(), G2, contract, None, "paths=2048; threads=1")


def _valued(count: int, _: Path) -> _Job:
    policies = _policies(count)
    return lambda: PORTFOLIO_VALUE(_curve(), G2, policies, None, "paths=256; threads=1")


def _terms(count: int, _: Path) -> _Job:
    return lambda: COS_PRICE(_curve(), SVLMM, 5, 10, None, None, f"terms={count}")


def _cells(count: int, _: Path) -> _Job:
    return lambda: SWAP_RATE(_curve(), np.linspace(0, 30, count // 100)[:, None], np.linspace(1, 20, 100)[None])


def _nodes(count: int, _: Path) -> _Job:
    rows = [[100 * k / count, 0.02] for k in range(1, count)]
    return lambda: CURVE_DISCOUNT([FLAT[0], *rows, [100, 0.02 * nudge()]], 1)


def _csv(count: int, path: Path) -> _Job:
    path.write_text("\n".join(",".join(map(str, row)) for row in _policies(count)))
    return lambda: read_policies(table_file_rows(path), None)


def _xlsx(count: int, path: Path) -> _Job:
    path.write_bytes(as_workbook({"Data": _policies(count)}))
    return partial(read_table_file, path)


_CASES: tuple[tuple[str, int, Callable[[int, Path], _Job]], ...] = (
    ("FIT_REPORT, quotes", 10_000, _quotes),
    ("GMMB_VALUE, paths", 50_000, _paths),
    ("GMMB_VALUE, steps", 1_000, _steps),
    ("PORTFOLIO_VALUE, policies", 1_000, _valued),
    ("COS_PRICE, terms", 20_000, _terms),
    ("SWAP_RATE, cells of the result", 100_000, _cells),
    ("CURVE_DISCOUNT, nodes of the curve", 10_000, _nodes),
    ("Reading and checking a CSV, policies", 10_000, _csv),
    ("Reading an .xlsx, rows", 5_000, _xlsx),
)


def _seconds(job: _Job) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def scaling() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        for work, count, prepare in _CASES:
            jobs = [prepare(size, Path(folder, str(size))) for size in (count, 10 * count)]
            small, large = np.min([[_seconds(job) for job in jobs] for _ in range(2)], axis=0)
            outcome = f"{large / small:.1f} times the cost (target under {_MOST})"
            peer = f"at {count:,}: {duration(small)}"
            yield Line(f"{work}: {10 * count:,}", duration(large), peer, outcome, bool(large / small < _MOST))


BENCHMARKS = (scaling,)
