import doctest
import re

from tests.support.markets import ROOT
from xladdin.reference import reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_function_reference_is_current():
    """If this fails, run `python -m xladdin.reference`."""
    assert (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == reference()


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    links = {page: re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")) for page in PAGES}
    assert [link for page, targets in links.items() for link in targets if not (page.parent / link).exists()] == []
    assert set(PAGES[1:]) <= {ROOT / link for link in links[PAGES[0]]}


def test_the_python_examples_give_what_they_show():
    results = [doctest.testfile(str(page), module_relative=False, encoding="utf-8") for page in PAGES]
    assert sum(result.attempted for result in results) and not sum(result.failed for result in results)
