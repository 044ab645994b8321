"""Native charts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xladdin.templates import styles
from xladdin.templates.layout import Page, Region


class Series(NamedTuple):
    """`name` is text, or the cell that holds it. A series is a line unless it is `points`. Colours go in turn."""

    name: str | Region
    x: Region
    y: Region
    points: bool = False
    colour: str = ""


class Axis(NamedTuple):
    """It ends where the data suggest, unless `most` is given."""

    title: str
    number_format: str
    most: float | None = None


def scatter_chart(page: Page, at: tuple[int, int], title: str, series: Sequence[Series], x: Axis, y: Axis) -> None:
    """LibreOffice cannot take a title from a cell, so what depends on an input belongs in a series' name."""
    chart = page.book.native.add_chart({"type": "scatter", "subtype": "straight"})
    for i, one in enumerate(series):
        colour = one.colour or styles.SERIES_COLOURS[i % len(styles.SERIES_COLOURS)]
        marker = {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
        look = {"line": {"none": True}, "marker": marker} if one.points else {"line": {"color": colour, "width": 1.75}}
        chart.add_series(_data(one) | look)
    _place(page, chart, at, title, x, y, legend=len(series) > 1)


def column_chart(page: Page, at: tuple[int, int], title: str, series: Series, x: Axis, y: Axis) -> None:
    chart = page.book.native.add_chart({"type": "column"})
    chart.add_series(_data(series) | {"fill": {"color": styles.SERIES_COLOURS[0]}, "gap": 80})
    _place(page, chart, at, title, x, y, legend=False)


def _source(given: str | Region) -> str:
    return given if isinstance(given, str) else f"={given.reference}"


def _data(series: Series) -> dict[str, Any]:
    # The chart keeps no copy of its values: the cells have none yet, and a copy would go stale.
    sources = {"name": _source(series.name), "categories": _source(series.x), "values": _source(series.y)}
    return sources | {"name_data": [], "categories_data": [], "values_data": []}


def _place(page: Page, chart: Any, at: tuple[int, int], title: str, x: Axis, y: Axis, legend: bool) -> None:
    def axis(spec: Axis, grid: bool) -> dict[str, Any]:
        return {
            "name": spec.title,
            "name_font": {"size": 9, "bold": False, "color": styles.MUTED},
            "num_format": spec.number_format,
            "max": spec.most,
            "num_font": {"size": 9},
            "label_position": "low",
            "line": {"color": "#A6A6A6"},
            "major_gridlines": {"visible": grid, "line": {"color": styles.RULE}},
        }

    chart.set_title({"name": title, "name_font": {"size": 11, "color": styles.INK}})
    chart.set_x_axis(axis(x, False))
    chart.set_y_axis(axis(y, True))
    chart.set_legend({"position": "bottom"} if legend else {"none": True})
    chart.set_chartarea({"border": {"color": styles.RULE}})
    chart.set_size({"width": 520, "height": 310})
    page.native.insert_chart(*at, chart, {"description": title, "object_position": 2})
