import pytest

from tests.support.harness import written
from tests.support.markets import G2
from tests.support.stand_in import StandIn


def with_model(workbook, sheet):
    for i, row in enumerate(G2):
        sheet.write_row(i, 3, row)
    workbook.define_name("Model", "=Data!$D$1:$E$6")


@pytest.fixture
def excel(tmp_path, monkeypatch):
    return StandIn(tmp_path, monkeypatch)


@pytest.fixture
def priced(excel):
    """With a workbook open whose sheet Data has a flat Curve and a G2++ Model."""
    excel.open(written(with_model))
    return excel
