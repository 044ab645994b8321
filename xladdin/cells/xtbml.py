"""Mortality tables and improvement scales in XTbML, the Society of Actuaries' format, as the cells of a table."""

import re
from functools import partial
from typing import NamedTuple

from lxml import etree

from engine.errors import InputError
from engine.market.mortality import MAX_AGE
from xladdin.cells.area import read_at
from xladdin.cells.delimited import decoded
from xladdin.cells.mortality_heading import improvement_heading, select_heading
from xladdin.cells.values import Cell, Rows, number, whole
from xladdin.cells.workbook_parts import Element

MAX_XTBML_BYTES = 20_000_000
_NOT_MORTALITY = re.compile("termination|claim|selection factor|remarriage|persistency|recovery", re.IGNORECASE)


class Xtbml(NamedTuple):
    name: str
    is_scale: bool
    rows: Rows


class _Grid(NamedTuple):
    """One `<Table>`: the names of its axes, and its values by age under each value of the second axis, if any."""

    axes: tuple[str, ...]
    columns: dict[int | None, dict[int, float]]


def is_xml(content: bytes) -> bool:
    return content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def read_xtbml(content: bytes) -> Xtbml:
    root = _root(content)
    kind, name = (_text(root, f"{{*}}ContentClassification/{{*}}{tag}") for tag in ("ContentType", "TableName"))
    if _NOT_MORTALITY.search(kind):
        raise InputError(f'its content is "{kind}", not mortality or an improvement scale.')
    grids = sorted(map(_grid, root.iterfind("{*}Table")), key=lambda grid: len(grid.axes))
    shape, is_scale = [grid.axes for grid in grids], "scale" in kind.lower()
    if is_scale and shape in ([("age",)], [("age", "year")]):
        columns = {improvement_heading(year): rates for year, rates in grids[0].columns.items()}
    elif not is_scale and shape == [("age",)]:
        rates = grids[0].columns[None]
        columns = {"lx" if "life table" in kind.lower() and max(rates.values()) > 1 else "qx": rates}
    elif not is_scale and shape == [("age",), ("age", "duration")] and min(map(whole, grids[1].columns)) in (0, 1):
        first = min(map(whole, grids[1].columns))  # some tables count the first year as 0, and some as 1
        select = {select_heading(whole(duration) - first): rates for duration, rates in grids[1].columns.items()}
        columns = {"qx": grids[0].columns[None], **select}
    else:
        held = "; ".join("by " + " and ".join(axes) for axes in shape) or "none"
        cause = "only rates by age, select rates by age and duration with their ultimate rates, or a scale can be read."
        raise InputError(f"{cause} This file's tables are: {held}.")
    ages = sorted(set().union(*columns.values()))
    body: Rows = [[age, *(rates.get(age) for rates in columns.values())] for age in range(ages[0], ages[-1] + 1)]
    return Xtbml(name, is_scale, [["Age", *columns], *body])


def _root(content: bytes) -> Element:
    if len(content) > MAX_XTBML_BYTES:
        raise InputError(f"it is over the limit of {MAX_XTBML_BYTES // 10**6} MB for XTbML.")
    # An editor that saves in another encoding seldom mends the declaration, and the numbers are the same in all.
    text = re.sub(r"^<\?xml[^>]*>", "", decoded(content).strip("\x1a\0 \t\r\n"))
    try:
        root = etree.fromstring(text, etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True))
    except (etree.XMLSyntaxError, ValueError) as error:
        raise InputError(f"it is damaged, or not XML ({error}). Get it again from its source.") from None
    if etree.QName(root).localname.lower() != "xtbml":
        raise InputError("it is XML, but not XTbML. Save the table as CSV or .xlsx.")
    return root


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _grid(table: Element) -> _Grid:
    if number(_text(table, "{*}MetaData/{*}ScalingFactor") or 0):
        raise InputError("it has a ScalingFactor, which is not read. Give the rates as a table of Age and qx.")
    definitions = table.findall("{*}MetaData/{*}AxisDef")
    axes = tuple((_text(axis, "{*}AxisName") or axis.get("id", "")).lower() for axis in definitions)
    columns: dict[int | None, dict[int, float]] = {}
    if axes[:1] != ("age",) or len(axes) > 2:
        return _Grid(axes, columns)
    for value in table.iterfind("{*}Values//{*}Y"):
        labels = [axis.get("t") for axis in value.iterancestors("{*}Axis") if axis.get("t") is not None]
        cells: list[Cell] = [*labels, value.get("t")]
        where = partial("line {}".format, value.sourceline)
        age, *second = (read_at(whole, cell, where) for cell in cells)
        rates = columns.setdefault(second[0] if second else None, {})
        if len(cells) != len(axes) or age in rates or not 0 <= age <= MAX_AGE or len(columns) > 500 or len(value):
            raise InputError("this value does not fit the table's axes, or is given twice.", place=where())
        if (value.text or "").strip():
            rates[age] = read_at(number, value.text, where)
    if not all(columns.values()) or not columns:
        raise InputError("a table in it, or one of its columns, has no values.")
    last = _text(definitions[-1], "{*}MaxScaleValue")
    if len(axes) == 2 and last and max(map(whole, columns)) < whole(last):
        raise InputError(f"its {axes[1]}s end too soon: it says that they run to {last}. Get it again from its source.")
    return _Grid(axes, columns)
