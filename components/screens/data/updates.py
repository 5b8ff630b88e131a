"""A market's sources, and fetching what is new.

The update is the server's, and goes on if the page is left. The page only asks how it stands.
"""

from datetime import datetime
from typing import Any

import dash
from dash import ALL, Input, Output, State, dcc, html, no_update, set_props

from curvedesk.components.screens.data import starting
from curvedesk.components.screens.data.history import AFRESH
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, card, notice, with_code
from curvedesk.components.widgets.tables import table
from curvedesk.data.errors import CurvedeskError, explaining_os_errors
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted
from curvedesk.desk import workspace
from curvedesk.desk.sources.download import WEATHER
from curvedesk.desk.sources.weather.open_meteo import CREDIT
from curvedesk.desk.updating import listing
from curvedesk.desk.updating.background import Standing, updates
from curvedesk.desk.updating.freshness import staleness
from curvedesk.desk.updating.results import LastUpdate, Result, last_update, reasons

BUSY_MILLISECONDS, IDLE_MILLISECONDS = 1000, 15_000
SHOWN_ROWS = 14
SEPARATOR = " \N{MIDDLE DOT} "


def layout(view: View) -> list[Any]:
    """The cards. Without a market of the user's own, the one that starts one is all there is."""
    standing, names = updates.standing, workspace.user_store().names()
    watching = [
        dcc.Interval(id="update-poll", interval=_interval(standing)),
        dcc.Store(id="update-seen", data=_seen(standing)),
        dcc.Store(id="update-started"),
        html.Div(
            [
                html.Div(_progress(standing), id="update-progress"),
                button("Cancel", "update-cancel"),
            ],
            id="update-running",
            hidden=not standing.is_running,
        ),
        html.Div(_problems(standing, view), id="update-problems", className="stack"),
    ]
    form = html.Div(starting.form(), className="stack")
    if view.market not in names:
        hint = "This market is simulated. Download a real one, or import your own files below."
        return [card(starting.TITLE, html.Div([form, *watching], className="stack"), hint=hint)]
    body = [
        *watching,
        html.Div(id="update-error", className="error", role="alert"),
        html.Div(_state(view), id="update-state", className="stack"),
        html.Details([html.Summary(starting.TITLE), form], id="start-another"),
    ]
    return [
        card(
            "Updates",
            html.Div(body, id="updates", className="stack"),
            hint="An update fetches what is new, imports it, and publishes the next forecast of "
            "every zone. It goes on if you leave this page.",
            tools=[button("Update now", "update-begin", primary=True)],
        )
    ]


def _state(view: View) -> list[Any]:
    snapshot = workspace.open_market(view.market)
    stale = staleness(snapshot)
    return [
        *([notice(str(stale))] if stale else []),
        *_suppliers(view.market),
        html.P(with_code(_next_update()), className="hint"),
        *_last(view, snapshot),
    ]


def _suppliers(market: str) -> list[Any]:
    if not (suppliers := listing.suppliers(market)):
        advice = (
            "This market remembers no source or folder, so an update only publishes. It gets one "
            "from a download, or from a folder given to `curvedesk import`."
        )
        return [html.P(with_code(advice), className="hint")]
    cells = []
    for own in suppliers:
        about = SEPARATOR.join(filter(None, [own.options, CREDIT if own.name == WEATHER else ""]))
        cells += [
            html.Span(own.kind.capitalize(), className="hint"),
            html.Span([html.Strong(own.title), " ", html.Span(about, className="hint")]),
            button("Forget", {"forget": own.name}, label=f"Forget {own.title}"),
        ]
    return [html.Div(cells, className="suppliers")]


def _next_update() -> str:
    if not updates.next_time:
        return "No daily update is set. For one, start with `curvedesk serve --update-at HH:MM`."
    return f"Next daily update: {moment_label(updates.next_time)}. It runs at {updates.schedule}."


def moment_label(moment: datetime) -> str:
    """Such as `Monday 3 June, 09:15 JST`."""
    return f"{moment:%A} {moment.day} {moment:%B}, {moment:%H:%M %Z}"


def _last(view: View, snapshot: Snapshot) -> list[Any]:
    if not (last := last_update(snapshot)):
        return []
    rows = last.result.table().drop(columns="market")
    rows["item"] = rows["item"].replace("", "whole market")
    rows.columns = [name.capitalize() for name in rows.columns]
    details = [
        table("last update", rows, rows=SHOWN_ROWS),
        *(html.P(note, className="hint") for note in last.result.notes),
    ]
    headline: list[Any] = [_headline(last)]
    if any(row.status == "ready" for row in last.result.rows):
        headline += [" ", html.A("See the forecast", href=view.link("tomorrow", zone=None))]
    return [
        *(notice(reason) for reason in reasons(last.result.failures)),
        html.Details([html.Summary(headline), html.Div(details, className="stack")]),
    ]


def _headline(last: LastUpdate) -> str:
    return f"Last update, {moment_label(last.time.astimezone())}: {_outcome(last.result)}."


def _outcome(result: Result) -> str:
    if result.was_cancelled:
        return "cancelled, with nothing lost"
    days = {row.status: row.date for row in result.rows if row.step == "publish"}
    said = []
    if steps := {(row.step, row.item) for row in result.failures}:
        said.append(f"{counted(len(steps), 'step')} failed")
    said.append("new data" if any(row.status == "new" for row in result.rows) else "no new data")
    if "published" in days:
        said.append(f"the forecast for {days['published']} is published")
    elif "unchanged" in days:
        said.append(f"the published forecast for {days['unchanged']} stands")
    else:
        said.append("nothing was published")
    return "; ".join(said)


def _progress(standing: Standing) -> list[Any]:
    if not standing.is_running:
        return []
    count = f": {standing.done} of {standing.total}" if standing.total else ""
    share = standing.done / standing.total if standing.total else 0
    words: list[Any] = [
        html.Strong(standing.step),
        f"{SEPARATOR}{standing.part}{count}" if standing.part else "",
    ]
    return [
        html.Span(words, role="status"),
        html.Div(html.Div(style={"width": f"{share:.0%}"}), className="bar"),
    ]


def _problems(standing: Standing, view: View) -> list[Any]:
    """Those that no market has kept, as when a first download stored nothing."""
    store, problems = workspace.user_store(), standing.problems
    if not problems or standing.market is None:
        return []
    if standing.market in store.names():
        if standing.market != view.market:
            return []
        if last := last_update(store.open(view.market)):
            kept = tuple(reasons(last.result.failures))
            is_told = last.result.was_cancelled
            problems = () if is_told else tuple(p for p in problems if not p.startswith(kept))
    return [notice(f"{standing.market}: {problem}") for problem in problems]


def _interval(standing: Standing) -> int:
    return BUSY_MILLISECONDS if standing.is_running else IDLE_MILLISECONDS


def _seen(standing: Standing) -> int:
    """The number of the latest update that has ended."""
    return standing.number - 1 if standing.is_running else standing.number


@dash.callback(
    Output("update-running", "hidden"),
    Output("update-progress", "children"),
    Output("update-poll", "interval"),
    Output("update-seen", "data"),
    Output("update-problems", "children"),
    Input("update-poll", "n_intervals"),
    Input("update-started", "data"),
    State("update-seen", "data"),
    State("upload-token", "data"),
    State("view", "data"),
    prevent_initial_call=True,
)
def watch(
    _polls: int, started: dict[str, Any] | None, seen: int, upload: Any, shown: dict[str, Any]
) -> tuple[Any, ...]:
    standing, view = updates.standing, View(**shown)
    if _seen(standing) != seen and not standing.is_running:
        names = workspace.user_store().names()
        is_mine = started is not None and started["number"] == standing.number
        if standing.market in names and (is_mine or view.market not in names):
            go(rebuild=True, market=standing.market, **AFRESH)
        elif view.market in names and upload:  # Laying the screen out anew would drop the files.
            set_props("update-state", {"children": _state(view)})
        elif view.market in names:
            go(rebuild=True, **AFRESH)
    problems = _problems(standing, view)
    return (
        not standing.is_running,
        _progress(standing),
        _interval(standing),
        _seen(standing),
        problems,
    )


@dash.callback(
    Output("update-error", "children"),
    Input("update-begin", "n_clicks"),
    State("view", "data"),
    prevent_initial_call=True,
)
def begin(clicks: int | None, shown: dict[str, Any]) -> Any:
    if not clicks:
        return no_update
    try:
        _follow(updates.update(str(shown["market"])))
    except CurvedeskError as error:
        return str(error)
    return ""


@dash.callback(
    Output("start-error", "children"),
    Input("start-begin", "n_clicks"),
    State("start-source", "value"),
    State("start-market", "value"),
    State("start-weather", "checked"),
    prevent_initial_call=True,
)
def start(clicks: int | None, source: str, market: str | None, weather: bool) -> Any:
    if not clicks:
        return no_update
    try:
        _follow(updates.start(str(source), str(market or "").strip(), weather=weather is True))
    except CurvedeskError as error:
        return str(error)
    return ""


def _follow(number: int) -> None:
    set_props("update-started", {"data": {"number": number}})


@dash.callback(Input("update-cancel", "n_clicks"), prevent_initial_call=True)
def cancel(clicks: int | None) -> None:
    if clicks:
        updates.cancel()


@dash.callback(Input({"forget": ALL}, "n_clicks"), State("view", "data"), prevent_initial_call=True)
def forget(clicks: list[int | None], shown: dict[str, Any]) -> None:
    if not any(clicks):
        return
    view, problem = View(**shown), ""
    try:
        with explaining_os_errors():
            listing.forget_source(view.market, str(dash.ctx.triggered_id["forget"]))
    except CurvedeskError as error:
        problem = str(error)
    set_props("update-error", {"children": problem})
    if view.market in workspace.user_store().names():
        set_props("update-state", {"children": _state(view)})
