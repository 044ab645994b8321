"""Mortality tables."""

from engine.market.mortality import LifeTable
from xladdin.cells.area import blame
from xladdin.cells.table import Table
from xladdin.cells.values import Rows, number


def read_mortality(rows: Rows) -> LifeTable:
    table = Table.of(rows)
    ages, rates = table.required(["Age"]), table.required(["qx"])
    with blame(places=table.places(rates, ages)):
        return LifeTable.from_rates(table.values(ages, number, ages), table.values(rates, number, ages))


def clean_mortality(rows: Rows) -> Rows:
    """The same rates as a plain table in order of age."""
    table = read_mortality(rows)
    return [["Age", "qx"], *([age, rate] for age, rate in enumerate(table.death_rates.tolist(), table.first_age))]
