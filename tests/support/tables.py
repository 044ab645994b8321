"""Tables of cells, taken apart and changed."""

import numpy as np


def columns(table):
    """A result table by heading. A column that mixes numbers and text keeps both."""
    mixed = [any(isinstance(value, str) for value in values) for values in zip(*table[1:], strict=True)]
    return {
        name: np.array(values, object if text else None)
        for text, (name, *values) in zip(mixed, zip(*table, strict=True), strict=True)
    }


def column_lists(table):
    """The same as lists, which compare whole."""
    return {name: values for name, *values in zip(*table, strict=True)}


def changed(rows, row, column, value):
    """A copy with one cell replaced."""
    copy = [list(cells) for cells in rows]
    copy[row][column] = value
    return copy
