"""Columns whose unit is in doubt."""

import re
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from engine.errors import InputError
from xladdin.cells.table import Table
from xladdin.cells.values import has_own_unit, number, shown, tidy

_SAYS_PER_CENT = re.compile(r"in %|\(%\)|per ?cent|^%$")


def scaled_values(table: Table, column: int, key: int, exponent: int, least: float) -> list[float]:
    """A column under a heading such as `(%)`, as decimals. It is refused if they all come out under `least`.

    A cell that shows 2.5% holds 0.025, and a function never sees its format. Under `(%)` it would be read as 0.025%.
    """
    values = table.values(column, partial(number, exponent=exponent), key)
    cells = table.cells(column)
    bare = [i for i, cell in enumerate(cells) if values[i] and not has_own_unit(cell)] if exponent else []
    if len(bare) < np.count_nonzero(values):  # those with a unit of their own show the column's scale
        least = min(least, max(map(abs, values)) / 50)
    if bare and all(abs(values[i]) < least for i in bare):
        i = max(bare, key=lambda i: abs(values[i]))
        unit = {-2: "%", -3: "‰", -4: "bp"}[exponent]
        cause = f"under this heading the largest value, {shown(cells[i])}, is only {shown(cells[i])}{unit}."
        cure = "If these are decimals or cells formatted as percentages, take the unit out of the heading."
        raise InputError(
            f"{cause} {cure} If they are that small, give them as decimals.",
            place=table.place(table.body[i], column, key),
        )
    return values


def refuse_noted_percentages(table: Table, columns: Collection[int], column: int, rates: Sequence[float]) -> None:
    """Rates under 0.5% pass for decimals, so a note that says "in %" must not be passed over."""
    if max(map(abs, rates)) > 0.15 and not any(map(has_own_unit, table.cells(column))):
        for row, at, text in table.surroundings(columns):
            if row != table.header and _SAYS_PER_CENT.search(tidy(text[:200])):
                cause = f'the note "{shown(text)}" speaks of per cent, but the heading does not.'
                raise InputError(f'{cause} Add "(%)" to the heading, or remove the note.', place=table.at(row, at))
