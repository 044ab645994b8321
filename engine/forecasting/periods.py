"""Dated observations as one row per week, month, quarter or year."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError

PER_YEAR = {"quarter": 4, "month": 12, "week": 52, "year": 1}


@dataclass(frozen=True)
class Step:
    """Periods are numbered consecutively. A week runs from Monday to Sunday."""

    name: str

    @property
    def per_year(self) -> int:
        return PER_YEAR[self.name]

    def period(self, date: dt.date) -> int:
        if self.name == "week":
            return (date.toordinal() - 1) // 7
        return (12 * date.year + date.month - 1) * self.per_year // 12

    def last_day(self, period: int) -> dt.date:
        if self.name == "week":
            return dt.date.fromordinal(7 * period + 7)
        year, month = divmod((period + 1) * 12 // self.per_year, 12)
        return dt.date(year, month + 1, 1) - dt.timedelta(1)

    def label(self, period: int) -> str:
        day = self.last_day(period)
        return {"quarter": f"{day.year}Q{day.month // 3}", "month": f"{day:%Y-%m}", "year": f"{day.year}"}.get(
            self.name, day.isoformat()
        )

    def sampled(self, dates: Sequence[dt.date]) -> dict[int, int]:
        """The position of the last of these rising dates in each period that has one.

        Those dates must be evenly spaced, give or take a holiday. An unfinished last period is left out.
        """
        last = {self.period(date): i for i, date in enumerate(dates)}
        early = {period: (self.last_day(period) - dates[i]).days for period, i in last.items()}
        usual, slack = np.median(list(early.values())), 3 if self.name == "week" else 10
        if early[max(last)] > usual + slack:
            del last[max(last)]
        for period, i in last.items():
            if abs(early[period] - usual) > slack:
                cause = f"{dates[i]} is the last date in {self.label(period)}, out of step with the others."
                raise InputError(f"{cause} Each {self.name} needs a date at about the same point in it.")
        return last

    def span(self, periods: Collection[int], lone_gaps: bool = False, advice: str = "") -> range:
        """From the first period to the last. None may be missing, or with `lone_gaps` no two in a row."""
        span = range(min(periods), max(periods) + 1)
        for period in span:
            if period not in periods and not (lone_gaps and period + 1 in periods):
                cause = f"there is nothing for {self.label(period)}, but every {self.name} needs a value."
                raise InputError(f"{cause} Fill it in, or choose a longer step. {advice}".rstrip())
        return span
