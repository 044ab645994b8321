"""Every sheet function, under its sheet name.

Arguments are what cells hold: numbers, text, `None` for an omitted argument, and lists of rows. The result is a number
or a list of rows. Bad input raises `engine.InputError`.
"""

import importlib
import pkgutil
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from xladdin.udfs.registry import FUNCTIONS

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = sorted(FUNCTIONS)
globals().update({name: function.call for name, function in FUNCTIONS.items()})

if TYPE_CHECKING:

    def __getattr__(name: str) -> Callable[..., Any]: ...
