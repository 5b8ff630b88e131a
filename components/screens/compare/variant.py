"""The drawer that adds a model with other settings to the comparison."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, html

from curvedesk.components.screens.compare import form
from curvedesk.components.view import View
from curvedesk.components.widgets import settings_form
from curvedesk.components.widgets.controls import button
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.evaluation.specs import models_for
from curvedesk.models import catalogue


def drawer(view: View) -> dmc.Drawer:
    """Closed at first. It opens on the header's model."""
    content = [
        dmc.Select(
            id="variant-model",
            label="Model",
            data=models_for(view.open()),
            value=catalogue.name_of(view.model),
            allowDeselect=False,
            searchable=True,
        ),
        html.Div(id="variant-fields"),
        html.Div(id="variant-error", role="alert", className="error"),
        button("Add to the comparison", "variant-add", primary=True),
    ]
    return dmc.Drawer(
        content,
        id="variant",
        title="A model with other settings",
        position="right",
        keepMounted=True,
    )


@dash.callback(
    Output("variant", "opened"),
    Output("variant-fields", "children"),
    Input("variant-open", "n_clicks"),
    Input("variant-model", "value"),
    prevent_initial_call=True,
)
def open_variant(_clicks: int, name: str) -> tuple[bool, Any]:
    return True, settings_form.fields("variant", catalogue.settings(name), catalogue.build(name))


@dash.callback(
    Input("variant-add", "n_clicks"),
    State("variant-model", "value"),
    State("compare-models", "value"),
    State("view", "data"),
    *settings_form.states("variant"),
    prevent_initial_call=True,
)
def add_variant(
    _clicks: int, name: str, chosen: list[str], shown: dict[str, Any], *settings: list[Any]
) -> None:
    try:
        spec = catalogue.with_settings(name, settings_form.read(*settings))
    except CurvedeskError as error:
        dash.set_props("variant-error", {"children": str(error)})
        return
    models = list(dict.fromkeys([*chosen, spec]))
    options = form.model_options(View(**shown), models)
    dash.set_props("compare-models", {"data": options, "value": models})
    dash.set_props("variant-error", {"children": ""})
    dash.set_props("variant", {"opened": False})
