"""A workbook for the commands that run on one."""

from tests.support.harness import written
from tests.support.markets import G2, block
from tests.support.policies import EQUITY, LIVES

RANGES = {"Model": G2, "Mortality": LIVES, "Equity": EQUITY, "SimulationOptions": block(paths=300, seed=4)}


def workbook(folder, formulas=(), **ranges):
    """With a flat `Curve` and these two-column ranges. `formulas` define names in another way."""

    def fill(book, _):
        for name, rows in (RANGES | ranges).items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
            book.define_name(name, dict(formulas).get(name, f"={name}!$A$1:$B${len(rows)}"))

    (folder / "book.xlsx").write_bytes(written(fill))
    return folder / "book.xlsx"
