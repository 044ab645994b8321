"""The options of the yield-macro functions."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_between
from engine.forecasting.autoregression import CRITERIA
from engine.forecasting.cairns import DECAYS
from engine.forecasting.components import NAMES
from engine.forecasting.model import Panel, Specification, YieldMacro
from engine.forecasting.periods import PER_YEAR, Step
from xladdin.cells.area import blame
from xladdin.cells.histories import (
    History,
    aligned,
)
from xladdin.cells.options import Options, choice, option
from xladdin.cells.values import Cell, number, whole


def _decays(cell: Cell) -> tuple[float, ...]:
    decays = tuple(map(number, str(cell).replace(", ", " ").replace(",", " ").split()))
    if len(decays) != len(DECAYS) or min(decays) < 0.01 or max(decays) > 20 or (np.diff(np.log(decays)) < 0.1).any():
        raise InputError("give four rising rates between 0.01 and 20, each 11% or more above the last.")
    return decays


@dataclass(frozen=True)
class _CurveOptions(Options):
    decays: tuple[float, ...] = option(DECAYS, _decays, "The curve's four rates of decay: `0.1, 0.2, 0.4, 0.8`")


@dataclass(frozen=True)
class CairnsOptions(_CurveOptions):
    output: str = choice(("coefficients", "rates"), "What each row holds")


@dataclass(frozen=True)
class ComponentOptions(_CurveOptions):
    components: int = option(3, whole, "Of each curve, 1 to 5")

    def __post_init__(self) -> None:
        require_between("components", self.components, 1, len(NAMES))


@dataclass(frozen=True)
class ModelOptions(ComponentOptions):
    step: str = choice(tuple(PER_YEAR), "The last date in each is used")
    gaps: str = choice(("refuse", "interpolate"), "What to do about a lone missing period in `macro`")
    lags: int | None = option(None, whole, "By default the criterion chooses")
    max_lags: int = option(4, whole, "The most that it considers")
    criterion: str = choice(CRITERIA, "Chooses the lags")
    terms: str = choice(("sparse", "full"), "Whether each equation drops the terms that do not lower its BIC")

    def __post_init__(self) -> None:
        super().__post_init__()
        for label in ("lags", "max_lags"):
            if (lags := getattr(self, label)) is not None:
                require_between(label, lags, 1, 12)

    @property
    def specification(self) -> Specification:
        return Specification(self.components, self.lags, self.max_lags, self.criterion, self.terms == "sparse")

    def panel(self, history: History, macro: History | None, real: History | None) -> Panel:
        return aligned(history, macro, real, Step(self.step), self.decays, self.gaps == "interpolate")

    def fitted(self, history: History, macro: History | None, real: History | None) -> YieldMacro:
        with blame("history"):
            return YieldMacro(self.panel(history, macro, real), self.specification)


@dataclass(frozen=True)
class ForecastOptions(ModelOptions):
    steps: int = option(20, whole, "How far ahead")
    uncertainty: str = choice(("all", "shocks"), "Whether the bands also allow for the error in the coefficients")
    past: int = option(0, whole, "Periods of history to put first, for a chart")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("steps", self.steps, 1, 1_200)
        require_between("past", self.past, 0, 100_000)


@dataclass(frozen=True)
class BacktestOptions(ModelOptions):
    steps: int = option(1, whole, "How far ahead each forecast looks")
    window: int | None = option(None, whole, "Observations before the first forecast. By default half of them")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("steps", self.steps, 1, 1_200)
        if self.window is not None:
            require_between("window", self.window, 4, 100_000)
