"""The UNO component that LibreOffice loads. `settings.json` is written beside it when the extension is built."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.lang import XServiceName
from org.tenorbook import XFunctions

from .functions import Functions

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="ascii"))
_SERVICE: str = _SETTINGS["service"]
_FUNCTIONS = Functions(_SERVICE, _SETTINGS["command"])


class Component(unohelper.Base, XFunctions, XServiceName):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        pass

    def getServiceName(self) -> str:
        return _SERVICE


def _method(name: str, scalar: bool) -> Any:
    def method(_: Component, document: Any, *arguments: Any) -> Any:
        rows = _FUNCTIONS.call(name, document, *arguments)
        # Calc compares text properly only if it comes as one value, not within an array.
        return rows[0][0] if scalar else tuple(map(tuple, rows))

    return method


for _name, _scalar in _SETTINGS["is_scalar"].items():
    setattr(Component, _name, _method(_name, _scalar))

g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Component, _SERVICE, (_SERVICE, "com.sun.star.sheet.AddIn"))
