"""Answers calls from the extension, a line of JSON each way, until its input closes.

A request is `[name, arguments]`. The reply is `{"rows": …}` or `{"failure": message}`.
"""

import json
import os
import sys
from typing import Any

from xladdin.hosts.interpreter import leave_working_folder


def answer(name: str, arguments: list[Any]) -> dict[str, Any]:
    from xladdin.cells.area import as_rows
    from xladdin.hosts.calls import BLANK, Failure, attempt
    from xladdin.udfs.registry import FUNCTIONS

    if name not in FUNCTIONS:
        return {"failure": f"{name}: the installed Tenorbook has no such function. Run `tenorbook install` again."}
    result = attempt(FUNCTIONS[name], [BLANK if argument == "" else argument for argument in arguments])
    if isinstance(result, Failure):
        return {"failure": result.message}
    return {"rows": [[_for_calc(cell) for cell in row] for row in as_rows(result)]}


def _for_calc(cell: Any) -> float | str:
    """Calc's truth values are the numbers 1 and 0."""
    return "" if cell is None else cell if isinstance(cell, str) else float(cell)


def main() -> None:
    leave_working_folder()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="ascii")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints must not pass for a reply
    for line in sys.stdin:
        print(json.dumps(answer(*json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    main()
