import doctest
import re
import shlex

import pytest

from tests.support.harness import tenorbook
from tests.support.markets import ROOT
from xladdin.hosts.calls import Span
from xladdin.hosts.headless.workbook import FileWorkbook
from xladdin.reference import reference
from xladdin.templates.catalogue import TEMPLATES
from xladdin.udfs.registry import FUNCTIONS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [page for page in PAGES if page.name != "functions.md"]


def _text(page):
    return page.read_text(encoding="utf-8")


def _blocks(page, language):
    """The name after the language, if any, and the lines."""
    return re.findall(rf"^```{language}\b ?(.*)\n((?:.*\n)*?)```", _text(page), re.MULTILINE)


def _commands(page):
    return [line for _, block in _blocks(page, "sh") for line in block.splitlines() if line.startswith("tenorbook ")]


def test_the_function_reference_is_current():
    """If this fails, run `python -m xladdin.reference`."""
    assert _text(ROOT / "docs" / "functions.md") == reference()


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", _text(page)):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", _text(target), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}, page.name
    assert all(f"(docs/{page.name})" in _text(PAGES[0]) for page in PAGES[1:])


def test_the_manual_names_every_template_and_no_function_that_does_not_exist():
    assert [name for name in TEMPLATES if f"| `{name}` |" not in _text(ROOT / "docs" / "workbooks.md")] == []
    called = {name for page in WRITTEN for name in re.findall(r"\b([A-Z]+_[A-Z0-9_]+)\(", _text(page))}
    assert called and called <= set(FUNCTIONS)


@pytest.mark.parametrize("page", [page for page in WRITTEN if ">>> " in _text(page)], ids=lambda page: page.stem)
def test_the_python_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


def test_the_formulas_calculate_in_the_main_template():
    formulas = [line for page in WRITTEN for _, block in _blocks(page, "excel") for line in block.splitlines()]
    path = ROOT / "workbooks" / "gmmb.xlsx"
    book = FileWorkbook(path, path.read_bytes())
    book.add_sheet("Manual", [9])
    for number, formula in enumerate(formulas):
        book.enter(Span("Manual", 1, 1, 1, 1).moved(0, 20 * number), formula.removeprefix("="))
    result = book.recalculation
    assert result.failures == result.errors == result.uncalculated == []
    assert sum(address.startswith("Manual!") for address in result.results) == len(formulas) > 0


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(_commands, WRITTEN)), ids=lambda page: page.stem)
def test_the_commands_succeed_in_their_order_on_the_manuals_own_files(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in (block for written in WRITTEN for block in _blocks(written, "csv") if block[0]):
        (tmp_path / name).write_text(content, encoding="utf-8")
    for line in _commands(page):
        assert not tenorbook(*shlex.split(line, comments=True)[1:]), line
