import numpy as np


def columns(table):
    """A result table by heading. A column that mixes numbers and text keeps both."""
    mixed = [any(isinstance(value, str) for value in values) for values in zip(*table[1:], strict=True)]
    return {
        name: np.array(values, object if text else None)
        for text, (name, *values) in zip(mixed, zip(*table, strict=True), strict=True)
    }
