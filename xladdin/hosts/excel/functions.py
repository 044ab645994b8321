"""The sheet functions as xlwings UDFs. xlwings finds them as attributes of this module.

Each takes two arguments before those that the user sees: where the calling cell is, and where the first argument
points. They come first so that an add-in built before a function gained an argument still calls it rightly. A failure
returns as text that starts with FAILURE_MARK, which the VBA wrapper turns into an error value.
"""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings

from xladdin.hosts.calls import Failure, attempt, explanation
from xladdin.hosts.excel.addresses import parse_address
from xladdin.hosts.excel.cells import from_excel, to_excel
from xladdin.hosts.excel.failures import FAILURES
from xladdin.udfs.registry import FUNCTIONS, SheetFunction

FAILURE_MARK = "#TENORBOOK!"
_HIDDEN = ("caller_address", "subject_address")


def _udf(function: SheetFunction) -> Callable[..., Any]:
    def udf(caller_address: Any, subject_address: Any, *values: Any) -> Any:
        arguments = [None if rows is None else from_excel(rows) for rows in values]
        if function.name == "EXPLAIN_ERROR":
            return explanation(arguments[0], parse_address(subject_address), FAILURES)
        result = attempt(function, arguments)
        if not isinstance(result, Failure):
            return to_excel(result)
        if (caller := parse_address(caller_address)) is not None:
            FAILURES.record(caller, function.name, arguments, result.message)
        return FAILURE_MARK + result.message

    hidden = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in _HIDDEN]
    visible = inspect.signature(function.call).parameters.values()
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.summary, {}
    udf.__signature__ = inspect.Signature([*hidden, *visible])  # type: ignore[attr-defined]
    for argument in function.arguments:
        # Without these two options a column would arrive as a flat list, and an error cell as a blank.
        xlwings.arg(argument.name, ndim=2, err_to_str=True)(udf)
    exposed: Callable[..., Any] = xlwings.func(udf)
    return exposed


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
