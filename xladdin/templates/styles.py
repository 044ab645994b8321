"""The look of every template."""

from typing import Any, TypeAlias

Style: TypeAlias = dict[str, Any]

INK, MUTED, RULE = "#1F3552", "#666666", "#D9D9D9"
SERIES_COLOURS = ("#1F4E79", "#D9731A", "#3C8D5A", "#8E5BA6", "#B03A3A", "#7F7F7F")

TITLE: Style = {"bold": True, "font_size": 16, "font_color": INK}
NOTE: Style = {"font_color": MUTED}
UNIT: Style = {"font_color": MUTED, "align": "left", "indent": 1}
SECTION: Style = {"bold": True, "font_size": 12, "font_color": INK}
HEADER: Style = {"bold": True, "font_color": "#FFFFFF", "bg_color": INK, "align": "right", "text_wrap": True}
LEFT: Style = {"align": "left"}
OUTPUT: Style = {"bottom": 1, "bottom_color": RULE, "align": "right"}
LABEL: Style = {**OUTPUT, **LEFT}
INPUT: Style = {**OUTPUT, "font_color": "#0000FF", "bg_color": "#FFF9E5"}
ALERT: Style = {"font_color": "#C00000", "bold": True}
PASSED: Style = {"font_color": "#1E6B34", "bg_color": "#DFF0DF"}
FAILED: Style = {"font_color": "#9C0006", "bg_color": "#FFD6D6"}

GENERAL, COUNT, AMOUNT, PRICE = "General", "#,##0", "#,##0.0000", "0.000000"
PERCENT, RATE, BASIS_POINTS, YEARS, TINY = "0.00%", "0.0000%", "0.00", "0.00", "0.0E+00"
