"""What Excel and COM are documented to do, played by the stand-in or written into a file."""

import io
import zipfile

import pytest
from lxml import etree

from engine import InputError
from tests.support import excel as xlwings_server
from tests.support.harness import Saved, tenorbook, written
from tests.support.markets import FLAT, G2
from xladdin.actions.arguments import argument_values, whole_calls
from xladdin.addin import mac
from xladdin.addin.archive import zipped
from xladdin.hosts.excel.workbook import ExcelWorkbook
from xladdin.hosts.headless.workbook import FileWorkbook

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
LISTING = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'


def test_a_workbook_that_leaves_protected_view_is_bound_once_it_is_activated(priced):
    def event(name):
        priced.app.interpreter.run(f"ThisWorkbook.Watched_Workbook{name}", [priced.app.workbook])
        return len(priced.timers)

    priced.state.protected_view = True
    assert event("Open") == 0
    priced.state.protected_view = False
    assert (event("Activate"), event("Activate")) == (1, 1)


def test_goal_seeks_status_dialog_is_not_taken_for_the_function_wizard(priced):
    priced.state.window, priced.state.toolbars, priced.state.children = "bosa_sdm_XL9", False, []
    assert priced.result("=CURVE_DISCOUNT(Curve,0)") == 1


def test_a_formula_that_excel_refuses_is_named_and_the_rest_are_bound(excel):
    def with_long_array(_, sheet):
        sheet.write_array_formula("D1:D2", "{=CURVE_DISCOUNT(Curve,{0;1})" + "+0" * 130 + "}")
        sheet.write_formula("D5", "=_xludf.CURVE_DISCOUNT(Curve,0)")

    book = excel.open(written(with_long_array))
    with pytest.raises(InputError, match=r"Data!D1.*1 of 2 were refused"):
        ExcelWorkbook(book, str(excel.add_in)).rebind()
    assert excel["D5"] == [[1.0]] and excel.excel.Calculation == -4105  # automatic


def test_a_block_is_inserted_where_general_has_another_name(priced):
    priced.excel.Workbooks("tenorbook.xlam").Worksheets(1).Range("A1").NumberFormat = '"Standard"'
    priced.cells("B11").NumberFormat = "dd/mm/yyyy"
    priced.cells("A10").Select()
    priced.press("insert:Black")
    assert priced["B11"] == [[0.25]] and priced.cells("B11").NumberFormat == '"Standard"'


def test_the_insert_command_finds_a_sheet_in_any_letter_case(tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(written(lambda *_: None))
    assert not tenorbook("insert", path, "Black", "--at", "DATA!E2", "-o", path)
    assert Saved(path.read_bytes())["Model"][0] == ["model", "Black"]


def test_every_number_goes_to_vba_as_a_double():
    options = f"paths=1000; seed={2**31 + 1}"
    contract = [["premium", 100], ["guarantee", 100], ["term", 1], ["annual_fee", 0], ["fund_duration", 1]]
    result = dict(xlwings_server.call("GMMB_VALUE", FLAT, G2, [*contract, ["lapse", "none"]], None, options))
    assert result["seed"] == 2**31 + 1 and int not in map(type, result.values())


def test_a_sum_among_the_arguments_is_never_read_as_its_digits(tmp_path):
    def with_calls(_, sheet):
        sheet.write_formula("D1", "=+CURVE_DISCOUNT( Curve , +2 )")
        sheet.write_formula("D2", "=CURVE_DISCOUNT(Curve,1+2)")

    book = FileWorkbook(tmp_path / "book.xlsx", written(with_calls))
    plain, summed = whole_calls(book)
    assert argument_values(book, plain)[1] == 2
    with pytest.raises(InputError, match="expression"):
        argument_values(book, summed)


def _linked(content, *targets):
    """With external links as Excel 365 saves them."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    references = ""
    for n, target in enumerate(targets, 1):
        part, listing = f"externalLinks/externalLink{n}.xml", f"xl/externalLinks/_rels/externalLink{n}.xml.rels"
        other = '<x:alternateUrls xmlns:x="http://schemas.microsoft.com/office/spreadsheetml/2021/extlinks2021">'
        book = f'<externalBook r:id="rId1">{other}<x:absoluteUrl r:id="rId2"/></x:alternateUrls></externalBook>'
        parts[f"xl/{part}"] = f'<externalLink xmlns="{MAIN}" xmlns:r="{LINKS}">{book}</externalLink>'
        path = f'Type="{LINKS}/externalLinkPath" Target="{target}" TargetMode="External"'
        parts[listing] = LISTING.format(f'<Relationship Id="rId2" {path}/><Relationship Id="rId1" {path}/>')
        link = f'<Relationship Id="link{n}" Type="{LINKS}/externalLink" Target="{part}"/></Relationships>'
        parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace("</Relationships>", link)
        references += f'<externalReference r:id="link{n}"/>'
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
        "</sheets>", f"</sheets><externalReferences>{references}</externalReferences>"
    )
    return zipped({name: text.encode() for name, text in parts.items()})


def test_the_repair_command_leaves_no_path_to_another_computers_add_in(tmp_path):
    content = written(lambda _, sheet: sheet.write_formula("D1", "=[1]!CURVE_DISCOUNT(Curve,0)"))
    content = _linked(content, "file:///C:\\Users\\Other\\Tenorbook.xlam", "file:///C:\\rates.xlsx")
    (path := tmp_path / "book.xlsx").write_bytes(content)
    assert not tenorbook("repair", path, "-o", path)
    old, new = zipfile.ZipFile(io.BytesIO(content)), zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    assert not any(b"Other" in new.read(part) for part in new.namelist())
    (link,) = etree.fromstring(new.read("xl/externalLinks/_rels/externalLink1.xml.rels"))
    assert (link.get("Id"), link.get("Target"), link.get("Type")[-10:]) == ("rId1", "tenorbook.xlam", "/xlStartup")
    assert b"rId2" not in new.read("xl/externalLinks/externalLink1.xml")
    assert all(old.read(part) == new.read(part) for part in old.namelist() if "externalLink2" in part)
    assert Saved(path.read_bytes())["Data!D1"] == 1


def test_the_macs_script_is_ascii_where_it_can_be():
    assert mac.script("/usr/local/bin/python3").startswith(b"on press(request)\n")
