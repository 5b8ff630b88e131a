"""Parts that every screen is built from. Text passed to them stays text."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from curvedesk.components.widgets.figures import CONFIG, Figure, blank
from curvedesk.data.calendar import DAY_MINUTES, clock_label

MAX_DECIMALS = 6
DEBOUNCE_MILLISECONDS = 300


def attributes(**values: Any) -> dict[str, Any]:
    """HTML attributes such as `aria_label`, spelled with hyphens; those that are None left out."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def with_code(text: Any) -> Any:
    """Text, or a list of children, with whatever stands between backticks set as code."""
    if isinstance(text, list):
        parts = map(with_code, text)
        return [child for part in parts for child in (part if isinstance(part, list) else [part])]
    if not isinstance(text, str) or len(pieces := re.split(r"`([^`\n]+)`", text)) == 1:
        return text
    return [html.Code(piece) if n % 2 else piece for n, piece in enumerate(pieces) if piece]


def card(
    title: Any, *children: Any, hint: Any = None, tools: Sequence[Any] = (), kind: str = ""
) -> html.Section:
    """A panel with a title, a line on how to read it, and its own controls."""
    head = html.Div(
        [html.H2(title), html.Div(list(tools), className="tools")], className="card-head"
    )
    return html.Section(
        [head, html.P(with_code(hint), className="hint"), *children],
        className=f"card {kind}".strip(),
    )


def columns(*cards: Any, widths: str = "") -> html.Div:
    """Cards side by side, equally wide unless `widths` is a CSS track list such as `2fr 1fr`."""
    tracks = widths or " ".join(["1fr"] * len(cards))
    return html.Div(list(cards), className="columns", style={"--tracks": tracks})


def graph(id_: Any = None, figure: Figure | None = None, *, height: int = 340) -> html.Div:
    """A chart, which dims while it is stale."""
    chart = dcc.Graph(
        figure=figure or blank(),
        config=CONFIG,
        responsive=True,
        style={"height": height},
        **attributes(id=id_),
    )
    return result(chart)


def result(*children: Any, id_: str | None = None, kind: str = "") -> html.Div:
    """Something that a `Work` draws: it dims while stale, and hides after a failure."""
    return html.Div(list(children), className=f"result {kind}", **attributes(id=id_))


def stat(label: str, value: str, unit: str = "", detail: str = "") -> html.Div:
    """One headline number. Put several in `result(kind="stats")`."""
    figure = html.Div([html.Strong(value), html.Span(unit)], className="figure")
    return html.Div(
        [html.Div(label, className="label"), figure, html.Div(detail, className="hint")],
        className="stat",
    )


def notice(text: Any, kind: str = "warning") -> html.Div:
    """A line that should not be missed; `kind` is `warning` or `info`."""
    return html.Div(with_code(text), className=f"notice {kind}", role="status")


def button(text: str, id_: Any, *, primary: bool = False, label: str | None = None) -> dmc.Button:
    """A button. `label` says in words what a symbol means."""
    return dmc.Button(
        text,
        id=id_,
        size="xs",
        variant="filled" if primary else "default",
        **attributes(aria_label=label),
    )


def switch(id_: Any, options: Mapping[str, str], value: str, label: str) -> dmc.SegmentedControl:
    """A choice between a few `options`, which map each value to the words shown for it."""
    data = [{"value": option, "label": words} for option, words in options.items()]
    return dmc.SegmentedControl(
        id=id_, data=data, value=value, size="xs", **attributes(aria_label=label)
    )


def number_input(
    id_: Any, label: str, value: float | str | None, **options: Any
) -> dmc.NumberInput:
    """A number that reaches the server shortly after typing stops."""
    settings: dict[str, Any] = {
        "size": "xs",
        "debounce": DEBOUNCE_MILLISECONDS,
        "hideControls": True,
        **options,
    }
    return dmc.NumberInput(id=id_, label=label, value="" if value is None else value, **settings)


def digits(scale: float) -> int:
    """Decimals worth showing for values about as large as `scale`."""
    if not math.isfinite(scale) or scale == 0:
        return 2
    if abs(scale) >= 1000:
        return 0
    if abs(scale) >= 1:
        return 2
    two_significant_digits = 1 - math.floor(math.log10(abs(scale)))
    return min(max(two_significant_digits, 3), MAX_DECIMALS)


def number(value: float, decimals: int | None = None, *, signed: bool = False) -> str:
    """A number for reading, or a dash for none."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    decimals = min(digits(value), 3) if decimals is None else decimals
    sign = "+" if signed else ""
    return f"{value:{sign}z,.{decimals}f}"


def day_label(day: date) -> str:
    """A day in words, such as `Monday 3 June 2024`."""
    return f"{day:%A} {day.day} {day:%B %Y}"


def period_label(minute: int, resolution: int) -> str:
    """The clock times that a period spans."""
    if resolution == 1:
        return "whole day"
    return f"{clock_label(minute)}\N{EN DASH}{clock_label(minute + DAY_MINUTES // resolution)}"
