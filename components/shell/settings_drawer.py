"""The drawer that holds the settings of the header's model."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, html

from curvedesk.components.view import go
from curvedesk.components.widgets import settings_form
from curvedesk.components.widgets.controls import button
from curvedesk.data.errors import CurvedeskError
from curvedesk.models import catalogue


def layout() -> dmc.Drawer:
    """Closed and empty; its fields are made when it opens."""
    content = [
        html.P(id="settings-summary", className="hint"),
        html.Div(id="settings-fields"),
        html.Div(id="settings-error", role="alert", className="error"),
        dmc.Group(
            [button("Apply", "settings-apply", primary=True), button("Defaults", "settings-reset")]
        ),
    ]
    return dmc.Drawer(
        content, id="settings", position="right", closeButtonProps={"aria-label": "Close"}
    )


@dash.callback(
    Output("settings", "opened"),
    Output("settings", "title"),
    Output("settings-summary", "children"),
    Output("settings-fields", "children"),
    Output("settings-error", "children"),
    Input("settings-open", "n_clicks"),
    Input("settings-reset", "n_clicks"),
    State("view", "data"),
    prevent_initial_call=True,
)
def open_settings(_open: int, _reset: int, view: dict[str, Any]) -> tuple[Any, ...]:
    name = catalogue.name_of(view["model"])
    model = catalogue.build(name if dash.ctx.triggered_id == "settings-reset" else view["model"])
    fields = settings_form.fields("header", catalogue.settings(name), model)
    return True, f"Settings of {name}", catalogue.summary(name), fields, ""


@dash.callback(
    Input("settings-apply", "n_clicks"),
    State("view", "data"),
    *settings_form.states("header"),
    prevent_initial_call=True,
)
def apply_settings(_clicks: int, view: dict[str, Any], *form: list[Any]) -> None:
    name = catalogue.name_of(view["model"])
    try:
        go(model=catalogue.with_settings(name, settings_form.read(*form)))
        dash.set_props("settings", {"opened": False})
    except CurvedeskError as error:
        dash.set_props("settings-error", {"children": str(error)})
