"""EIOPA's workbook and XTbML: small made-up files in their layouts, and the real ones where they are at hand."""

from xml.etree import ElementTree

import numpy as np
import pytest

from engine import InputError
from tests.cells.forms import as_workbook
from tests.support.harness import Saved, tenorbook
from tests.support.markets import CONTRACT, FLAT, G2, block, market_files, shared_path
from xladdin.cells.curves import clean_curve
from xladdin.cells.input_files import TableFile, curve_file, improved, mortality_file
from xladdin.cells.mortality import read_mortality
from xladdin.udfs import GMMB_VALUE

EIOPA = "eiopa/EIOPA_RFR_20241231_Term_Structures.xlsx"
ULTIMATE = {None: {61: 0.1, 62: 0.2, 63: 0.3}}


def rates_sheet(va, rates):
    ids = [f"{code}_30_6_2020_SWP_LLP_2_EXT_58_UFR_3.75" for code in ("EUR", "NO")]
    rows = [["Main menu", "Euro", "Norway"], [None, *ids], ["LLP", 2, 2], ["UFR", 3.75, 3.75], ["VA", *va]]
    return [[], *([None, *row] for row in (*rows, [1, *rates], [2, *rates]))]


def xtbml(kind, *tables, scaling=0):
    """Each table is its second axis, or None, and its rates by that axis and by age."""
    parts = []
    for axis, columns in tables:
        axes = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in ("Age", axis) if name)
        if axis:
            cell = '<Axis t="{}"><Axis><Y t="{}">{}</Y></Axis></Axis>'.format
            values = "".join(cell(age, key, q) for key, rates in columns.items() for age, q in rates.items())
        else:
            values = "<Axis>" + "".join(f'<Y t="{age}">{q}</Y>' for age, q in columns[None].items()) + "</Axis>"
        parts.append(f"<MetaData><ScalingFactor>{scaling}</ScalingFactor>{axes}</MetaData><Values>{values}</Values>")
    about = f"<ContentClassification><ContentType>{kind}</ContentType></ContentClassification>"
    return f"<XTbML>{about}{''.join(f'<Table>{part}</Table>' for part in parts)}</XTbML>".encode()


def deaths(rows, age, years):
    return list(1 - read_mortality(rows).period_survival(age, np.arange(years + 1.0)))


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "file").write_bytes(content)
        return TableFile(tmp_path / "file")

    return saved


def test_eiopas_layout_gives_a_country_with_or_without_the_adjustment(saved):
    sheets = {
        "RFR_spot_no_VA": rates_sheet([None, None], [-0.004, 0.006]),
        "RFR_spot_with_VA": rates_sheet([19, "n/a"], [-0.0021, 0.006]),
        "Parameters": [[None, "NO", "NOK"]],
    }
    file = saved(as_workbook(sheets))
    for country, with_va, rate in (("euro", False, -0.004), ("EUR", True, -0.0021), ("nok", False, 0.006)):
        rows, source = curve_file(file, country, with_va)
        assert clean_curve(rows) == [["Maturity", "Zero rate (annual)"], ["1Y", rate], ["2Y", rate]]
        assert "2020-06-30" in source and ("adjustment of 19 bp" in source) == with_va
    for choice, message in (
        ((), "Choose a curve with --country: Euro, Norway"),
        (("Norwy",), 'Did you mean "Norway"'),
        (("NO", True), "no volatility adjustment for Norway"),
    ):
        with pytest.raises(InputError, match=message):
            curve_file(file, *choice)
    with pytest.raises(InputError, match="--country and --va apply to the whole of EIOPA's workbook only"):
        curve_file(saved(b"Maturity,Par rate\n1,0.02"), with_va=True)


@pytest.mark.parametrize("first", [0, 1])
def test_select_durations_may_count_from_zero_or_one(saved, first):
    select = ("Duration", {first: {59: 0.01, 60: 0.02}, first + 1: {59: 0.03, 60: 0.04}})
    rows, _ = mortality_file(saved(xtbml("Insured Lives Mortality", select, (None, ULTIMATE))))
    assert deaths(rows, 60, 4) == pytest.approx([0.02, 0.04, 0.2, 0.3])


def test_a_scale_by_age_alone_or_from_a_csv_applies_every_year(saved):
    table, _ = mortality_file(saved(xtbml("Annuitant Mortality", (None, ULTIMATE))))
    by_age = xtbml("Projection Scale", (None, {None: {61: 0.01, 62: 0.02}}))
    for content in (by_age, b"Age,2001,2002+\n61,1%,1%\n62,2%,2%"):
        rows, _ = improved(table, saved(content), 2000, 2010)
        assert deaths(rows, 61, 2) == pytest.approx([0.1 * 0.99**10, 0.2 * 0.98**11])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xtbml("Projection Scale", (None, ULTIMATE)), "an improvement scale, not a mortality table"),
        (xtbml("Termination Voluntary", (None, ULTIMATE)), "not mortality"),
        (xtbml("", (None, ULTIMATE), scaling=3), "ScalingFactor"),
        (xtbml("", (None, ULTIMATE), (None, ULTIMATE)), "tables are: by age; by age"),
        (xtbml("", (None, {None: {60: 0.1, 62: 0.1}})), r"row 3 \(61\).*blank"),
        (xtbml("", (None, ULTIMATE))[:-30], "damaged"),
        (b"<html/>", "not XTbML"),
    ],
    ids=range(7),
)
def test_xtbml_that_is_no_life_table_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        mortality_file(saved(content))


def published(number, table, age, key=None):
    values = ElementTree.parse(shared_path(f"mortality/t{number}.xml")).findall("Table")[table]
    return float(values.findtext(f".//Axis[@t='{age}']//Y[@t='{key}']" if key is not None else f".//Y[@t='{age}']"))


def test_the_cia_select_table_values_a_guarantee_by_its_own_rates():
    rows, _ = mortality_file(TableFile(shared_path("mortality/t1455.xml")))
    expected = [published(1455, 0, 50, k) if k < 15 else published(1455, 1, 50 + k) for k in range(20)]
    assert deaths(rows, 50, 20) == pytest.approx(expected, rel=1e-10)
    contract = block(CONTRACT, age=50, lapse="none")
    mortal, immortal = (dict(GMMB_VALUE(FLAT, G2, contract, table, "paths=200")) for table in (rows, None))
    assert mortal["guarantee_value"] / immortal["guarantee_value"] == pytest.approx(np.prod(np.subtract(1, expected)))


def test_cpm2014_with_scale_b_follows_the_scales_own_rule():
    table, _ = mortality_file(TableFile(shared_path("mortality/t2790.xml")))
    rows, _ = improved(table, TableFile(shared_path("mortality/t2798.xml")), 2014, 2029)
    for k, rate in enumerate(deaths(rows, 65, 3)):
        factor = np.prod([1 - published(2798, 0, 65 + k, min(year, 2030)) for year in range(2015, 2030 + k)])
        assert rate == pytest.approx(published(2790, 0, 65 + k) * factor, rel=1e-10)


def test_new_gmmb_takes_eiopas_workbook_and_xtbml(tmp_path):
    flags = {"--curve": shared_path(EIOPA), "--country": "Germany", "--vols": market_files("eur-2016-02-05")[1]}
    flags |= {"--mortality": shared_path("mortality/t1455.xml"), "--improvement": shared_path("mortality/t2798.xml")}
    flags |= {"--base-year": 2001, "--start-year": 2025, "-o": tmp_path / "new.xlsx"}
    assert tenorbook("new", "gmmb", "--va", *(part for pair in flags.items() for part in pair)) == 0
    book = Saved((tmp_path / "new.xlsx").read_bytes())
    assert (book["Curve"][1], book["Curve"][150]) == (["1Y", 0.02466], ["150Y", 0.03137])
    factor = np.prod([1 - published(2798, 0, 50, year) for year in range(2002, 2026)])
    assert deaths(book["Mortality"], 50, 1) == pytest.approx([published(1455, 0, 50, 0) * factor])
    assert dict(book["Results"])["guarantee_value"] > 0
