import io
import math
import zipfile

import openpyxl
import pytest

from tests.support.harness import Saved, written
from tests.support.markets import G2
from xladdin.hosts.headless.recalculation import Recalculation

P = [math.exp(-0.03 * time) for time in range(6)]


def run(fill):
    result = Recalculation(written(fill))
    return result, Saved(result.saved())


def with_formulas(*formulas, array=False):
    """From D1 down, each with a stale value. The G2++ block is `Model`."""

    def fill(workbook, sheet):
        for i, row in enumerate(G2):
            sheet.write_row(9 + i, 0, row)
        workbook.define_name("Model", "=Data!$A$10:$B$15")
        for i, formula in enumerate(formulas):
            if array:
                sheet.write_dynamic_array_formula(i, 3, i, 3, formula, None, 99)
            else:
                sheet.write_formula(i, 3, formula, None, 99)

    return run(fill)


@pytest.mark.parametrize(
    "prefix", ["", "[1]!", "'C:\\My add-ins\\tenorbook.xlam'!", "tenorbook.xlam!", "_xludf.", "_XLL."]
)
def test_a_call_is_found_behind_any_link_and_in_any_case(prefix):
    result, saved = with_formulas(f"={prefix}Curve_Discount(Curve,2)", '="CURVE_DISCOUNT("&1')
    assert (saved["Data!D1"], saved["Data!D2"], result.failures) == (pytest.approx(P[2]), "CURVE_DISCOUNT(1", [])


def test_a_skipped_strike_is_at_the_money_a_zero_is_zero_and_a_blank_is_an_error():
    price = 'SWAPTION_PRICE(Curve,Model,SUM(2,,3),10,{},"payer",)'
    result, saved = with_formulas(*(f"={price.format(strike)}" for strike in ("", " ", "0", "Z9", '""')))
    assert saved["Data!D1"] == saved["Data!D2"] == pytest.approx(0.0442949538017, rel=1e-9)
    assert saved["Data!D3"] > 0.2
    assert [(p.address, "blank" in p.message) for p in result.failures] == [("Data!D4", True), ("Data!D5", True)]


def test_a_failure_is_a_real_error_that_is_reported_and_explained_even_if_caught():
    bad = "CURVE_DISCOUNT(Curve,-1)"
    result, saved = with_formulas(
        "=EXPLAIN_ERROR(D2)",
        f"={bad}",
        "=SUM(D2,1)",
        f"=IFERROR({bad},7)",
        "=EXPLAIN_ERROR(D4)",
        "=CURVE_DISCOUNT(1,2,3)",
    )
    assert saved["Data!D1:D4"] == [
        ["CURVE_DISCOUNT: time: -1 is outside 0 to 300 years."],
        ["#VALUE!"],
        ["#VALUE!"],
        [7],
    ]
    assert saved.workbook["Data"]["D2"].data_type == "e" and not saved["Data!D5"]
    assert [problem.address for problem in result.failures] == ["Data!D2", "Data!D4", "Data!D6"]
    assert "too many arguments" in result.failures[-1].message


def test_a_spill_grows_and_shrinks_and_its_readers_follow():
    def fill(workbook, sheet):
        sheet.write_formula("C1", "=SUM(F1:F9)+SUM(_xlfn.ANCHORARRAY(H1))")
        sheet.write_dynamic_array_formula("F1:F5", "=CURVE_DISCOUNT(Curve,{1;2})")
        sheet.write_dynamic_array_formula("H1", "=CURVE_DISCOUNT(Curve,{1;2;3;4;5})")

    result, saved = run(fill)
    assert saved["Data!F1:F3"] == [[pytest.approx(P[1])], [pytest.approx(P[2])], [None]]
    assert saved["Data!H5"] == pytest.approx(P[5])
    assert saved["Data!C1"] == pytest.approx(P[1] + P[2] + sum(P[1:]))
    sheet = openpyxl.load_workbook(io.BytesIO(result.saved()))["Data"]
    assert (sheet["F1"].value.ref, sheet["H1"].value.ref) == ("F1:F2", "H1:H5")
    assert Recalculation(result.saved()).saved() == result.saved()


def test_a_spill_never_overwrites_a_cell():
    def fill(workbook, sheet):
        sheet.write_formula("F1", "=CURVE_DISCOUNT(Curve,{1;2})")
        sheet.write("F2", "mine")
        sheet.write_formula("G1", "=CURVE_DISCOUNT(Curve,{1;2})")

    result, saved = run(fill)
    assert saved["Data!F1:G2"] == [["#VALUE!", pytest.approx(P[1])], ["mine", pytest.approx(P[2])]]
    assert [(p.address, "in the way" in p.message) for p in result.failures] == [("Data!F1", True)]


def test_a_legacy_array_keeps_its_extent():
    def fill(workbook, sheet):
        sheet.write_array_formula("F1:F3", "{=CURVE_DISCOUNT(Curve,{1;2})}")
        sheet.write_array_formula("G1:G2", "{=CURVE_DISCOUNT(Curve,{1;2;3})}")
        sheet.write_formula("H1", "=_xlfn.SINGLE(CURVE_DISCOUNT(Curve,{1;2;3}))")

    _, saved = run(fill)
    assert saved["Data!F3:H3"] == [["#N/A", None, None]]
    assert [saved["Data!G2"], saved["Data!H1"], saved["Data!H2"]] == [pytest.approx(P[2]), pytest.approx(P[1]), None]


def test_names_tables_and_shared_formulas_work():
    def fill(workbook, sheet):
        other = workbook.add_worksheet("It's mine")
        columns = [{"header": "Maturity"}, {"header": "Zero rate (annual)"}]
        other.add_table("A1:B3", {"name": "Rates", "data": [[1, 0.25], [2, 0.25]], "columns": columns})
        workbook.define_name("OneYear", "=CURVE_DISCOUNT(Curve,1)")
        workbook.define_name("'It''s mine'!Curve", "='It''s mine'!$A$1:$B$3")
        other.write_formula("D1", "=CURVE_DISCOUNT(Curve,1)")
        sheet.write_column("D1", ["=2*OneYear", "=CURVE_DISCOUNT(Rates[#All],2)", "=CURVE_DISCOUNT($A:$B,A2)", "=1"])

    source, buffer = zipfile.ZipFile(io.BytesIO(written(fill))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as shared:
        for name in source.namelist():
            part = source.read(name).replace(
                b"<f>CURVE_DISCOUNT($A", b'<f t="shared" ref="D3:D4" si="0">CURVE_DISCOUNT($A'
            )
            shared.writestr(name, part.replace(b"<f>1</f>", b'<f t="shared" si="0"/>'))
    saved = Saved(Recalculation(buffer.getvalue()).saved())
    assert [row[0] for row in saved["Data!D1:D4"]] == pytest.approx([2 * P[1], 0.64, P[1], math.exp(-0.9)])
    assert saved["It's mine!D1"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=IFERROR(MY_MACRO(1),0)", "MY_MACRO is not known"),
        ("=[1]Other!A1", "another workbook"),
        ("=D1+1", "circular"),
        ("=SUMPRODUCT(COUNTIF(A2:A3,A2:A3))", "gives COUNTIF an array"),
        ("=A2:A3*2", "not entered as an array"),
    ],
)
def test_what_cannot_be_calculated_is_listed_and_leaves_no_stale_or_swallowed_value(formula, reason):
    result, saved = with_formulas(formula, "=IFERROR(D1,0)", "=COUNT(D2:D2,C1:C9)", "=CURVE_DISCOUNT(Curve,D3)", "=1+1")
    assert saved["Data!D1:D5"] == [["#N/A"]] * 4 + [[2]]
    assert {problem.address for problem in result.uncalculated} == {f"Data!D{row}" for row in range(1, 5)}
    assert reason in dict(result.uncalculated)["Data!D1"]
    assert [problem.address for problem in result.failures] == ["Data!D4"]
    reloaded = openpyxl.load_workbook(io.BytesIO(result.saved()))
    assert reloaded["Data"]["D1"].value == formula and reloaded.calculation.fullCalcOnLoad


def test_built_in_functions_apply_to_each_element_of_an_array():
    expected = {
        "=SUMPRODUCT(ABS(A2:A3-10))": 29,
        "=SUMPRODUCT(--ISNUMBER(A1:B4))": 4,
        "=SUMPRODUCT(--ISBLANK(A1:B4))": 2,
        "=SUM(NORMSDIST({0,0,0}))": 1.5,
        "=SUM(LN(CURVE_DISCOUNT(Curve,{1,2})))": -0.09,
        "=SUM(IFERROR(1/{0,2},10))": 10.5,
        "=SUM(ROUND({1.26;2.34},{0,1}))": 6.6,
        "=SUM(IF(A2:A3>5,SQRT(A2:A3+6),1))": 7,
    }
    result, saved = with_formulas(*expected, array=True)
    assert [row[0] for row in saved[f"Data!D1:D{len(expected)}"]] == pytest.approx(list(expected.values()))
    assert result.uncalculated == []


def test_everything_but_the_values_is_left_as_it_was():
    def fill(workbook, sheet):
        sheet.write_formula(
            "D1", "=_xludf.CURVE_DISCOUNT(Curve, 1)", workbook.add_format({"num_format": "0.0%", "bold": True})
        )
        sheet.write_formula("D2", "=D1*2")
        sheet.write_comment("D1", "A note")
        sheet.insert_textbox("F1", "A text box")
        sheet.conditional_format("D1:D2", {"type": "data_bar", "data_bar_2010": True})
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$D$1:$D$2"})
        workbook.add_chartsheet().set_chart(chart)

    content = written(fill)
    before, after = (zipfile.ZipFile(io.BytesIO(data)) for data in (content, Recalculation(content).saved()))
    assert before.namelist() == after.namelist()
    assert [name for name in before.namelist() if before.read(name) != after.read(name)] == ["xl/worksheets/sheet1.xml"]
    old, new = (part.read("xl/worksheets/sheet1.xml").decode().partition("\n")[2] for part in (before, after))
    saved = Saved(Recalculation(content).saved())
    assert saved["Data!D2"] == pytest.approx(2 * P[1])
    assert new.replace(repr(saved["Data!D1"]), "0").replace(repr(saved["Data!D2"]), "0") == old
