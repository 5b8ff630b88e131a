"""The form in which a user types the day's weather or load, in place of the stored values."""

import json
from typing import Any

import dash
import numpy as np
from dash import ALL, Input, Output, State, html

from curvedesk.components.screens import choices
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, card, number, number_input
from curvedesk.components.widgets.work import Work
from curvedesk.data.series_names import labels
from curvedesk.desk.forecast import outlook
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.models import catalogue

work = Work("typing")


def layout() -> html.Div:
    """The form's place. Its fields depend on the day and the model."""
    return work.frame(html.Div(id="covariates", className="stack"))


@work.callback([Output("covariates", "children")])
def form(view: View) -> list[Any]:
    """A field for each covariate, if the model uses them."""
    if not view.date or not catalogue.build(view.model).uses_covariates:
        return [[]]
    means = cached_result(outlook.covariate_means, view.place, view.date)
    if means.empty:
        return [[]]
    typed = choices.typed_covariates(view)
    fields = [
        _field(name, label, means.loc[name], typed.get(name))
        for name, label in labels(means.index).items()
    ]
    apply = button("Forecast", "covariates-apply", primary=True)
    hint = "Type the day's mean. An empty field uses the stored values, whose mean it shows."
    row = html.Div([*fields, apply], className="fields fill")
    return [card("Try other weather and load", row, hint=hint)]


def _field(name: str, label: str, stored: Any, typed: object) -> Any:
    timing = "Only known afterwards"
    if stored["known_before"]:
        timing = f"Latest: {number(stored['latest'])}"
    return number_input(
        {"covariate": name},
        label,
        typed if isinstance(typed, int | float) else None,
        placeholder="Missing" if np.isnan(stored["mean"]) else number(stored["mean"]),
        description=timing,
        debounce=False,
    )


@dash.callback(
    Input("covariates-apply", "n_clicks"),
    State({"covariate": ALL}, "id"),
    State({"covariate": ALL}, "value"),
    prevent_initial_call=True,
)
def apply(clicks: int | None, ids: list[dict[str, str]], values: list[Any]) -> None:
    if clicks:
        typed = {
            id_["covariate"]: value
            for id_, value in zip(ids, values, strict=True)
            if value not in ("", None)
        }
        go(set=json.dumps(typed) if typed else None)
