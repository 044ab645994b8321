"""A user's files and settings as a template's inputs."""

from collections.abc import Callable, Mapping
from pathlib import Path

from engine.errors import InputError
from engine.market.swaps import require_frequency
from xladdin.cells.area import blame
from xladdin.cells.curves import read_curve
from xladdin.cells.files import read_table_file
from xladdin.cells.mortality import read_mortality
from xladdin.cells.values import Rows
from xladdin.cells.vols import clean_vols, read_vols
from xladdin.templates.template import Input, Template

_READERS: dict[str, Callable[[Rows], object]] = {"Curve": read_curve, "Vols": read_vols, "Mortality": read_mortality}


def user_inputs(template: Template, files: Mapping[str, Path | None], frequency: int | None) -> dict[str, Input]:
    """`files` are by the name of the input that each replaces. An error names the file and the place in it."""
    inputs = template.defaults()
    for name, path in files.items():
        if path is not None:
            if name not in inputs:
                raise InputError(f"the {template.name} template has no such input.", f"--{name.lower()}")
            rows = read_table_file(path)
            with blame(str(path)):
                _READERS[name](rows)
            inputs[name] = Input(rows, f"From {path.name}.")
    if frequency is not None:
        with blame("--frequency"):
            if "Vols" not in inputs:
                raise InputError(f"the {template.name} template has no vols.")
            inputs["Vols"] = Input(clean_vols(inputs["Vols"].rows, require_frequency(frequency)), inputs["Vols"].source)
    return inputs
