"""A user's files and settings as a template's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.errors import InputError
from engine.market.swaps import require_frequency
from xladdin.cells.area import blame
from xladdin.cells.input_files import TableFile, curve_file, improved, mortality_file, policies_file, vols_file
from xladdin.cells.vols import clean_vols
from xladdin.templates.template import Input, Template


@dataclass(frozen=True)
class Choices:
    """What the command line says beside the files. Each is named after its flag."""

    frequency: int | None = None
    country: str | None = None
    va: bool = False
    base_year: int | None = None
    start_year: int | None = None


def user_inputs(template: Template, files: Mapping[str, TableFile], choices: Choices = Choices()) -> dict[str, Input]:
    """`files` are by the name of the input that each replaces, or `Improvement`. An error names the file and place."""
    inputs = template.defaults()
    for name in files:
        if (name if name != "Improvement" else "Mortality") not in inputs:
            raise InputError(f"the {template.name} template has no such input.", f"--{name.lower()}")
    if "Curve" in files:
        inputs["Curve"] = Input(*curve_file(files["Curve"], choices.country, choices.va))
    elif choices.country is not None or choices.va:
        raise InputError("--country and --va choose a curve in EIOPA's workbook. Give that with --curve.")
    for name, read in (("Vols", vols_file), ("Mortality", mortality_file)):
        if name in files:
            inputs[name] = Input(*read(files[name]))
    if "Improvement" in files:
        inputs["Mortality"] = _improved(inputs["Mortality"], files["Improvement"], choices)
    elif (choices.base_year, choices.start_year) != (None, None):
        raise InputError("--base-year and --start-year belong to a scale. Give that with --improvement.")
    if "Policies" in files:
        inputs["Policies"] = Input(*policies_file(files["Policies"], inputs["Mortality"].rows))
    if choices.frequency is not None:
        with blame("--frequency"):
            if "Vols" not in inputs:
                raise InputError(f"the {template.name} template has no vols.")
            rows = clean_vols(inputs["Vols"].rows, require_frequency(choices.frequency))
            inputs["Vols"] = Input(rows, inputs["Vols"].source)
    return inputs


def _improved(mortality: Input, file: TableFile, choices: Choices) -> Input:
    if choices.base_year is None or choices.start_year is None:
        cause = "it needs --base-year, the year of the table's rates, and --start-year, the first to be projected."
        raise InputError(cause, "--improvement")
    rows, source = improved(mortality.rows, file, choices.base_year, choices.start_year)
    return Input(rows, f"{mortality.source} Improvement f{source[1:]}")
