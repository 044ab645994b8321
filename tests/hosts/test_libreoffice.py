import re

import pytest

from tests.examples import EXAMPLES
from tests.support.harness import Harness, Saved, written
from tests.support.libreoffice import running_calc
from tests.support.markets import FLAT, G2, ROOT
from tests.support.stand_in import RUNTIME
from xladdin import udfs
from xladdin.addin.archive import help_text
from xladdin.addin.xlam import modules
from xladdin.cells.area import as_rows
from xladdin.hosts.headless.package import Package, serialised
from xladdin.hosts.headless.recalculation import Recalculation
from xladdin.hosts.headless.worksheet import Worksheet
from xladdin.hosts.references import cell_name
from xladdin.templates.catalogue import TEMPLATES
from xladdin.udfs.registry import FUNCTIONS


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    """The workbooks' folder, which is Calc's working folder too. Its modules must never be imported."""
    folder = tmp_path_factory.mktemp("documents")
    for module in ("numpy", "xladdin", "engine"):
        (folder / f"{module}.py").write_text("raise SystemExit('imported from beside a workbook')")
    return folder


@pytest.fixture(scope="module")
def calc(tmp_path_factory, documents):
    with running_calc(tmp_path_factory.mktemp("office é"), documents) as running:
        yield running


@pytest.fixture
def opened(calc, documents, request):
    def open_content(content):
        path = documents / f"{request.node.name}.xlsx"
        path.write_bytes(content)
        calc.open(path)
        calc.recalculate()
        return calc

    return open_content


def _as_calc_shows(rows):
    """To 1e-9: relative, or absolute for a residual such as a fit's error."""
    return [
        ["" if c is None else c if isinstance(c, str) else pytest.approx(float(c), rel=1e-9, abs=1e-9) for c in row]
        for row in rows
    ]


def _without_values(content):
    """Every formula's saved result is wrong, so that only a real recalculation can agree."""
    package, parts = Package(content), {}
    for name, part in package.sheets.items():
        sheet = Worksheet(name, package.xml(part))
        for formula in list(sheet.formulas()):
            _, top, left, bottom, right = formula.span
            sheet.save_result(formula, [[-12345.0] * (right - left + 1)] * (bottom - top + 1))
        parts[part] = serialised(sheet.root)
    return package.packed(parts)


@pytest.mark.parametrize("name", [n if n == "gmmb" else pytest.param(n, marks=pytest.mark.slow) for n in TEMPLATES])
def test_calc_recalculates_a_template_to_what_run_gives(name, opened):
    content = Recalculation((ROOT / "workbooks" / f"{name}.xlsx").read_bytes()).saved()
    calc = opened(_without_values(content))
    saved = Saved(content)
    for sheet in saved.workbook:
        cells = f"{sheet.title}!A1:{cell_name(sheet.max_row, sheet.max_column)}"
        for number, pair in enumerate(zip(calc.values(cells), _as_calc_shows(saved[cells]), strict=True), 1):
            assert pair[0] == pair[1], f"{sheet.title}, row {number}"


def test_changing_an_input_in_calc_changes_the_outputs(opened, documents):
    path = ROOT / "workbooks" / "gmmb.xlsx"
    calc = opened(path.read_bytes())
    before = dict(calc.values("Results"))["guarantee_value"]
    calc.enter("Contract!C5", "120")
    expected = Harness(path).set("Contract", guarantee=120).recalculated()
    assert calc.values("Results") == _as_calc_shows(expected["Results"])
    assert calc.values("Summary!C9")[0][0] > 1.5 * before
    calc.save(documents / "saved.xlsx", "Calc MS Excel 2007 XML")
    again = Recalculation((documents / "saved.xlsx").read_bytes())
    assert (again.failures, calc.values("Results")) == ([], _as_calc_shows(again.named("Results")))
    calc.enter("Contract!C8", "2")
    assert "contract, row 5 (annual_fee)" in calc.values("Summary!B14")[0][0]


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(EXAMPLES) - {"EXPLAIN_ERROR"}))
def test_calc_returns_what_python_does(name, opened):
    expected = as_rows(getattr(udfs, name)(*EXAMPLES[name]))
    result = f"A1:{cell_name(len(expected), len(expected[0]))}"

    def fill(workbook, _):
        references = []
        for position, argument in enumerate(EXAMPLES[name]):
            sheet, rows = workbook.add_worksheet(f"argument{position}"), as_rows(argument)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
            references.append("" if argument is None else f"{sheet.name}!A1:{cell_name(len(rows), len(rows[0]))}")
        workbook.add_worksheet("Out").write_array_formula(result, f"={name}({','.join(references)})")

    assert opened(written(fill)).values(f"Out!{result}") == _as_calc_shows(expected)


def _with_model(workbook, sheet):
    for i, row in enumerate(G2):
        sheet.write_row(i, 3, row)
    workbook.define_name("Model", "=Data!$D$1:$E$6")


def test_a_failure_is_an_error_that_sum_cannot_skip_and_it_is_explained(opened):
    calc = opened(written(_with_model))
    formulas = ["=SWAP_RATE(Curve,-1,10)", "=SUM(G1)", "=EXPLAIN_ERROR(G1)", "=SWAP_RATE(Curve,-1-1,10)"]
    formulas += ["=EXPLAIN_ERROR(G4)", "=1/0", "=EXPLAIN_ERROR(G6)", "=EXPLAIN_ERROR(A1)"]
    for row, formula in enumerate(formulas, 1):
        calc.enter(f"Data!G{row}", formula)
    failed, total, message, _, last, _, other, none = (row[0] for row in calc.values("Data!G1:G8"))
    assert (failed, total, none) == (None, None, "")
    assert message.startswith("SWAP_RATE: expiry: -1") and "expiry: -2" in last
    assert other.startswith("#DIV/0! has no Tenorbook message")


def test_a_skipped_strike_is_at_the_money_a_blank_one_an_error_and_zero_is_zero(opened):
    calc = opened(written(_with_model))
    calc.enter("Data!G1", '=SWAPTION_PRICE(Curve,Model,5,10,,"payer")')
    calc.enter("Data!G2", "=SWAPTION_PRICE(Curve,Model,5,10,H2)")
    calc.enter("Data!G3", "=EXPLAIN_ERROR(G2)")
    at_the_money, blank, message = (row[0] for row in calc.values("Data!G1:G3"))
    assert (at_the_money, blank) == (pytest.approx(0.0442949538017, rel=1e-9), None)
    assert "strike: it points at blank cells" in message
    calc.enter("Data!H2", "0")
    assert calc.values("Data!G2:G3") == [[udfs.SWAPTION_PRICE(FLAT, G2, 5, 10, 0.0)], [""]]


_VBA_RUNTIME = """
Function IsMac()
    IsMac = False
End Function
Function InWizard()
    InWizard = False
End Function
Function CallerPlace()
    CallerPlace = "caller"
End Function
Function Python(module, name, arguments)
    If name = "EXPLAIN_ERROR" Then
        Python = "#TENORBOOK!no"
    Else
        Python = Join(Array(name, arguments(1), arguments(2)(3, 2), TypeName(arguments(3)), UBound(arguments)), " ")
    End If
End Function
"""
_VBA_PROBE = """
Function Probe()
    Dim cells As Object
    Set cells = ThisWorkbook.Worksheets("Data").Range("A1:B3")
    Probe = CURVE_DISCOUNT(cells, cells.Worksheet.Range("A2")) & " " & IsError(EXPLAIN_ERROR(cells))
End Function
"""


def test_calcs_basic_runs_the_excel_add_ins_own_wrappers(opened):
    """A second VBA interpreter, besides the stand-in's. What needs Windows is replaced."""
    sources = modules(RUNTIME)
    place = re.search(r"Public Function Place.*?End Function", sources["TenorbookRuntime.cls"], re.DOTALL)[0]
    place = place.replace("area.Worksheet.Parent", "ThisWorkbook")  # Calc gives a range's sheet no parent
    standard, of_a_class = "Option VBASupport 1\n", "Option VBASupport 1\nOption ClassModule\n"
    loaded = {
        "TenorbookRuntime": (of_a_class + place + _VBA_RUNTIME, 2),
        "TenorbookCalls": (of_a_class + sources["TenorbookCalls.cls"], 2),
        "TenorbookEntry": (standard + sources["TenorbookEntry.bas"], 1),
        "TenorbookFunctions": (standard + sources["TenorbookFunctions.bas"], 1),
        "Test": (standard + _VBA_PROBE, 1),
    }
    result = opened(written(_with_model)).basic(loaded, "Probe")
    assert re.fullmatch(r"CURVE_DISCOUNT 1,1,3,2,\[.*\]Data 0.03 Double 3 True", result)


def test_the_function_wizard_has_every_function_and_its_help(calc):
    for name, function in FUNCTIONS.items():
        arguments = [[argument.name, help_text(argument.reader.help)] for argument in function.arguments]
        assert calc.wizard(name) == [help_text(function.summary), arguments]
