"""A stand-in for Excel with the built add-in loaded. It is not Excel, and proves nothing about Excel's own quirks.

pyOpenVBA's interpreter runs the add-in's VBA against its model of Excel. A formula goes through the generated wrapper
and xlwings' real server to our functions. This file plays only the DLLs, and the members that the model lacks.
"""

import io
import re
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import openpyxl
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication, _io, _model
from pyopenvba.formula._calc import registry, values
from pyopenvba.formula._calc.nodes import Missing
from pyopenvba.interpreter import _preprocess
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._values import MISSING, VBAArray, VBAErrorValue, error

from tests.support.dispatch import Dispatch, to_python, to_vba
from tests.support.excel import com_server
from xladdin.addin.xlam import Runtime, build_xlam
from xladdin.hosts.calls import Span
from xladdin.hosts.excel.cells import from_excel
from xladdin.hosts.references import range_name
from xladdin.udfs.registry import FUNCTIONS

RUNTIME = Runtime("C:\\Users\\Zoë O'Hara\\Python 3\\python.exe", "0.37.8", "C:\\Users\\Zoë O'Hara\\Python 3")
_DLLS = """
Private Function ActivateServer(ByRef server As Variant, ByVal command As String, ByVal mode As Long) As Long
    If Application.Starts(command) Then Set server = Application.Server Else server = "it exited": ActivateServer = 1
End Function
Private Function LoadLibraryW(ByVal path As String) As Long
    LoadLibraryW = Application.Loads(path)
End Function
Private Function GetActiveWindow() As Long
End Function
Private Sub GetClassNameW(ByVal window As Long, ByRef name As String, ByVal size As Long)
    name = Application.WindowClass
End Sub
Private Function FindWindowExA(ByVal window As Long, ByVal after As Long, ByVal kind As String, ByVal title As Long)
    FindWindowExA = Application.Children(kind)
End Function
Private Function AppleScriptTask(ByVal file As String, ByVal handler As String, ByVal request As String) As String
    AppleScriptTask = Application.AppleScript(request)
End Function
"""


@cache
def built():
    return build_xlam(RUNTIME)


class _Thing(VBAObject):
    """Any chain of members leads to `value`."""

    def __init__(self, value):
        self.value = value

    @member
    def Tag(self):
        return self.value

    @member
    def Value(self):
        return self.value

    @member
    def Enabled(self):
        return self.value

    @method
    def Controls(self, index):
        return self


class _Server(VBAObject):
    def __init__(self, calls):
        self.calls = calls

    @method
    def CallUDF(self, module, name, arguments):
        self.calls.append((module, name))
        return to_vba(com_server().CallUDF(module, name, to_python(arguments)))


class StandIn:
    def __init__(self, folder, monkeypatch, platform=None):
        self.folder, self._patch = folder, monkeypatch
        self.calls, self.commands, self.libraries, self.statuses, self.described, self.timers = [], [], [], [], {}, []
        self.state = SimpleNamespace(
            starts=True, window="XLMAIN", toolbars=True, caller=VBAErrorValue(2023), chosen=False
        )
        self.state.children, self.state.protected_view = ["EDTBX"], False
        self.links, self.script = {}, None
        self.add_in = folder / "tenorbook.xlam"
        self.add_in.write_bytes(built())
        self._add_members()
        self.app = ExcelApplication.open(self.add_in, with_vba=False)
        self._load_vba(platform or {})
        self.excel = Dispatch(self.app.application)
        for name, function in FUNCTIONS.items():
            entry = registry.Function(name, self._in_cell(name), (registry.LAZY,), 0, len(function.arguments))
            monkeypatch.setitem(registry.FUNCTIONS, name, entry)

    def _load_vba(self, platform):
        with ExcelFile(self.add_in) as file:
            for module in file.vba_project().modules:
                source = _preprocess.strip_directives(module.source, constants=platform).replace("WithEvents ", "")
                if module.name == "TenorbookRuntime":
                    source = re.sub(r"Private Declare .*|StrPtr\((\w+)\)", r"\1", source) + _DLLS
                kind = "standard" if module.kind.name == "standard" else "class"
                self.app.add_module(source, name=module.name, kind=kind if "Tenorbook" in module.name else "document")

    def _add_members(self):
        def add(owner, name, getter, parameters=(), kind="property", setter=None):
            spec = MemberSpec(name, kind, getter, setter, parameters=parameters)
            self._patch.setitem(owner._vba_members, name.lower(), spec)

        def template(book, name):
            if book is self.app.workbooks()[0]:  # the add-in itself
                raise error(5)
            found = openpyxl.load_workbook(io.BytesIO(Path(book.vba_get("FullName")).read_bytes())).custom_doc_props
            if name not in found.names:
                raise error(5)
            return _Thing(found[name].value)

        def change_link(book, old, new, _):
            self.links[book] = [new if link == old else link for link in self.links[book]]

        def describe(_, macro, category, description, arguments):
            self.described[macro] = (category, description, to_python(arguments))

        def calculate_full(application):
            for sheet in Dispatch(application).ActiveWorkbook.Worksheets:
                sheet.UsedRange.Calculate()
            return application.Calculate()

        def on_time(_, when, macro):
            if self.state.protected_view:
                raise error(1004)
            self.timers.append(macro)

        def run(_, macro, *arguments):
            return self.app.interpreter.run(macro.removeprefix("'tenorbook.xlam'!"), list(arguments))

        state, excel, book = self.state, _model.Application, _model.Workbook
        add(excel, "Starts", lambda _, command: self.commands.append(command) or state.starts, ("command",))
        add(excel, "Loads", lambda _, path: self.libraries.append(path) or 1.0, ("path",))
        add(excel, "Server", lambda _: _Server(self.calls))
        add(excel, "AppleScript", lambda _, request: self.script(request), ("request",))
        add(excel, "WindowClass", lambda _: state.window)
        add(excel, "Children", lambda _, kind: float(kind in state.children), ("kind",))
        add(excel, "CommandBars", lambda _, name: _Thing(state.toolbars), ("name",))
        add(excel, "Caller", lambda _: state.caller)
        add(excel, "DefaultFilePath", lambda _: str(self.folder))
        add(excel, "StatusBar", None, setter=lambda _, text: self.statuses.append(text))
        add(excel, "GetSaveAsFilename", lambda *_: state.chosen, ("name", "kinds"), "method")
        add(excel, "Run", run, ("macro", "text", "buttons"), "method")
        add(excel, "OnTime", on_time, ("when", "macro"), "method")
        add(excel, "MacroOptions", describe, ("Macro", "Category", "Description", "ArgumentDescriptions"), "method")
        add(excel, "CalculateFull", calculate_full, (), "method")
        add(book, "SaveCopyAs", lambda b, path: _io.save_workbook(b, Path(path)), ("path",), "method")
        add(_model.Workbooks, "Open", lambda books, path, _: books.Open(path), ("path", "links"), "method")
        add(book, "IsAddin", None, setter=lambda _, value: None)
        add(book, "LinkSources", lambda b, _: to_vba(self.links.get(b)), ("kind",), "method")
        add(book, "ChangeLink", change_link, ("old", "new", "kind"), "method")
        add(book, "CustomDocumentProperties", template, ("name",))

    @staticmethod
    def _range(context, *area):
        return context.book.book.sheet_named(area[0]).vba_get("Range", [range_name(Span(*area))])

    def _in_cell(self, name):
        def argument(context, node):
            value = MISSING if isinstance(node, Missing) else context.evaluate(node)
            if isinstance(value, values.Reference):
                area = value.area
                context.book.cell(area.sheet, area.top, area.left)  # Excel calculates a formula's inputs first
                return self._range(context, area.sheet, area.top, area.left, area.bottom, area.right)
            if isinstance(value, values.CellError):
                return VBAErrorValue(2015)
            return to_vba(value.rows) if isinstance(value, values.Array) else value

        def cell(value):
            return values.CellError(value) if isinstance(value, str) and value in ("#VALUE!", "#N/A") else value

        def call(context, *nodes):
            arguments = [argument(context, node) for node in nodes]
            outer = self.state.caller
            self.state.caller = self._range(context, context.sheet, *(context.row, context.column) * 2)
            try:
                result = self.app.interpreter.run(name, arguments)
            finally:
                self.state.caller = outer
            rows = [[cell(float(c) if type(c) is int else c) for c in row] for row in from_excel(to_python(result))]
            return values.Array(rows) if isinstance(result, VBAArray) else rows[0][0]

        return call

    def open(self, content, name="book.xlsx"):
        (self.folder / name).write_bytes(content)
        return self.excel.Workbooks.Open(str(self.folder / name))

    def idle(self):
        self.app.run("TenorbookIdle")

    def press(self, tag, *answers):
        """Returns the text of each dialog."""
        before = len(self.app.dialogs)
        self.app.answer_dialogs(*map(to_vba, answers))
        self.app.interpreter.run("TenorbookPressed", [_Thing(tag)])
        return [dialog[1] for dialog in self.app.dialogs[before:]]

    def cells(self, reference):
        return self.excel.Range(reference)

    def __getitem__(self, reference):
        return from_excel(self.cells(reference).Value2)

    def result(self, formula, at="Data!J1"):
        self.cells(at).Formula2 = formula
        return self[at][0][0]
