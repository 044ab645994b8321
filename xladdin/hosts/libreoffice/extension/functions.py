"""The sheet functions as Calc calls them."""

from __future__ import annotations

from typing import Any

from .document import Unreadable, calls, error_text, failed_cells, points_at_blank, value
from .pipe import Failed, Pipe


class Functions:
    def __init__(self, service: str, command: list[str]) -> None:
        self._service, self._pipe = service, Pipe(command)
        self._last_failures: dict[str, str] = {}

    def call(self, name: str, document: Any, *arguments: Any) -> Any:
        if name == "EXPLAIN_ERROR":
            return [[self._explanation(document, arguments[0])]]
        # Calc hands over one blank cell as 0, which must not pass for a zero strike. It does not say which cell is
        # calling, so a true 0 is refused too for as long as another call has a blank in its place.
        given = [
            "" if argument == 0 and points_at_blank(document, self._service, name, position) else argument
            for position, argument in enumerate(arguments)
        ]
        while given and given[-1] is None:
            given.pop()
        try:
            return self._pipe.call(name, given)
        except Failed as failure:
            self._last_failures[name] = str(failure)
            raise

    def _explanation(self, document: Any, cells: Any) -> str:
        """Calc keeps only a code, so the failed call is made again."""
        cell = next(failed_cells(cells), None)
        if cell is None:
            return ""
        for call in calls(cell.getFormula(), self._service):
            try:
                self._pipe.call(call.name, [value(document, cell.Spreadsheet, text) for text in call.arguments])
            except Failed as failure:
                return str(failure)
            except Unreadable:
                pass
            if cell.getError() == 519 and call.name in self._last_failures:
                return f"The last failure of this function, perhaps in another cell: {self._last_failures[call.name]}"
        return str(self._pipe.call("EXPLAIN_ERROR", [error_text(cell)])[0][0])
