"""A chart that is too wide for a phone."""

from typing import Any

from dash import html

from curvedesk.components.widgets.controls import attributes


def strip(chart: Any, title: str) -> html.Div:
    """On a narrow screen `chart` keeps its width and scrolls, by finger or by arrow key."""
    return html.Div(
        chart, className="strip", tabIndex=0, role="group", **attributes(aria_label=title)
    )
