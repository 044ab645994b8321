"""The sheet functions as xlwings UDFs. xlwings finds them as attributes of this module.

Each takes two more arguments than the user sees: where the calling cell is, and where the first argument points. A
failure returns as text that starts with FAILURE_MARK, which the VBA wrapper turns into an error value.
"""

import inspect
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import xlwings

from xladdin.hosts.calls import Failure, Span, attempt, explanation
from xladdin.hosts.excel.addresses import parse_address
from xladdin.udfs.registry import FUNCTIONS, SheetFunction

FAILURE_MARK = "#TENORBOOK!"
_MOST_FAILURES = 100_000
# COM gives an error cell as this number plus Excel's code. xlwings passes the newer codes on as plain integers.
_COM_ERROR = -2146828288
_NEWER_ERRORS = {
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2049: "#FIELD!",
    2050: "#CALC!",
}

_failures: OrderedDict[Span, str] = OrderedDict()


def _cells(rows: Any) -> Any:
    if rows is None:
        return None
    return [
        [_NEWER_ERRORS.get(cell - _COM_ERROR, "#UNKNOWN!") if _is_com_error(cell) else cell for cell in row]
        for row in rows
    ]


def _is_com_error(cell: Any) -> bool:
    return type(cell) is int and 2000 <= cell - _COM_ERROR < 2100


def _called(function: SheetFunction, arguments: list[Any], caller: Span | None, subject: Span | None) -> Any:
    if function.name == "EXPLAIN_ERROR":
        return explanation(arguments[0], subject, reversed(_failures.items()))
    result = attempt(function, arguments)
    if not isinstance(result, Failure):
        return result
    if caller is not None:
        _failures.pop(caller, None)
        _failures[caller] = result.message
        if len(_failures) > _MOST_FAILURES:
            _failures.popitem(last=False)
    return FAILURE_MARK + result.message


def _udf(function: SheetFunction) -> Callable[..., Any]:
    count = len(function.arguments)

    def udf(*values: Any) -> Any:
        caller, subject = (parse_address(text) for text in (*values[count:], None, None)[:2])
        return _called(function, [_cells(rows) for rows in values[:count]], caller, subject)

    visible = inspect.signature(function.call).parameters.values()
    hidden = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None)
        for name in ("caller_address", "subject_address")
    ]
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.summary, {}
    udf.__signature__ = inspect.Signature([*visible, *hidden])  # type: ignore[attr-defined]
    for argument in function.arguments:
        # Without these two options a column would arrive as a flat list, and an error cell as a blank.
        xlwings.arg(argument.name, ndim=2, err_to_str=True, doc=argument.reader.help)(udf)
    xlwings.arg("caller_address", vba="CallerAddress()")(udf)
    xlwings.arg("subject_address", vba=f"AddressOf_({function.arguments[0].name})")(udf)
    exposed: Callable[..., Any] = xlwings.func(category=f"Tenorbook {function.category}")(udf)
    return exposed


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
