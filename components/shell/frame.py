"""The page around every screen, and the callbacks that keep it in step with the URL."""

from dataclasses import asdict
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, State, dcc, html, no_update

from curvedesk.components.screens import registry
from curvedesk.components.shell import damaged, header, settings_drawer
from curvedesk.components.shell.routing import resolve
from curvedesk.components.view import View
from curvedesk.components.widgets.controls import notice
from curvedesk.data.errors import CurvedeskError

# Whatever scrolls must be able to take the focus.
LIST = {"scrollAreaProps": {"viewportProps": {"tabIndex": 0, "role": "group"}}}
# Its arrows have no names of their own, and weekends and other months' days are too faint.
CALENDAR = {
    "ariaLabels": {
        f"{way}{span}": f"{way} {span}".capitalize()
        for way in ("previous", "next")
        for span in ("Month", "Year", "Decade")
    },
    "hideOutsideDates": True,
    "weekendDays": [],
}
THEME = {
    "primaryColor": "indigo",
    # White text needs this shade behind it.
    "primaryShade": {"light": 8, "dark": 8},
    "defaultRadius": "sm",
    "fontFamily": "var(--font)",
    "components": {
        # Closed lists would otherwise be drawn, unseen, with every screen.
        "Combobox": {"defaultProps": {"keepMounted": False}},
        "Select": {"defaultProps": LIST},
        "MultiSelect": {"defaultProps": LIST},
        "DateInput": {"defaultProps": CALENDAR},
    },
    "headings": {"fontFamily": "var(--font)"},
}


def layout() -> dmc.MantineProvider:
    """The page before any screen is chosen."""
    page = [
        *(dcc.Store(id=name) for name in ("address", "view", "go", "remember")),
        header.layout(),
        html.Div(id="problems"),
        html.Main(id="screen"),
        settings_drawer.layout(),
    ]
    return dmc.MantineProvider(page, id="provider", theme=THEME)


@dash.callback(
    output={
        "view": Output("view", "data"),
        "screen": Output("screen", "children"),
        "problems": Output("problems", "children"),
        **header.OUTPUTS,
    },
    inputs=[Input("address", "data"), State("view", "data")],
    prevent_initial_call=True,
)
def route(address: dict[str, Any], shown: dict[str, Any] | None) -> dict[str, Any]:
    """Follow the URL. A screen is laid out anew only when it, the market or the zone changes."""
    try:
        view, problems = resolve(str(address["screen"]), str(address["search"]))
    except CurvedeskError as error:  # The store itself cannot be read.
        dash.set_props("problems", {"children": notice(str(error))})
        raise dash.exceptions.PreventUpdate from None
    same_screen = shown and (shown["screen"], View(**shown).place) == (view.screen, view.place)
    return {
        "view": asdict(view),
        "screen": no_update if same_screen and not address["rebuild"] else _screen(view),
        "problems": [*damaged.notices(), *map(notice, problems)],
        **header.showing(view),
    }


def _screen(view: View) -> Any:
    try:
        # A new key makes the browser drop the old screen's state along with it.
        return html.Div(registry.layout(view), key=f"{view.screen} {view.place} {view.params}")
    except CurvedeskError as error:
        return notice(str(error))


def _in_browser(name: str, *dependencies: Any, initial: bool = False) -> None:
    """Register a function of assets/curvedesk.js as a callback."""
    function = ClientsideFunction("curvedesk", name)
    dash.clientside_callback(function, *dependencies, prevent_initial_call=not initial)


_in_browser("address", Output("address", "data"), Input("provider", "id"), initial=True)
_in_browser(
    "theme", Output("provider", "forceColorScheme"), Input("theme", "n_clicks"), initial=True
)
_in_browser("go", Input("go", "data"))
_in_browser("remember", Input("remember", "data"))
_in_browser("shown", Input("view", "data"))
_in_browser(
    "step", Input("day-before", "n_clicks"), Input("day-after", "n_clicks"), State("view", "data")
)
_in_browser(
    "choose",
    *(Input(name, "value") for name in header.CHOICES),
    State("view", "data"),
)
