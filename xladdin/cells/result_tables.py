"""Columns of results as a table under their headings."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from xladdin.cells.values import Cell, Rows

NONE = "none"  # text, which cannot pass for a number


def or_none(value: Cell) -> Cell:
    return NONE if isinstance(value, float) and not math.isfinite(value) else value


def headed(columns: Mapping[str, ArrayLike]) -> Rows:
    """Every cell as it is. A column that mixes numbers and text must be an array of objects."""
    cells = (np.asarray(column).tolist() for column in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]


def table(columns: Mapping[str, ArrayLike]) -> Rows:
    """With `NONE` where a number does not exist."""
    return [list(map(or_none, row)) for row in headed(columns)]
