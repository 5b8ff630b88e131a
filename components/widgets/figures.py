"""Plotly figures as plain dictionaries, which are quick to build and need no browser to test.

One figure suits both themes: backgrounds are clear, lines are mid-tones, and the page's style
sheet colours the text. Plotly reads tags in labels, so every label passes through `text`.
"""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]

# From Okabe and Ito's palette, which stays distinct with every common colour blindness.
SUPPLY, DEMAND = "#e08a00", "#2b8fd6"
FORECAST, ACTUAL, MUTED = "#7c6cf0", "#0aa377", "#8b919c"
SERIES = (FORECAST, ACTUAL, "#d9629f", "#56b4e9", "#d55e00", "#b5a614", MUTED, "#9c6b4e")
DASHES = ("solid", "dash", "dot", "dashdot")
GRID = "rgba(139,145,156,0.18)"
SEQUENTIAL = "Viridis"
DIVERGING = [[0, "#1f6fc4"], [0.25, "#7fb0dd"], [0.5, "#e9e9ec"], [0.75, "#ee9c86"], [1, "#c8322d"]]
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', sans-serif"
# More than a screen can show, and half the text of a full float.
DECIMALS_NEAR_ONE = 7

CONFIG: Any = {
    "displaylogo": False,
    "displayModeBar": "hover",
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "sendChartToCloud"],
}


def text(value: object) -> str:
    """Text that Plotly shows as it is, even inside a hover template."""
    return html.escape(str(value), quote=False).replace("%{", "&#37;{")


def faded(colour: str, alpha: float) -> str:
    """A `#rrggbb` colour made partly clear."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{alpha})"


def values(data: ArrayLike) -> list[Any]:
    """Numbers cut to what a screen can show, dates as ISO text, and text made safe."""
    array = np.asarray(data)
    if array.dtype.kind == "f":
        return _rounded(array)
    if array.dtype.kind == "M":
        return list(np.datetime_as_string(array, unit="auto").tolist())
    return list(array.tolist()) if array.dtype.kind in "iub" else [text(item) for item in array]


def _rounded(array: np.ndarray) -> list[Any]:
    """Rounded to suit the largest value. What is not finite becomes None, which leaves a gap."""
    finite = np.isfinite(array)
    largest = np.abs(array[finite]).max(initial=0) or 1
    rounded = array.astype(float).round(max(DECIMALS_NEAR_ONE - int(np.log10(largest)), 0))
    if not finite.all():
        rounded = rounded.astype(object)
        rounded[~finite] = None
    return list(rounded.tolist())


def nth_style(n: int, colours: Sequence[str] = SERIES) -> tuple[str, str]:
    """The colour and dash of the `n`th line. Each time the colours run out, the dash changes."""
    lap, place = divmod(n, len(colours))
    return colours[place], DASHES[lap % len(DASHES)]


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis. Its title carries its unit."""
    style = {"gridcolor": GRID, "zerolinecolor": GRID, "automargin": True, "exponentformat": "none"}
    return {
        "title": {"text": text(title), "standoff": 8, "font": {"size": 12}},
        "separatethousands": True,
        **style,
        **options,
    }


def figure(
    traces: list[Trace], x: str | dict[str, Any], y: str | dict[str, Any], **layout: Any
) -> Figure:
    """Traces on two axes, each given as a title or by `axis`."""
    return {
        "data": traces,
        "layout": {
            "xaxis": axis(x) if isinstance(x, str) else x,
            "yaxis": axis(y) if isinstance(y, str) else y,
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "font": {"family": FONT, "size": 12, "color": MUTED},
            # Room for usual labels. Where they need more, Plotly must draw the chart twice.
            "margin": {"l": 52, "r": 12, "t": 30, "b": 46},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01,
                "yanchor": "bottom",
                "traceorder": "normal",
                "font": {"size": 11},
            },
            "modebar": {
                "bgcolor": "rgba(0,0,0,0)",
                "color": MUTED,
                "activecolor": FORECAST,
                "orientation": "v",
            },
            "hovermode": "closest",
            "hoverlabel": {
                "bgcolor": "#23262d",
                "bordercolor": MUTED,
                "font": {"color": "#fff"},
                "namelength": -1,
            },
            **layout,
        },
    }


def blank(message: str = "") -> Figure:
    """No chart, perhaps with a reason."""
    note = {
        "text": text(message),
        "showarrow": False,
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
    }
    hidden, margin = {"visible": False}, dict.fromkeys("lrtb", 8)
    return figure([], hidden, hidden, annotations=[note] if message else [], margin=margin)


def line(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    *,
    width: float = 2,
    dash: str = "solid",
    shape: str = "linear",
    **options: Any,
) -> Trace:
    """A line; without a name it stays out of the legend."""
    style = {"color": colour, "width": width, "dash": dash, "shape": shape}
    trace = {"type": "scatter", "mode": "lines", "x": values(x), "y": values(y), "line": style}
    return trace | {"name": text(name), "showlegend": bool(name), **options}


def points(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    *,
    size: float = 8,
    symbol: str = "circle",
    **options: Any,
) -> Trace:
    """Markers that no line joins."""
    marker = {"color": colour, "size": size, "symbol": symbol}
    return line(name, x, y, colour, **{"mode": "markers", "marker": marker, **options})


def bars(name: str, x: ArrayLike, y: ArrayLike, colour: str | list[str], **options: Any) -> Trace:
    """Bars in one colour, or in a colour each."""
    trace = {"type": "bar", "x": values(x), "y": values(y), "marker": {"color": colour}}
    return trace | {"name": text(name), "showlegend": bool(name), **options}


def band(
    name: str,
    along: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    colour: str,
    alpha: float,
    *,
    upright: bool = False,
    **options: Any,
) -> Trace:
    """The area between `low` and `high`. If `upright`, `along` runs up the page."""
    there_and_back = np.concatenate([along, np.asarray(along)[::-1]])
    edge = np.concatenate([low, np.asarray(high)[::-1]])
    x, y = (edge, there_and_back) if upright else (there_and_back, edge)
    fill = {"fill": "toself", "fillcolor": faded(colour, alpha), "hoverinfo": "skip"}
    return line(name, x, y, colour, width=0, **fill, **options)


def bands(
    name: str,
    along: ArrayLike,
    strips: Sequence[Sequence[ArrayLike]],
    colour: str,
    alpha: float,
    **options: Any,
) -> Trace:
    """Several areas, each a low and a high as for `band`, as one trace."""
    first, *rest = (band(name, along, low, high, colour, alpha, **options) for low, high in strips)
    for other in rest:  # A gap closes one area and opens the next.
        first |= {key: [*first[key], None, *other[key]] for key in "xy"}
    return first


def many_lines(
    name: str, x: ArrayLike, y: ArrayLike, colour: str, alpha: float = 0.25, **options: Any
) -> Trace:
    """Faint lines as one trace. `x` and `y` broadcast to (lines, points)."""
    # A gap after each line keeps it apart from the next.
    x, y = (
        np.pad(lines.astype(float), ((0, 0), (0, 1)), constant_values=np.nan)
        for lines in np.broadcast_arrays(x, y)
    )
    return line(
        name, x.ravel(), y.ravel(), faded(colour, alpha), width=1, hoverinfo="skip", **options
    )


def heatmap(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, title: str, *, signed: bool = False, **options: Any
) -> Trace:
    """Cells `z` (len(y), len(x)). If `signed`, the colours centre on zero."""
    colours = {"colorscale": DIVERGING, "zmid": 0} if signed else {"colorscale": SEQUENTIAL}
    return {
        "type": "heatmap",
        "x": values(x),
        "y": values(y),
        "z": values(z),
        "colorbar": colour_bar(title),
        "hovertemplate": f"%{{x}}, %{{y}}<br>{text(title)}: %{{z:,.4~r}}<extra></extra>",
        "hoverongaps": False,
        **colours,
        **options,
    }


def colour_bar(title: str, **options: Any) -> dict[str, Any]:
    """A colour scale's legend."""
    style = {
        "thickness": 10,
        "outlinewidth": 0,
        "exponentformat": "none",
        "separatethousands": True,
    }
    return {
        "title": {"text": text(title), "side": "right", "font": {"size": 12}},
        **style,
        **options,
    }


def rule(*, x: Any = None, y: Any = None, colour: str = MUTED) -> dict[str, Any]:
    """A dotted line right across the chart, for the layout's `shapes`."""
    place = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    if x is None:
        place = {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "paper"}
    return {"type": "line", "line": {"color": colour, "width": 1, "dash": "dot"}, **place}


def padded(data: ArrayLike, share: float = 0.08) -> list[float]:
    """The range of `data` with a margin."""
    low, high = float(np.nanmin(data)), float(np.nanmax(data))
    # Equal values have no spread, and zeros no size either.
    margin = share * (high - low) or 0.1 * abs(high) or 1
    return [low - margin, high + margin]
