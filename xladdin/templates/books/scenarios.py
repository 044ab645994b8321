"""From a curve and swaption vols to a tested scenario file."""

from collections.abc import Mapping

from xladdin.templates import styles
from xladdin.templates.charts import Axis, Series, scatter_chart
from xladdin.templates.checks import Check, checks_table, looked_up
from xladdin.templates.economy_pages import (
    CALIBRATION_CHECKS,
    SAMPLING_FIELDS,
    economy_defaults,
    economy_pages,
    first_error,
    list_sources,
)
from xladdin.templates.layout import Book, Field, Page, Region
from xladdin.templates.styles import COUNT, GENERAL, PERCENT, PRICE, YEARS
from xladdin.templates.template import Input, Template
from xladdin.udfs.scenarios import ScenarioOptions

_SHOWN = (1, 3, 5, 7, 9, 11)
_MOST_DATES, _MOST_TESTS = 1201, 100_000  # that charts and checks reach, however the options grow
_OPTIONS = {
    "paths": (1024, SAMPLING_FIELDS["paths"]),
    "seed": (1, SAMPLING_FIELDS["seed"]),
    "sequence": ("sobol", SAMPLING_FIELDS["sequence"]),
    "years": (30, Field(GENERAL, "how far to simulate")),
    "periods_per_year": (1, Field(GENERAL, "steps: 1, 2, 4 or 12", ("1", "2", "4", "12"))),
    "terms": ("1Y, 5Y, 10Y", Field(GENERAL, "of the zero-coupon bonds, or none")),
    "bonds": ("price", Field(GENERAL, "how they are given", ("price", "continuous-rate", "annual-rate"))),
    "fund_duration1": (10, Field(GENERAL, "years: fund1 keeps rolling into bonds of this term")),
    "equity_share1": (0, Field(PERCENT, "of fund1, restored each step")),
    "fund_duration2": (5, Field(GENERAL, "years. Insert rows here for more funds")),
    "equity_share2": (0.6, Field(PERCENT, "of fund2")),
    "layout": ("long", Field(GENERAL, "long: a row for each time. wide: times across", ("long", "wide"))),
}


def _defaults() -> dict[str, Input]:
    return economy_defaults() | {"ScenarioOptions": Input([[label, value] for label, (value, _) in _OPTIONS.items()])}


def _build(book: Book, inputs: Mapping[str, Input]) -> None:
    about = "Blue cells on cream are inputs; all else is a formula. The sheets run from market to test, left to right."
    summary = Page(book, "Summary", "Risk-neutral scenarios", about, (38, 20, 17, 10, 20, 42))
    economy_pages(book, inputs)
    rows = inputs["ScenarioOptions"].rows
    page = Page(book, "Scenarios", "What the file holds", "The deflator, the short rate, and these.", (20, 18, 56))
    page.input_block(3, 1, rows, "ScenarioOptions", {label: field for label, (_, field) in _OPTIONS.items()})
    contents = ScenarioOptions.read(rows).contents
    paths = _paths_page(book, len(contents.times))
    _test_page(book, (len(contents.times) - 1) * (2 + len(contents.terms) + len(contents.funds)))
    _summary(summary, inputs, paths)


def _paths_page(book: Book, dates: int) -> Region:
    about = "The very numbers of the file. An even scenario is the antithetic twin of the one before."
    page = Page(book, "Paths", "Some scenarios", about, [12] * (1 + len(_SHOWN)) + [30])
    page.put(3, 1, "Variable", styles.LABEL)
    page.put(3, 2, "short_rate", styles.INPUT)
    page.put(3, 3, "or deflator, zcb_10Y, equity, fund1, ...", styles.UNIT)
    page.put(4, 1, "Scenarios", styles.LABEL)
    for column, number in enumerate(_SHOWN, 2):
        page.put(4, column, number, styles.INPUT)
    book.define("Variable", Region(page.name, 3, 2, 1, 1))
    book.define("ScenarioNumbers", Region(page.name, 4, 2, 1, len(_SHOWN)))
    formula = "=SCENARIO_PATHS(Curve,Model,Variable,ScenarioNumbers,ScenarioOptions,Equity)"
    table = page.output_table(6, 1, formula, dates, [YEARS] + [PRICE] * len(_SHOWN), "Paths")
    page.explain(5, 1, table)
    page.freeze_under(6)
    return table._replace(height=1 + _MOST_DATES)


def _test_page(book: Book, tests: int) -> None:
    about = (
        "The mean of each deflated price against the market. Sound scenarios fail any row with a chance of 1% at most."
    )
    page = Page(book, "Test", "Martingale test", about, (20, 9, 12, 12, 15, 9, 12, 12, 34))
    formats = [GENERAL, YEARS, PRICE, PRICE, PRICE, GENERAL, PRICE, PRICE, GENERAL]
    table = page.output_table(3, 1, "=SCENARIO_TEST(Curve,Model,ScenarioOptions,Equity)", tests, formats, "Test")
    page.explain(2, 1, table)
    page.freeze_under(3)
    room = table._replace(height=1 + _MOST_TESTS)
    for name, column in (("TestTimes", 1), ("TestPassed", 5)):
        book.define(name, room.body(column))


def _summary(page: Page, inputs: Mapping[str, Input], paths: Region) -> None:
    row = list_sources(page, inputs, "Curve", "Vols", "Equity") + 1
    page.section(row, 1, "The scenario set")
    facts = {
        "Model": looked_up("Model", "model"),
        "Scenarios": looked_up("ScenarioOptions", "paths"),
        "Years": looked_up("ScenarioOptions", "years"),
        "Steps a year": looked_up("ScenarioOptions", "periods_per_year"),
        "Martingale tests": "COUNT(TestTimes)",
        "Tests not passed": "IF(COUNT(TestTimes)=0,NA(),COUNT(TestTimes)-SUMPRODUCT(TestPassed*1))",
    }
    results = Region(page.name, row + 1, 1, len(facts), 2)
    for i, (title, formula) in enumerate(facts.items(), results.row):
        page.put(i, 1, title, styles.LABEL)
        page.formula(i, 2, f"={formula}", COUNT)
    page.book.define("Results", results)
    how = "To write the file, press Export scenarios, or save and run: tenorbook scenarios BOOK.xlsx -o scenarios.csv"
    page.put(results.end, 1, how, styles.NOTE)
    page.formula(results.end + 1, 1, first_error("Model", "Test", "Paths"), style=styles.ALERT)
    martingales = Check(
        "Deflated prices are martingales", results.cell(len(facts) - 1, 1), 0, "tests not passed", COUNT
    )
    checks = checks_table(page, results.end + 2, (*CALIBRATION_CHECKS, martingales))
    lines = [Series(paths.part(0, j, 1, 1), paths.body(0), paths.body(j)) for j in range(1, paths.width)]
    axes = (Axis("Years", "0"), Axis("Value; a rate is a decimal", "General"))
    page.formula(checks.end + 1, 1, '="Charted: "&Variable&", as chosen on the Paths sheet"', style=styles.SECTION)
    scatter_chart(page, (checks.end + 2, 1), "Some scenarios, by number", lines, *axes)
    page.native.fit_to_pages(1, 1)


TEMPLATE = Template("scenarios", "Risk-neutral scenarios", _defaults, _build)
