"""xlwings' Windows code, run without Windows: only pywin32 is replaced, and COM ranges are played by `Range`."""

import ctypes
import datetime as dt
import importlib
import sys
from functools import cache
from types import SimpleNamespace
from unittest import mock

MODULE = "xladdin.hosts.excel.functions"
MISSING = -2147352572  # how COM passes an argument that was left out
ERRORS = {"#DIV/0!": -2146826281, "#N/A": -2146826246, "#VALUE!": -2146826273, "#SPILL!": -2146826243}
_RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process", "win32timezone"),
    *("win32com", "win32com.client", "win32com.server", "win32com.server.dispatcher", "win32com.server.policy"),
    "win32com.server.util",
)


class Range:
    """As COM shows a range: one cell's value is bare, more are a tuple of tuples, and every number is a float."""

    def __init__(self, rows):
        cells = tuple(tuple(float(c) if type(c) is int else ERRORS.get(c, c) for c in row) for row in rows)
        self.Value = cells[0][0] if len(cells) == len(cells[0]) == 1 else cells
        self.Rows, self.Columns = SimpleNamespace(Count=len(cells)), SimpleNamespace(Count=len(cells[0]))
        self.Row = self.Column = 1
        self.Worksheet = mock.Mock()
        attributes = SimpleNamespace(iid=_RANGE_INTERFACE)
        self._oleobj_ = SimpleNamespace(GetTypeInfo=lambda: SimpleNamespace(GetTypeAttr=lambda: attributes))


@cache
def com_server():
    """xlwings' own COM server object, with our module loaded as xlwings loads it on Windows."""
    import xlwings

    stubs = {name: mock.MagicMock(name=name) for name in _PYWIN32}
    for name, stub in stubs.items():
        if "." in name:
            setattr(stubs[name.rpartition(".")[0]], name.rpartition(".")[2], stub)
    stubs["pywintypes"].configure_mock(IID=str, TimeType=dt.datetime, com_error=type("com_error", (Exception,), {}))
    stubs["win32com.server.util"].unwrap.side_effect = ValueError("not one of the server's own objects")
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(stubs["win32com.client"], name, type(name, (), {}))
    stubs["pythoncom"].__file__ = "pythoncom.dll"
    sys.modules.update(stubs)
    try:
        with mock.patch.multiple(ctypes, oledll=mock.Mock(), windll=mock.Mock(), PyDLL=mock.Mock(), create=True):
            windows = importlib.import_module("xlwings._xlwindows")
            server = importlib.import_module("xlwings.com_server")
    finally:
        for name in stubs:
            del sys.modules[name]
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg = xlwings.udfs.xlfunc, xlwings.udfs.xlarg
    for module in (MODULE, "xladdin.addin.windows"):
        importlib.reload(importlib.import_module(module))
    return server.XLPython()


def call(name, *arguments, caller="1,1,1,1,[Book]Sheet", subject=""):
    """What the VBA wrapper gets back. A list is passed as a range, None as an omitted argument."""
    server = com_server()
    count = len(getattr(sys.modules[MODULE], name).__xlfunc__["args"]) - 2
    given = [MISSING if a is None else Range(a) if isinstance(a, list) else a for a in arguments]
    return server.CallUDF(MODULE, name, (caller, subject, *given, *[MISSING] * (count - len(given))))
