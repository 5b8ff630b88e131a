"""The Operator tab: the header's model's kernels, and its error over the two penalties."""

from typing import Any

import dash
from dash import Input, Output, State, dcc, html

from curvedesk.components.screens.diagnostics import figures
from curvedesk.components.view import View, go
from curvedesk.components.widgets import exhibits
from curvedesk.components.widgets.controls import button, card, graph, number, result
from curvedesk.components.widgets.work import Work
from curvedesk.desk.evaluation import diagnostics
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.models import catalogue

WITH_OPERATOR = "m2-bfar"

work = Work("operator")


def layout(view: View) -> Any:
    return work.frame(dcc.Store(id="best-spec"), html.Div(id="operator-body", className="stack"))


@work.callback([Output("operator-body", "children"), Output("best-spec", "data")])
def draw(view: View) -> list[Any]:
    if not diagnostics.has_operator(view.model):
        return [_no_operator(catalogue.name_of(view.model)), WITH_OPERATOR]
    request = (view.place, view.date or None, view.period, view.model)
    tuning = cached_result(diagnostics.tuning, *request)
    evidence = cached_result(diagnostics.evidence, *request)
    market, best = view.open().market, tuning.best
    hint = (
        f"{view.model}: mean curve error where the market clears, on the last third of its "
        f"history, each day forecast from earlier ones. Best: {best['penalty']:g} and "
        f"{best['covariate_penalty']:g}, with {number(tuning.errors.min())} {market.quantity_unit}."
    )
    errors = card(
        "Out-of-sample error over the two penalties",
        graph(figure=figures.penalties(tuning, market), height=300),
        hint=hint,
        tools=[button("Adopt the best pair", {"adopt": "penalties"}, primary=True)],
    )
    body = [errors, result(exhibits.cards("operator", evidence, view.open()))]
    return [body, catalogue.with_settings(tuning.spec, best)]


def _no_operator(name: str) -> html.Section:
    words = (
        "This tab shows how a log-hazard model turns the latest curves into tomorrow's. "
        f"Since {name} is not one, it has no such operator, and no pair of penalties to tune. What "
        "it learned is on the next tab."
    )
    offer = button(f"Switch to {WITH_OPERATOR}", {"adopt": "model"}, primary=True)
    parts = [html.H2(f"{name} has no log-hazard operator"), html.P(words), offer]
    return html.Section(parts, className="card calm")


@dash.callback(
    Input({"adopt": dash.ALL}, "n_clicks"), State("best-spec", "data"), prevent_initial_call=True
)
def adopt(clicks: list[int | None], spec: str | None) -> None:
    """Either button makes the model that it offers the header's."""
    if spec and any(clicks):
        go(model=spec)
