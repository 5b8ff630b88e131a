"""A market's changes, with undo and removal."""

from dataclasses import replace
from typing import Any

import dash
import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, dcc, html

from curvedesk.components.screens.data import fields
from curvedesk.components.screens.data.wording import CHOICES
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, card, notice
from curvedesk.components.widgets.tables import table
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.series_names import labels
from curvedesk.data.store.history.log import UNDOABLE_CHANGES, Entry
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.changes import history, kinds, removal
from curvedesk.desk.changes.labelling import NEW_MARKET
from curvedesk.desk.changes.undoing import next_to_undo, undo

SHOWN_ROWS = 6
_HEADINGS = {"import": "Change", "time": "Time (UTC)"}
# A change makes the rest of the screen stale, and with it what the URL says of the last one.
AFRESH: dict[str, Any] = dict.fromkeys(["date", "period", "imported", "undone", "removed"])


def layout(view: View) -> list[Any]:
    """The card. A simulated market has none."""
    snapshot = view.open()
    if snapshot.market.simulated:
        return []
    return [
        card(
            "History",
            html.Div(_changes(view), id="history", className="stack"),
            _removal_form(snapshot),
            html.Div(id="remove-error", className="error", role="alert"),
            _undo_question(),
            hint=f"Undo puts back exactly what a change replaced, up to {UNDOABLE_CHANGES} changes "
            "back. Published forecasts and saved scenarios stay as they are.",
            tools=[button("Undo the latest change", "undo-ask")],
        )
    ]


def refresh(view: View) -> None:
    """From a callback that has changed the market, bring the table up to date."""
    dash.set_props("history", {"children": _changes(replace(view, params={}))})


def _changes(view: View) -> list[Any]:
    """What was just done, and the table of changes, newest first."""
    log = history.entries(view.market)
    if not log:
        return [html.P(history.why_nothing_to_undo(view.market, log), className="hint")]
    rows = history.as_table(log[::-1])
    rows["time"] = pd.to_datetime(rows["time"]).dt.strftime("%Y-%m-%d %H:%M")
    rows["kind"] = rows["kind"].str.replace("covariates", "weather or load").str.replace("+", ", ")
    rows.columns = [_HEADINGS.get(name, name.capitalize()) for name in rows.columns]
    return [*_just_done(view, log), table("history", rows, rows=SHOWN_ROWS)]


def _just_done(view: View, log: list[Entry]) -> list[Any]:
    by_number = {str(entry["number"]): entry for entry in log}
    if (entry := by_number.get(view.params.get("undone", ""))) and entry["undone"]:
        return [notice(f"Undid {history.described(entry)}.", "info")]
    if (entry := by_number.get(view.params.get("removed", ""))) and not entry["undone"]:
        return [notice(f"Done: {history.described(entry)}. {removal.STAYS_OUT}", "info")]
    return []


def _removal_form(snapshot: Snapshot) -> Any:
    held: dict[str, str] = {kind: CHOICES["kind"][kind] for kind in kinds.held(snapshot)}
    names = labels(removal.series_names(snapshot))
    row = [
        fields.select("remove-kind", "Data to remove", held, placeholder="Every kind"),
        html.Div(
            fields.select("remove-name", "Only the series", names, placeholder="All"),
            hidden=not names,
        ),
        fields.day("remove-first", "From"),
        fields.day("remove-last", "To"),
        button("Remove these days", "remove-start"),
    ]
    return html.Div(row, className="row")


def _undo_question() -> dmc.Modal:
    answers = [button("Keep it", "undo-keep"), button("Undo it", "undo-confirm", primary=True)]
    return dmc.Modal(
        [
            dcc.Store(id="undo-number"),
            html.P(id="undo-question"),
            html.Div(id="undo-error", className="error", role="alert"),
            dmc.Group(answers),
        ],
        id="undo",
        title="Undo this change?",
        keepMounted=True,
        closeButtonProps={"aria-label": "Close"},
    )


@dash.callback(
    Output("undo", "opened"),
    Output("undo-question", "children"),
    Output("undo-number", "data"),
    Output("undo-error", "children"),
    *(Input(f"undo-{part}", "n_clicks") for part in ("ask", "keep", "confirm")),
    State("undo-number", "data"),
    State("view", "data"),
    prevent_initial_call=True,
)
def take_back(
    _ask: int, _keep: int, confirm: int | None, number: int | None, view: dict[str, Any]
) -> tuple[Any, ...]:
    market, pressed = view["market"], dash.ctx.triggered_id
    try:
        if pressed == "undo-ask":
            return True, *_question(market), ""
        if pressed == "undo-confirm" and confirm and number:
            undo(market, number)
            is_gone = market not in workspace.user_store()
            go(rebuild=True, **AFRESH | ({"market": None} if is_gone else {"undone": number}))
    except CurvedeskError as error:
        return True, "", None, str(error)
    return False, dash.no_update, None, ""


def _question(market: str) -> tuple[str, int]:
    """About the change that is the latest now, which an import elsewhere may just have made."""
    log = history.entries(market)
    if (latest := next_to_undo(log)) is None:
        raise CurvedeskError(history.why_nothing_to_undo(market, log))
    text = f"This takes back {history.described(latest)}. There is no redo."
    if latest["detail"].startswith(NEW_MARKET):
        text += f" That change created {market}, so it will no longer be listed."
    return text, latest["number"]


@dash.callback(
    Output("remove-error", "children"),
    Input("remove-start", "n_clicks"),
    State("view", "data"),
    *(State(f"remove-{part}", "value") for part in ("first", "last", "kind", "name")),
    prevent_initial_call=True,
)
def remove(_clicks: int, view: dict[str, Any], *form: Any) -> str:
    first, last, kind, name = form
    if not (first and last):
        return "Choose the first and the last day to remove."
    try:
        removal.remove(view["market"], first, last, kind or None, name=name or None)
    except CurvedeskError as error:
        return str(error)
    done: dict[str, Any] = {"removed": history.entries(view["market"])[-1]["number"]}
    go(rebuild=True, **AFRESH | done)
    return ""
