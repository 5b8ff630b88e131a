"""The autocorrelation of daily curves in words and charts, for Diagnostics and Profiles."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from dash import html

from curvedesk.components.widgets import figures
from curvedesk.components.widgets.controls import card, columns, graph, result
from curvedesk.components.widgets.figures import FORECAST, MUTED, Figure
from curvedesk.components.widgets.strip import strip
from curvedesk.data.arrays import Floats
from curvedesk.models.numerics.correlation import Correlations, Correlogram

# The papers show lags up to 4, and a week matters in energy. The PACF differs from lag 2 on.
ACF_LAGS, PACF_LAGS = (1, 2, 3, 4, 5, 7), (2, 3, 4, 5, 6, 7)
# The share of cells that may lie beyond each end of the colour scale.
OUTLYING = 0.005
PANEL_GAP = 0.012
LOOK_BACK = "how many days a model should look back"


def verdict(found: Correlations) -> str:
    """Which earlier days matter: exactly the bars that `strength_by_lag` draws over the line."""
    opening = f"Over {found.days} days, the PACF"
    if np.isnan(found.pacf.strength).all():
        return f"These curves do not vary over the {found.days} days, so they have no correlation."
    if not (lags := found.pacf.beyond_chance):
        return f"{opening} passes its line at no lag: earlier days tell no more than chance would."
    order = f"{lags[-1]} or more" if lags[-1] == len(found.pacf.strength) else lags[-1]
    where = f"lag {lags[0]}" if len(lags) == 1 else f"lags {_runs(lags)}"
    return f"{opening} passes its line at {where}. Suggested order: {order} ({LOOK_BACK})."


def _runs(lags: Sequence[int]) -> str:
    """Such as `1 to 3, 5 and 7`."""
    parts = []
    for _, pairs in groupby(enumerate(lags), key=lambda pair: pair[1] - pair[0]):
        run = [str(lag) for _, lag in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"


def overview(found: Correlations, titles: tuple[str, str], point: str) -> list[Any]:
    """The verdict, both correlograms, and their surfaces side by side.

    Args:
        titles: of the earlier and the later curve's axis.
        point: what a point of a curve is, such as "price".
    """
    sentence = result(html.P(verdict(found), className="verdict"))
    cards = [
        card(
            "Autocorrelation (ACF)",
            graph(figure=strength_by_lag(found.acf), height=240),
            hint="How closely a day goes with an earlier one.",
        ),
        card(
            "Partial autocorrelation (PACF)",
            graph(figure=strength_by_lag(found.pacf), height=240),
            hint="What that day adds to the days in between.",
        ),
    ]
    if len(found.points) == 1:
        return [sentence, columns(*cards)]
    # Lag 0 is close to 1 everywhere. On one scale with it, the other lags would look flat.
    same_day = side_by_side(found.points, {0: found.surface(0, partial=False)}, titles)
    hint = f"How one {point} goes with another on the same day."
    cards.append(card("Within a day", graph(figure=same_day, height=240), hint=hint))
    parts: list[Any] = [sentence, columns(*cards)]
    acf = f"How a day's curve at one {point} goes with a later day's at another."
    pacf = "What is left once the days in between are allowed for. Lag 1 is as above."
    for name, lags, hint in (("ACF", ACF_LAGS, acf), ("PACF", PACF_LAGS, pacf)):
        surfaces = {lag: found.surface(lag, partial=name == "PACF") for lag in lags}
        title = f"{name}, lag by lag"
        chart = graph(figure=side_by_side(found.points, surfaces, titles), height=255)
        parts.append(card(title, strip(chart, title), hint=hint))
    return parts


def strength_by_lag(correlogram: Correlogram) -> Figure:
    """Each lag's surface as one number, against what chance would give."""
    lags = np.arange(1, len(correlogram.strength) + 1)
    passed = np.isin(lags, correlogram.beyond_chance)
    hover = "Lag %{x}: %{y:.3f}<extra></extra>"
    traces = [
        figures.bars(
            name, lags[own], correlogram.strength[own], colour, width=0.7, hovertemplate=hover
        )
        for name, own, colour in (
            ("Beyond chance", passed, FORECAST),
            ("Could be chance", ~passed, figures.faded(MUTED, 0.5)),
        )
        if own.any()
    ]
    edges = np.ravel([lags - 0.5, lags + 0.5], order="F")
    bound = correlogram.bound.repeat(2)
    traces.append(figures.line("95% line", edges, bound, figures.ACTUAL, hoverinfo="skip"))
    y = figures.axis("Correlation", rangemode="tozero")
    x = figures.axis("Lag (days)", dtick=1, range=[0.5, len(lags) + 0.5])
    return figures.figure(traces, x, y, barmode="overlay")


def colour_scale(correlations: Floats) -> dict[str, Any]:
    """Colours that span the data. Only where it has both signs are they centred on zero."""
    known = correlations[np.isfinite(correlations)]
    low, high = np.quantile(known, [OUTLYING, 1 - OUTLYING]) if known.size else (0, 0)
    scale: Any = figures.SEQUENTIAL
    if low < 0 < high or np.isclose(low, high):
        high = max(-low, high) or 1
        low, scale = -high, figures.DIVERGING
    bar = figures.colour_bar("Correlation")
    return {"cmin": float(low), "cmax": float(high), "colorscale": scale, "colorbar": bar}


def cells(points: Floats, surface: Floats) -> figures.Trace:
    """A surface (later point, earlier point) as a heatmap in the figure's `coloraxis`."""
    return {
        "type": "heatmap",
        "x": figures.values(points),
        "y": figures.values(points),
        "z": figures.values(surface.round(3)),
        "coloraxis": "coloraxis",
        "hovertemplate": "%{x:,.4~r}, then %{y:,.4~r}<br>Correlation %{z:.2f}<extra></extra>",
        "hoverongaps": False,
    }


def side_by_side(points: Floats, surfaces: Mapping[int, Floats], titles: tuple[str, str]) -> Figure:
    """Several lags' surfaces in a row, on one colour scale."""
    plain: dict[str, Any] = {"showgrid": False, "zeroline": False, "fixedrange": True, "nticks": 5}
    width, traces, layout, headings = 1 / len(surfaces), [], {}, []
    on_paper = {"xref": "paper", "yref": "paper", "xanchor": "center", "showarrow": False}
    for n, (lag, surface) in enumerate(surfaces.items()):
        number = str(n + 1) if n else ""
        start, end = n * width, (n + 1) * width - PANEL_GAP
        layout[f"xaxis{number}"] = figures.axis("", domain=[start, end], anchor="y", **plain)
        traces.append(cells(points, surface) | {"xaxis": f"x{number}"})
        place = {"x": (start + end) / 2, "y": 1, "yanchor": "bottom"}
        headings.append({"text": f"Lag {lag}", **place, **on_paper})
    under = {"x": 0.5, "y": 0, "yanchor": "top", "yshift": -24}
    return figures.figure(
        traces,
        layout.pop("xaxis"),
        figures.axis(titles[1], **plain),
        coloraxis=colour_scale(np.array(list(surfaces.values()))),
        annotations=[*headings, {"text": figures.text(titles[0]), **under, **on_paper}],
        margin={"l": 8, "r": 12, "t": 22, "b": 46},
        **layout,
    )
