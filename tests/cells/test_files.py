import csv
import datetime as dt
import io
import zipfile

import pytest

from engine import InputError
from tests.cells.forms import as_workbook
from tests.support.harness import Saved, tenorbook, written
from xladdin.cells.area import as_rows
from xladdin.cells.curves import clean_curve
from xladdin.cells.delimited import csv_text
from xladdin.cells.files import read_table_file, write_atomically
from xladdin.cells.values import number
from xladdin.hosts.headless.recalculation import Recalculation

CURVE = [["Maturity", "Par rate"], ["1Y", 0.02], ["2Y", 0.03]]
OTHER = [["Maturity", "Par rate"], ["1Y", 0.04]]
FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", " =1", "\t=1", "'=1", "＝1"]


@pytest.fixture
def read(tmp_path):
    def read(content, *choice, **named):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table_file(tmp_path / "file", *choice, **named)

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\n1.250;0,5", 1250),
        ("a;b\n1.250;0.5", 1.25),
        ("a;b\n1,250;0,5", 1.25),
        ('a,b\n"1,250",0.5', 1250),
        ("a,b\n1.250,2", 1.25),
        ("sep=|\na|b\n1 250,5|2", 1250.5),
        ("a b\n1  2\n(0.5%) 2", -0.005),
    ],
)
def test_the_other_numbers_of_a_table_show_its_decimal_mark(read, text, expected):
    assert number(read(text)[-1][0]) == expected


def test_text_in_cells_and_workbooks_shows_its_decimal_mark_too(read):
    rows = [["100.000", "0,02"]]
    assert number(as_rows(rows)[0][0]) == number(read(as_workbook({"Data": rows}))[0][0]) == 100_000


@pytest.mark.parametrize("text", ["a;b\n1.250;2", "a;b\n1,250;2", "a;b;c\n1.250;0,5;0.5"])
def test_a_decimal_mark_that_nothing_proves_is_refused(read, text):
    with pytest.raises(InputError, match=r"ambiguous. Write 1250, or 1\.2500"):
        number(read(text)[1][0])


def test_ids_keep_their_zeros_and_their_letters(read):
    text = "id,count\n007,1\nЖуков,2\n"
    assert [row[0] for row in read(text.encode("cp1251"), encoding="cp1251")] == ["id", "007", "Жуков"]
    assert read("id,count\nZoë,1".encode("cp1252"), name="Policies")[1][0] == "Zoë"
    with pytest.raises(InputError, match="Give --encoding"):
        read(text.encode("cp1251"), name="Policies")
    with pytest.raises(InputError, match="damaged, or not text in utf-8"):
        read(text.encode() + b"\xeb", name="Policies")


def test_text_that_we_write_to_a_csv_is_no_formula_and_reads_back(read):
    out = io.StringIO()
    csv.writer(out).writerows([csv_text(text), 1] for text in [*FORMULAS, "O'Neil"])
    assert all(row[0].startswith(("'", "O")) for row in csv.reader(io.StringIO(out.getvalue())))
    assert [row[0] for row in read(out.getvalue())] == [*FORMULAS, "O'Neil"]


def test_a_policy_id_that_looks_like_a_formula_is_text_in_a_new_workbook(tmp_path):
    header = "id,premium,guarantee,term,age,annual_fee,fund_duration,lapse\n"
    (tmp_path / "=p.csv").write_text(header + "=1+1,100,100,5,50,0.02,5,none\n007,100,100,5,50,0.02,5,none\n")
    assert tenorbook("new", "portfolio", "-o", tmp_path / "new.xlsx", "--policies", tmp_path / "=p.csv") == 0
    saved = Saved((tmp_path / "new.xlsx").read_bytes())
    for name in ("Policies", "PolicyValues"):
        assert [row[0] for row in saved[name][1:3]] == ["=1+1", "007"]
    with zipfile.ZipFile(tmp_path / "new.xlsx") as book:
        assert not [part for part in book.namelist() if b"1+1</f>" in book.read(part)]


def test_a_workbook_gives_the_sheet_range_or_name_that_is_chosen(read):
    sheets = {"Notes": [["From our broker"]], "It's": [[], *([None, *row] for row in CURVE), [], *OTHER], "B": OTHER}
    book = as_workbook(sheets, [("Curve", "='It''s'!$B$2:$C$4")])
    assert read(book, "b") == read(book, "It's", "A6:B99") == read(book, None, "B!A:B") == OTHER
    assert read(book, name="Curve") == read(book, None, "curve") == CURVE
    assert read(as_workbook({"Notes": sheets["Notes"], "B": OTHER})) == OTHER
    for choice, message in (
        ((), "several sheets. Choose one with --vols-sheet: It's, B"),
        (("Its",), 'no sheet "Its". Did you mean "It\'s"'),
        (("B", "Rates"), '"Rates" is no range or name'),
        (("B", "X1:Y2"), "is empty"),
    ):
        with pytest.raises(InputError, match=message):
            read(book, *choice, name="Vols")


def test_a_workbooks_formats_count_and_a_formula_without_a_value_is_no_zero(read):
    def fill(workbook, sheet):
        date, per_cent = (workbook.add_format({"num_format": code}) for code in ("dd/mm/yyyy", "0.00%"))
        sheet.write_column("D1", ["As of", "Maturity"])
        sheet.write("E1", dt.date(2024, 12, 31), date)
        sheet.write("D3", dt.date(2025, 12, 31), date)
        sheet.write_column("E2", ["Par rate (%)", 0.02], per_cent)
        sheet.write("B3", "=B2")

    assert clean_curve(read(written(fill), "Data", "D:E")) == CURVE[:2]
    with pytest.raises(InputError, match=r"row 3 .*formula has no saved value"):
        clean_curve(read(written(fill), name="Curve"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted, or an old .xls"),
        (as_workbook({"Data": CURVE})[:3000], "damaged"),
        (b"%PDF-1.4\0\x01" + bytes(range(256)), "not a text file"),
        (b" \r\n,,\r\n", "the file is empty"),
        (b'a,b\n"1,2\n3,4\n', r"row 2: a quotation mark .* is never closed"),
    ],
    ids=["encrypted", "cut short", "binary", "empty", "open quote"],
)
def test_an_unreadable_file_is_named_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=f"file.*{message}"):
        read(content)


@pytest.mark.parametrize(("lock", "message"), [("~$a.xlsx", "locked"), (".~lock.a.xlsx#", "locked"), ("", "read-only")])
def test_a_locked_or_read_only_file_is_left_as_it_is(tmp_path, lock, message):
    (tmp_path / "a.xlsx").write_text("mine")
    (tmp_path / lock).touch() if lock else (tmp_path / "a.xlsx").chmod(0o444)
    with pytest.raises(InputError, match=f"{message}.*Nothing was changed"):
        write_atomically(tmp_path / "a.xlsx", b"new")
    assert (tmp_path / "a.xlsx").read_text() == "mine" and len(list(tmp_path.iterdir())) == 1 + bool(lock)


def test_new_never_replaces_one_of_its_own_input_files(tmp_path, capsys):
    (book := tmp_path / "a.xlsx").write_bytes(as_workbook({"Data": CURVE}))
    assert tenorbook("new", "curve", "-o", book, "--curve", book, "--force") == 1
    assert "one of the input files" in capsys.readouterr().err and read_table_file(book) == CURVE


def test_whole_columns_dates_and_error_cells_reach_the_readers_from_a_sheet():
    def fill(workbook, _):
        date, sheet = workbook.add_format({"num_format": "yyyy-mm-dd"}), workbook.add_worksheet("Mine")
        sheet.write_column("A1", ["Our curve", "Valuation date", None, "Date"])
        sheet.write_column("A5", [dt.date(2025, 12, 31), dt.date(2026, 12, 31)], date)
        sheet.write("B2", dt.date(2024, 12, 31), date)
        sheet.write_column("B4", ["DF", 0.98, "0,95"])
        for row, cells in enumerate([["Normal vol (bp)", 1, 2], [1, 70, "=NA()"], [2, "-", 72]]):
            sheet.write_row(row, 3, cells)
        sheet.write("H1", "=CURVE_DISCOUNT(A:B,2)")
        sheet.write("H2", '=BLOCK_VALUE(CALIBRATE_GN(A:B,D:F,1),"unquoted")')

    result = Recalculation(written(fill))
    assert result.failures == []
    assert Saved(result.saved())["Mine!H1:H2"] == [[pytest.approx(0.95)], [2]]
