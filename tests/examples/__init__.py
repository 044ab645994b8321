"""A quick, valid call of every sheet function, which each host is tried on. Each module here adds its `EXAMPLES`."""

import importlib
import pkgutil

EXAMPLES = {
    name: arguments
    for module in pkgutil.iter_modules(__path__)
    for name, arguments in importlib.import_module(f"{__name__}.{module.name}").EXAMPLES.items()
}
