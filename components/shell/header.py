"""The header: links to the screens, the theme, and the market, zone, day, period and model."""

from itertools import groupby
from typing import Any

import dash_mantine_components as dmc
from dash import Output, html

from curvedesk.components.screens import registry
from curvedesk.components.view import View
from curvedesk.components.widgets.controls import attributes, button, period_label
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.zones.names import WHOLE_MARKET
from curvedesk.desk import workspace
from curvedesk.models import catalogue

CHOICES = ("market", "zone", "date", "period", "model")
# What `showing` fills in.
OUTPUTS = {
    "values": [Output(name, "value") for name in CHOICES],
    "options": [Output(name, "data") for name in ("market", "zone", "period", "model")],
    "hidden": [Output(f"{name}-choice", "hidden") for name in ("zone", "date", "period", "model")],
    "labels": [Output("simulated", "children"), Output("settings-open", "children")],
}


def layout() -> html.Header:
    """The controls, empty until a URL has been read."""
    links = [
        html.A(screen.title, href=name, id=f"nav-{name}", **attributes(data_screen=name))
        for name, screen in registry.SCREENS.items()
    ]
    top = [
        html.Span([html.Span(className="logo"), html.Span("Curvedesk")], className="brand"),
        html.Nav(links, **attributes(aria_label="Screens")),
        html.Button(
            id="theme",
            className="theme",
            title="Light or dark",
            **attributes(aria_label="Light or dark"),
        ),
    ]
    return html.Header([html.Div(top, className="top"), html.Div(_choices(), className="choices")])


def _choices() -> list[Any]:
    select: dict[str, Any] = {"allowDeselect": False, "size": "xs", "maxDropdownHeight": 420}
    # On a phone a field is narrower than its options.
    select["comboboxProps"] = {"width": 210, "position": "bottom-start"}
    day = [
        button("\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}", "day-before", label="Day before"),
        dmc.DateInput(
            id="date",
            label="Delivery day",
            valueFormat="YYYY-MM-DD",
            size="xs",
            debounce=400,
        ),
        button("\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}", "day-after", label="Day after"),
    ]
    model = [
        dmc.Select(id="model", label="Model", searchable=True, **select),
        button("Settings", "settings-open"),
    ]
    return [
        html.Div(dmc.Select(id="market", label="Market", **select), id="market-choice"),
        html.Div(dmc.Select(id="zone", label="Zone", **select), id="zone-choice", hidden=True),
        html.Div(day, id="date-choice", className="choice"),
        html.Div(
            dmc.Select(id="period", label="Period", searchable=True, **select),
            id="period-choice",
        ),
        html.Div(model, id="model-choice", className="choice"),
        html.Span(id="simulated", className="badge"),
    ]


def _models(view: View) -> list[dict[str, Any]]:
    """By family, the models that can run on the view's market, and the chosen one in any case."""
    families, chosen = catalogue.families(), catalogue.name_of(view.model)
    if not view.open().has_books:
        families = {n: family for n, family in families.items() if n == chosen or _needs_no_bids(n)}
    groups = groupby(families.items(), key=lambda item: item[1])
    return [{"group": family, "items": [name for name, _ in items]} for family, items in groups]


def _needs_no_bids(name: str) -> bool:
    try:
        return catalogue.build(name).without_books() is not None
    except CurvedeskError:  # An installed model that does not load.
        return False


def showing(view: View) -> dict[str, Any]:
    """The header's state for a view, shaped like `OUTPUTS`."""
    snapshot = view.open()
    minutes = snapshot.minutes(view.day).tolist() if view.date else []
    resolution = snapshot.resolution(view.day) if view.date else 1
    periods = [
        {"value": str(n), "label": f"{n} \N{MIDDLE DOT} {period_label(minute, resolution)}"}
        for n, minute in enumerate(minutes, 1)
    ]
    markets = dict.fromkeys([*workspace.market_names(), view.market])
    zones = [{"value": WHOLE_MARKET, "label": "Whole market"}]
    zones += [{"value": zone, "label": zone} for zone in snapshot.zones]
    obeyed = registry.SCREENS[view.screen].controls
    controls = obeyed if view.date else ()
    # A spec names only the settings that differ from their defaults.
    changed = view.model.count(":")
    return {
        "values": [
            view.market,
            view.zone or WHOLE_MARKET,
            view.date or None,
            str(view.period),
            catalogue.name_of(view.model),
        ],
        "options": [list(markets), zones, periods, _models(view)],
        "hidden": [
            "zone" not in obeyed or not snapshot.zones,
            "date" not in controls,
            "period" not in controls or len(minutes) < 2,
            "model" not in controls,
        ],
        "labels": [
            "Simulated data" if snapshot.market.simulated else "",
            f"Settings ({changed} changed)" if changed else "Settings",
        ],
    }
