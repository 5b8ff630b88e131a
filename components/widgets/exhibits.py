"""Draw the charts and tables that a fitted model gives as its evidence."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import pandas as pd
from dash import html

from curvedesk.components.widgets import figures
from curvedesk.components.widgets.controls import card, graph
from curvedesk.components.widgets.tables import table
from curvedesk.data.series_names import labels
from curvedesk.data.store.covariates import forecast_profiles
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.forecast.covariates import FORECAST_SUFFIX
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line, Surface, Table


def cards(name: str, exhibits: Sequence[Exhibit], snapshot: Snapshot) -> html.Div:
    """One card an exhibit, two to a row. `name` is unique on the screen."""
    said = labels(_series_of(snapshot), units=False)
    drawn = [
        card(exhibit.title, _body(f"{name}-{n}", exhibit), hint=exhibit.note)
        for n, exhibit in enumerate((renamed(exhibit, said) for exhibit in exhibits), 1)
    ]
    return html.Div(drawn, className="pairs")


def renamed(exhibit: Exhibit, said: Mapping[str, str]) -> Exhibit:
    """With the series called as people call them. Models know only their stored names."""
    names = "|".join(map(re.escape, sorted(said, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w-])(?:{names})(?![\w-])")

    def say(text: Any) -> Any:
        if not (said and isinstance(text, str)):
            return text
        return pattern.sub(lambda match: said[match[0]], text)

    exhibit = replace(exhibit, title=say(exhibit.title))
    if isinstance(exhibit, Table):
        columns = {
            say(heading): list(map(say, cells)) for heading, cells in exhibit.columns.items()
        }
        return replace(exhibit, columns=columns)
    if isinstance(exhibit, Chart):
        lines = [
            replace(line, name=say(line.name), group=say(line.group), x=list(map(say, line.x)))
            for line in exhibit.lines
        ]
        return replace(exhibit, lines=lines)
    return exhibit


def _series_of(snapshot: Snapshot) -> list[str]:
    stored = (snapshot.table(kind)["name"].unique() for kind in ("covariates", "profiles"))
    forecasts = [name + FORECAST_SUFFIX for name in forecast_profiles(snapshot)]
    return [*chain.from_iterable(stored), *forecasts]


def chart_figure(chart: Chart) -> figures.Figure:
    """Lines of one group share a colour and a legend entry."""
    groups = list(dict.fromkeys(line.group or line.name for line in chart.lines))
    traces, seen = [], set()
    for line in chart.lines:
        group = line.group or line.name
        listed = group not in seen and len(groups) > 1
        seen.add(group)
        extra = {"legendgroup": group, "showlegend": listed, "hovertext": figures.text(line.name)}
        traces.append(_trace(line, group, groups.index(group)) | extra)
    x = figures.axis(chart.x_title, range=chart.x_range)
    if chart.log_x:
        x["type"] = "log"
    return figures.figure(traces, x, figures.axis(chart.y_title, range=chart.y_range))


def surface_figure(surface: Surface) -> figures.Figure:
    """A surface seen from above, as a heatmap."""
    cells = figures.heatmap(surface.x, surface.y, surface.z, surface.z_title, signed=surface.signed)
    x, y = (figures.axis(title, showgrid=False) for title in (surface.x_title, surface.y_title))
    return figures.figure([cells], x, y)


def _body(name: str, exhibit: Exhibit) -> Any:
    if isinstance(exhibit, Table):
        return table(name, pd.DataFrame(dict(exhibit.columns)), rows=9)
    if isinstance(exhibit, Surface):
        return graph(figure=surface_figure(exhibit))
    assert isinstance(exhibit, Chart)
    return graph(figure=chart_figure(exhibit))


def _trace(line: Line, group: str, index: int) -> figures.Trace:
    colour, dash = figures.nth_style(index)
    if group.startswith("Supply"):
        colour, dash = figures.SUPPLY, "solid"
    elif group.startswith("Demand"):
        colour, dash = figures.DEMAND, "solid"
    match line.style:
        case "bars":
            return figures.bars(group, line.x, line.y, colour)
        case "points":
            return figures.points(group, line.x, line.y, colour, size=7)
        case "faint":
            return figures.line(group, line.x, line.y, figures.faded(colour, 0.45), width=1)
        case "steps":
            return figures.line(group, line.x, line.y, colour, width=1.25, shape="hv")
        case "dashed":
            dash = "dash"
    return figures.line(group, line.x, line.y, colour, dash=dash)
