"""Notes that say where an input comes from, and own up when its numbers are no longer the ones that they describe."""

import math
from collections.abc import Mapping, Sequence

EDITED = "EDITED, so this may no longer hold: "
_LONGEST_LITERAL = 120  # Excel takes 255 characters between quotes, and a quote inside is doubled
_TOLERANCE = 1e-11  # of the numbers' total size: far above the rounding of a sum


def source_note(text: str, written: Mapping[str, Sequence[float]]) -> str:
    """A formula for `text`, with a warning before it once a named range no longer adds up to the numbers `written`."""
    changes = (
        f"ABS(SUM({name})-({math.fsum(numbers):.15G}))>{_TOLERANCE * max(math.fsum(map(abs, numbers)), 1):.0E}"
        for name, numbers in written.items()
    )
    pieces = (text[i : i + _LONGEST_LITERAL].replace('"', '""') for i in range(0, len(text), _LONGEST_LITERAL))
    literal = '"&"'.join(pieces)
    return f'=IF(IFERROR(OR({",".join(changes)}),TRUE),"{EDITED}","")&"{literal}"'
