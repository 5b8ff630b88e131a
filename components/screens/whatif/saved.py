"""Scenarios: save the ticket by name, open one, and see them side by side."""

from typing import Any

import dash
import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, dcc, html, set_props

from curvedesk.components.screens.whatif import outcomes, state
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, notice, result
from curvedesk.components.widgets.work import Work
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.bidding import scenarios

# Each is cleared on every redraw, so a longer list waits for the user to choose from it.
SIDE_BY_SIDE = 8

work = Work("scenarios")


def layout(view: View) -> Any:
    """The scenarios' panel."""
    names = list(scenarios.saved(view.open()))
    name = view.params.get("scenario") if view.params.get("scenario") in names else None
    controls = [
        dmc.TextInput(
            id="scenario-name", label="Save the ticket as", value=name or "", size="xs", w=160
        ),
        button("Save", "scenario-save", primary=True),
        dmc.Select(
            id="scenario-open",
            label="Open",
            data=names,
            value=name,
            placeholder="A saved scenario",
            size="xs",
            w=160,
            allowDeselect=False,
        ),
        dmc.MultiSelect(
            id="scenario-compared",
            label="Side by side",
            data=names,
            value=names[:SIDE_BY_SIDE],
            maxValues=SIDE_BY_SIDE,
            size="xs",
            className="grow",
        ),
    ]
    tools = []
    if name:
        link = view.link("what-if", scenario=name, period=view.period, model=view.model)
        delete = dcc.ConfirmDialogProvider(
            button("Delete", "scenario-delete-ask"),
            id="scenario-delete",
            message=f"Delete the scenario {name}?",
        )
        tools = [html.A("Link to this scenario", href=link, id="scenario-link"), delete]
    hint = (
        "A scenario names no day: choose a past day and its real book to see how it would have "
        "done. The address bar always links to the ticket as it stands."
    )
    parts = [
        html.P(hint, className="hint"),
        html.Div(controls, className="row"),
        html.Div(id="scenario-error", role="alert", className="error"),
        work.frame(result(id_="scenario-table", kind="stack")),
        html.Div(tools, className="tools"),
    ]
    return html.Div(parts, className="stack")


def _go_to(name: str | None, **params: Any) -> None:
    go(
        rebuild=True,
        **dict.fromkeys(("ticket", "value", "position", "pass")) | {"scenario": name, **params},
    )


@dash.callback(
    Input("scenario-save", "n_clicks"),
    State("scenario-name", "value"),
    State("view", "data"),
    *state.form(State),
    prevent_initial_call=True,
)
def save(_clicks: int, name: str, shown: dict[str, Any], *form: Any) -> None:
    view, name = View(**shown), name.strip()
    try:
        scenarios.save(
            view.market,
            name,
            state.from_form(*form),
            view.period,
            overwrite=name == view.params.get("scenario"),
        )
        _go_to(name)
    except CurvedeskError as error:
        set_props("scenario-error", {"children": str(error)})


@dash.callback(Input("scenario-open", "value"), prevent_initial_call=True)
def open_saved(name: str) -> None:
    _go_to(name)


@dash.callback(
    Input("scenario-delete", "submit_n_clicks"), State("view", "data"), prevent_initial_call=True
)
def delete(confirmed: int | None, shown: dict[str, Any]) -> None:
    view = View(**shown)
    try:
        if confirmed:
            kept = scenarios.load(view.open(), view.params["scenario"])
            scenarios.delete(view.market, view.params["scenario"])
            _go_to(None, **state.to_params(kept))
    except CurvedeskError as error:
        set_props("scenario-error", {"children": str(error)})


@work.callback(
    [Output("scenario-table", "children")],
    [Input("scenario-compared", "value"), Input("book", "value")],
)
def side_by_side(view: View, names: list[str], book: str) -> list[Any]:
    rows, problems, basis = [], [], None
    for name in names[:SIDE_BY_SIDE]:
        try:
            trial = state.trial_for(view, scenarios.load(view.open(), name), book)
            basis, book_kind = trial.basis, outcomes.kind_of_books(outcomes.rebuilt(trial))
            marks = {"book": book_kind, "has_worth": trial.scenario.value is not None}
            rows.append({"Scenario": name, **trial.day(), **marks})
        except CurvedeskError as error:
            problems.append(notice(f"{name}: {error}"))
    if rows and basis:
        compared = outcomes.outcome_table("scenarios", pd.DataFrame(rows), basis, brief=True)
        return [[*problems, compared]]
    return [problems]
