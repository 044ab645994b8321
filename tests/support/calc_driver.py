"""Runs in LibreOffice's Python: drives a headless Calc, one line of JSON a request."""

import contextlib
import json
import sys
import time
import traceback

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def _settings(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Driver:
    def __init__(self, pipe):
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        for _ in range(1200):
            with contextlib.suppress(NoConnectException):
                self.context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            time.sleep(0.1)
        self.desktop = self.context.getValueByName("/singletons/com.sun.star.frame.theDesktop")
        self.document = None

    def open(self, url):
        if self.document:
            self.document.close(True)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, _settings(MacroExecutionMode=4))

    def _cells(self, reference):
        if "!" not in reference:
            return self.document.NamedRanges.getByName(reference).getReferredCells()
        sheet, cells = reference.split("!")
        return self.document.Sheets.getByName(sheet).getCellRangeByName(cells)

    def recalculate(self):
        self.document.calculateAll()

    def values(self, reference):
        """An error is None."""
        return self._cells(reference).getDataArray()

    def enter(self, reference, text):
        """As typed."""
        self._cells(reference).setPropertyValue("FormulaLocal", text)

    def save(self, url, kind):
        self.document.storeToURL(url, _settings(FilterName=kind))

    def wizard(self, name):
        descriptions = self.context.ServiceManager.createInstance("com.sun.star.sheet.FunctionDescriptions")
        entry = {field.Name: field.Value for field in descriptions.getByName(name)}
        return entry["Description"], [(argument.Name, argument.Description) for argument in entry["Arguments"]]

    def basic(self, modules, macro):
        """Put VBA modules into the document, and call a function of the last."""
        libraries = self.document.BasicLibraries
        libraries.VBACompatibilityMode = True
        library = (
            libraries.getByName("Standard") if libraries.hasByName("Standard") else libraries.createLibrary("Standard")
        )
        for name, (source, kind) in modules.items():
            library.insertModuleInfo(name, uno.createUnoStruct("com.sun.star.script.ModuleInfo", None, kind))
            library.insertByName(name, source)
        address = f"vnd.sun.star.script:Standard.{name}.{macro}?language=Basic&location=document"
        return self.document.getScriptProvider().getScript(address).invoke((), (), ())[0]

    def quit(self):
        if self.document:
            self.document.close(True)
        with contextlib.suppress(Exception):
            self.desktop.terminate()


if __name__ == "__main__":
    driver = Driver(sys.argv[1])
    for line in sys.stdin:
        action, arguments = json.loads(line)
        try:
            print(json.dumps({"value": getattr(driver, action)(*arguments)}), flush=True)
        except Exception:
            print(json.dumps({"error": traceback.format_exc()}), flush=True)
    driver.quit()
