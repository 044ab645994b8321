"""The headless harness: change a workbook's inputs with openpyxl, recalculate, and read the outputs back with it."""

import io
import sys
from unittest import mock

import openpyxl
import pytest
import xlsxwriter

from xladdin import cli
from xladdin.hosts.headless.recalculation import Recalculation


def _cells(workbook, name):
    ((sheet, reference),) = workbook.defined_names[name].destinations
    return workbook[sheet][reference]


class Saved:
    """The values saved in a workbook, by defined name or by `Sheet!A1`."""

    def __init__(self, content):
        self.workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True)

    def __getitem__(self, name):
        if "!" not in name:
            return [[cell.value for cell in row] for row in _cells(self.workbook, name)]
        sheet, reference = name.split("!")
        found = self.workbook[sheet][reference]
        return [[cell.value for cell in row] for row in found] if ":" in reference else found.value


class Harness:
    def __init__(self, path):
        self.workbook = openpyxl.load_workbook(path)

    def set(self, name, **values):
        """In a named block, the values beside these labels."""
        rows = {label.value: value for label, value in _cells(self.workbook, name)}
        for label, value in values.items():
            rows[label].value = value
        return self

    def fill(self, name, change):
        """In a named table, `change(row label, value)` for each cell under the header and right of the labels."""
        for label, *cells in _cells(self.workbook, name)[1:]:
            for cell in cells:
                cell.value = change(label.value, cell.value)
        return self

    def content(self):
        buffer = io.BytesIO()
        self.workbook.save(buffer)
        return buffer.getvalue()

    def recalculated(self):
        result = Recalculation(self.content())
        assert result.failures == result.uncalculated == result.errors == []
        return Saved(result.saved())


def written(fill):
    """A workbook that `fill(workbook, sheet)` writes. The sheet is `Data`; A1:B3 is `Curve`, flat at 3%."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet("Data")
        for i, row in enumerate([["Maturity", "Zero rate (continuous)"], [1, 0.03], [30, 0.03]]):
            sheet.write_row(i, 0, row)
        workbook.define_name("Curve", "=Data!$A$1:$B$3")
        fill(workbook, sheet)
    return buffer.getvalue()


def tenorbook(*arguments):
    """The exit status of the command."""
    with mock.patch.object(sys, "argv", ["tenorbook", *map(str, arguments)]), pytest.raises(SystemExit) as ended:
        cli.main()
    return ended.value.code
