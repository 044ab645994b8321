"""The tables of a solvency assessment: one of scenarios and one of assets."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between, suggestion
from engine.insurance.solvency.plan import BusinessPlan, as_probabilities
from engine.numerics.arrays import Floats
from xladdin.cells.area import blame, place
from xladdin.cells.table import Table
from xladdin.cells.values import Cell, Rows, label_key, number, shown, word

_OWN_COLUMNS = ("Scenario", "Probability", "Obligation")
_LARGEST = 1e18


@dataclass(frozen=True, eq=False)
class Assets:
    names: list[str]
    prices: Floats
    holdings: Floats
    first_price: str


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`columns` are the table's column and its numbers, by the key of its heading."""

    table: Table
    columns: dict[str, tuple[int, Floats]]

    def probabilities(self, key: str) -> Floats:
        column, weights = self.columns[key]
        try:
            return as_probabilities(weights, f'the values under "{shown(self.table.headings[column])}"')
        except InputError:
            with blame("scenarios", self.table.places(column, 0)):
                raise


def _amount(cell: Cell) -> float:
    require_between("the value", value := number(cell), -_LARGEST, _LARGEST)
    return value


def read_assets(rows: Rows) -> Assets:
    table = Table.of(rows)
    name, price, units = (table.required([heading]) for heading in ("Asset", "Price", "Units"))
    names = table.values(name, word, name)
    taken = set(map(label_key, _OWN_COLUMNS))
    for text, where in zip(names, table.places(name, name), strict=True):
        if label_key(text) in taken:
            raise InputError(f'the name "{shown(text)}" is in use already. Give each asset its own.', place=where)
        taken.add(label_key(text))
    prices, holdings = (np.array(table.values(column, _amount, name)) for column in (price, units))
    return Assets(names, prices, holdings, table.place(table.body[0], price, name))


def read_scenarios(rows: Rows) -> Scenarios:
    table = Table.of(rows)
    table.required(["Obligation"])
    columns: dict[str, tuple[int, Floats]] = {}
    for column in range(len(table.headings)):
        if all(row[column] in (None, "") for row in rows):
            continue
        heading = table.cell(table.header, column, word, column)
        if label_key(heading) in columns:
            raise InputError(f'"{shown(heading)}" appears twice. Keep one.', place=place(table.header, column))
        if label_key(heading) != "scenario":
            columns[label_key(heading)] = column, _numbers(table, column)
    return Scenarios(table, columns)


def _numbers(table: Table, column: int) -> Floats:
    cells = table.cells(column)
    if set(map(type, cells)) == {float} and np.abs(values := np.array(cells)).max() <= _LARGEST:
        return values
    return np.array(table.values(column, _amount, 0))


def business_plan(scenarios: Scenarios, assets: Assets) -> tuple[BusinessPlan, list[Floats]]:
    """The plan, and the test probabilities. A column that is neither those nor a priced asset is refused."""
    table, columns, keys = scenarios.table, scenarios.columns, [label_key(name) for name in assets.names]
    tests = []
    for key, (column, _) in columns.items():
        if key in (*keys, "probability", "obligation"):
            continue
        if not key.startswith("test"):
            heading = shown(table.headings[column])
            cause = f'"{heading}" is not in the table of assets. {suggestion(heading, [*_OWN_COLUMNS, *assets.names])}'
            raise InputError(cause, "scenarios", place(table.header, column))
        tests.append(scenarios.probabilities(key))
    if missing := [name for name, key in zip(assets.names, keys, strict=True) if key not in columns]:
        raise InputError(f'the asset "{shown(missing[0])}" needs a column.', "scenarios", place(table.header))
    count = len(table.body)
    weights = scenarios.probabilities("probability") if "probability" in columns else np.full(count, 1 / count)
    payoffs = np.column_stack([columns[key][1] for key in keys])
    try:
        return BusinessPlan(weights, columns["obligation"][1], payoffs, assets.prices, assets.holdings), tests
    except InputError as error:
        if isinstance(error.item, int):
            where = table.place(table.body[error.item], columns[keys[0]][0], 0)
            raise InputError(error.cause, "scenarios", where) from None
        raise InputError(error.cause, "assets", assets.first_price) from None
