"""What our functions add to the cost of recalculating a large workbook."""

import io
from collections.abc import Iterator
from dataclasses import replace
from unittest import mock

import xlsxwriter

from benchmarks.measure import Line, duration, nudge, side_by_side
from tests.support.markets import CAD_CURVE, G2
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.udfs.registry import FUNCTIONS

_CELLS, _TARGET = 10_000, 3


def _workbook() -> bytes:
    """Every cell prices another swaption."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet("Data")
        for name, column, rows in (("Curve", "AB", CAD_CURVE), ("Model", "DE", G2)):
            for i, row in enumerate(rows, 1):
                sheet.write_row(f"{column[0]}{i}", row)
            workbook.define_name(name, f"=Data!${column[0]}$1:${column[1]}${len(rows)}")
        for i in range(1, _CELLS + 1):
            sheet.write_row(f"G{i}", [1 + i % 20, 1 + i // 20 % 10, (0.01 + i * 2e-6) * nudge()])
            sheet.write_formula(f"J{i}", f"=SWAPTION_PRICE(Curve,Model,G{i},H{i},I{i})")
    return buffer.getvalue()


def many_cells() -> Iterator[Line]:
    content = _workbook()
    idle = replace(FUNCTIONS["SWAPTION_PRICE"], call=lambda *_: 0.0)

    def doing_nothing() -> None:
        with mock.patch.dict(FUNCTIONS, SWAPTION_PRICE=idle):
            Recalculation(content)

    if Recalculation(content).failures:
        raise RuntimeError("the benchmark's workbook does not calculate")
    ours, peer = side_by_side(lambda: Recalculation(content), doing_nothing, rounds=3)
    outcome = f"{ours / peer:.2f} times as long (target at most {_TARGET})"
    beside = f"the same calls doing nothing: {duration(peer)}"
    yield Line(f"{_CELLS:,} SWAPTION_PRICE cells, headless", duration(ours), beside, outcome, ours / peer <= _TARGET)


BENCHMARKS = [many_cells]
