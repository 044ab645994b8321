"""Rebuild a template's workbook from today's template, on the inputs that it holds."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import openpyxl

from engine import InputError
from xladdin.actions import audit_log
from xladdin.actions.arguments import cells_in_use
from xladdin.actions.user import User
from xladdin.cells.workbook_parts import damaged
from xladdin.hosts.calls import Span
from xladdin.hosts.headless.workbook import FileWorkbook
from xladdin.hosts.references import address
from xladdin.hosts.workbook import Workbook
from xladdin.templates import styles
from xladdin.templates.catalogue import calculated, template_named
from xladdin.templates.layout import FORMAT_PROPERTY, FORMAT_VERSION, TEMPLATE_PROPERTY
from xladdin.templates.template import Input, Template

# A sheet, a column, the label that leads the row, and how many such came before.
_Key = tuple[str, int, str, int]


def regenerate(book: Workbook, user: User, target: Path) -> tuple[FileWorkbook, str]:
    """The new workbook, not yet saved, and what could not be carried into it. `book` is not changed."""
    user.progress("Reading the inputs")
    book.calculate()
    old = _loaded(book.content())
    template = _template_of(old)
    inputs, notes = _named_inputs(book, template)
    user.progress(f"Building the {template.name} template")
    new = FileWorkbook(target, calculated(template, inputs).saved())
    places = _loose_inputs(_loaded(new.content()), _input_spans(new, template))
    carried = []
    for key, cell in _loose_inputs(old, _input_spans(book, template)).items():
        value = book.values(cell)
        if key not in places:
            notes.append(f"{address(*cell[:3])} has no place in the new workbook.")
        elif value != new.values(places[key]):
            carried.append((places[key], value))
    for place, value in carried:
        new.write(place, value, {})
    if log := audit_log.logged_rows(book):
        audit_log.append_rows(new, log)
    if formulas := sum(cell.data_type == "f" for sheet in old.worksheets for cell in _input_cells(sheet)):
        notes.append(f"{formulas:,} input cells held formulas. Their values were kept.")
    if others := [sheet for sheet in book.sheets() if sheet not in (*new.sheets(), audit_log.log_sheet(book))]:
        notes.append(f"These sheets are not the template's, and were not copied: {', '.join(others)}.")
    model = book.named("Model")
    if model is not None and model.sheet in others and "Model" not in template.defaults():
        notes.append(f"Model stood on the sheet {model.sheet}. It is now the TEMPLATE'S OWN, so the results differ.")
    kept = f"{target.name} has the inputs of {book.path.name}, which is unchanged and keeps any other edits of yours."
    return new, "\n".join([kept, *notes])


def _loaded(content: bytes) -> Any:
    try:
        return openpyxl.load_workbook(io.BytesIO(content))
    except Exception as error:
        raise damaged(str(error)) from None


def _template_of(workbook: Any) -> Template:
    properties = {entry.name: entry.value for entry in workbook.custom_doc_props}
    if TEMPLATE_PROPERTY not in properties:
        raise InputError("this workbook was not made from a Tenorbook template, so it cannot be regenerated.")
    if properties.get(FORMAT_PROPERTY) not in range(1, FORMAT_VERSION + 1):
        raise InputError("this workbook was made by a later Tenorbook. Upgrade before you regenerate it.")
    return template_named(str(properties[TEMPLATE_PROPERTY]))


def _input_spans(book: Workbook, template: Template) -> list[Span]:
    return [span for name in template.defaults() if (span := book.named(name))]


def _named_inputs(book: Workbook, template: Template) -> tuple[dict[str, Input], list[str]]:
    """Sample data that is untouched keeps the sentence that credits it."""
    sample, inputs, notes = calculated(template), {}, []
    for name in template.defaults():
        if (span := book.named(name)) is None:
            notes.append(f"It has no range named {name}, so that input is the template's SAMPLE. Check it.")
        elif (rows := cells_in_use(book, span)) != sample.named(name):
            inputs[name] = Input(rows, f"Kept from {book.path.name}.")
    return inputs, notes


def _input_cells(sheet: Any) -> Iterator[Any]:
    cream = styles.INPUT["bg_color"][1:]
    return (cell for row in sheet.iter_rows() for cell in row if str(cell.fill.fgColor.rgb).endswith(cream))


def _loose_inputs(workbook: Any, named: Sequence[Span]) -> dict[_Key, Span]:
    """The input cells outside the named inputs, such as a check's limit, by what identifies them when rows move."""
    found: dict[_Key, Span] = {}
    seen: Counter[tuple[str, int, str]] = Counter()
    for sheet in workbook.worksheets:
        for cell in _input_cells(sheet):
            span = Span(sheet.title, cell.row, cell.column, cell.row, cell.column)
            if not any(map(span.overlaps, named)):
                lead = sheet.cell(cell.row, 2)
                is_label = lead.data_type == "s" and not any(s.overlaps(span._replace(left=2, right=2)) for s in named)
                kind = (sheet.title, cell.column, lead.value if is_label and cell.column > 2 else "")
                found[*kind, seen[kind]] = span
                seen[kind] += 1
    return found
