from pathlib import Path

import pytest

from tests.compatibility.interface import breaks, current, recorded
from tests.support.harness import Saved, tenorbook
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.templates.catalogue import TEMPLATES

RELEASED = sorted(Path(__file__).parent.glob("workbooks/*/*.xlsx"))


def test_nothing_promised_is_removed_or_changed_and_all_that_is_offered_is_recorded():
    """After an addition, run `python -m tests.compatibility.interface`."""
    interface = current()
    assert breaks(recorded(), interface) == []
    assert recorded() == interface


def test_the_comparison_sees_each_kind_of_break():
    old = {"F arguments": ["a", "[b]"], "F options": ["x", "y"], "F result": ["p", "q"]}
    assert (
        breaks(old, {"F arguments": ["a", "[b]", "[c]"], "F options": ["z", "y", "x"], "F result": list("pqr")}) == []
    )
    for change in (
        {"F arguments": ["a", "b"]},
        {"F arguments": ["a", "[b]", "c"]},
        {"F options": ["x"]},
        {"F result": ["q", "p"]},
    ):
        assert len(breaks(old, old | change)) == 1


def test_every_template_has_a_released_workbook():
    """Copy a new template's workbook into the folder of the version that first has it."""
    assert {path.stem for path in RELEASED} == set(TEMPLATES)


@pytest.mark.parametrize(
    "path", [p if p.stem == "gmmb" else pytest.param(p, marks=pytest.mark.slow) for p in RELEASED], ids=lambda p: p.stem
)
def test_a_released_workbook_recalculates_to_its_saved_values_and_regenerates(path, tmp_path):
    """These files are never rewritten, unless a result in them is proved wrong."""
    result = Recalculation(path.read_bytes())
    assert result.failures == result.uncalculated == result.errors == []
    new = Saved(result.saved()).workbook
    for sheet in Saved(path.read_bytes()).workbook:
        for cell in (cell for row in sheet for cell in row if cell.value is not None):
            expected = pytest.approx(cell.value, rel=1e-5, abs=2e-6) if type(cell.value) in (int, float) else cell.value
            assert new[sheet.title][cell.coordinate].value == expected, (sheet.title, cell.coordinate)
    assert not tenorbook("regenerate", path, "-o", tmp_path / "new.xlsx")
