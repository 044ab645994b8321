"""A user's curve, vol, mortality and policy files, as checked cells and a sentence on where they come from."""

from dataclasses import dataclass, replace
from pathlib import Path

from engine.errors import InputError
from xladdin.cells.area import blame
from xladdin.cells.curves import read_curve
from xladdin.cells.files import is_workbook, read_bytes, read_table_file
from xladdin.cells.mortality import mortality_table, read_improvement, read_mortality
from xladdin.cells.policies import read_policies
from xladdin.cells.values import Rows
from xladdin.cells.vols import read_vols
from xladdin.cells.xtbml import is_xml, read_xtbml


@dataclass(frozen=True)
class TableFile:
    """`sheet` and `cells` choose within a workbook. `encoding` is that of a text file that does not show its own."""

    path: Path
    sheet: str | None = None
    cells: str | None = None
    encoding: str | None = None

    def rows(self, name: str) -> Rows:
        return read_table_file(self.path, self.sheet, self.cells, name, self.encoding)

    @property
    def source(self) -> str:
        return f"From {', '.join(filter(None, (self.path.name, self.sheet, self.cells)))}."

    @property
    def is_whole(self) -> bool:
        return self.sheet is None and self.cells is None


def curve_file(file: TableFile, country: str | None = None, with_va: bool = False) -> tuple[Rows, str]:
    """A curve table, or EIOPA's workbook."""
    content = read_bytes(file.path)
    with blame(str(file.path)):
        if file.is_whole and is_workbook(file.path, content):
            from xladdin.cells.eiopa import eiopa_curve, is_eiopa  # openpyxl is slow to import
            from xladdin.cells.saved_values import SavedValues

            if is_eiopa(workbook := SavedValues(content)):
                rows, source = eiopa_curve(workbook, country, with_va)
                read_curve(rows)
                return rows, source
        if country is not None or with_va:
            raise InputError("--country and --va apply to the whole of EIOPA's workbook only, with no sheet or range.")
        read_curve(rows := file.rows("Curve"))
    return rows, file.source


def vols_file(file: TableFile) -> tuple[Rows, str]:
    with blame(str(file.path)):
        read_vols(rows := file.rows("Vols"))
    return rows, file.source


def mortality_file(file: TableFile) -> tuple[Rows, str]:
    """A mortality table, or XTbML."""
    with blame(str(file.path)):
        rows, source = _table_or_xtbml(file, "Mortality")
        read_mortality(rows)
    return rows, source


def policies_file(file: TableFile, mortality: Rows) -> tuple[Rows, str]:
    with blame(str(file.path)):
        read_policies(rows := file.rows("Policies"), read_mortality(mortality))
    return rows, file.source


def improved(mortality: Rows, file: TableFile, base_year: int, start_year: int) -> tuple[Rows, str]:
    """The mortality table with the scale in `file` beside it."""
    life = read_mortality(mortality)
    with blame(str(file.path)):
        if life.improvement is not None:
            raise InputError("the mortality table has an improvement scale already. Keep one of the two.")
        rows, source = _table_or_xtbml(file, "Improvement")
        scale = read_improvement(rows, base_year, start_year)
    return mortality_table(replace(life, improvement=scale)), source


def _table_or_xtbml(file: TableFile, name: str) -> tuple[Rows, str]:
    content = read_bytes(file.path)
    if not file.is_whole or not is_xml(content):
        return file.rows(name), file.source
    table = read_xtbml(content)
    if table.is_scale and name == "Mortality":
        raise InputError("it is an improvement scale, not a mortality table. Give it with --improvement.")
    if not table.is_scale and name == "Improvement":
        raise InputError("it is a mortality table, not an improvement scale. Give it with --mortality.")
    return table.rows, f"From {file.path.name}: {table.name}." if table.name else file.source
