"""Review: a past day against its forecast."""

from typing import Any

import dash
import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, Input, Output, State, dcc, html

from curvedesk.components.screens import choices, source_switch, zone_notes
from curvedesk.components.screens.folding import Fold
from curvedesk.components.screens.review import ahead, content, report
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import button, card, columns, graph, notice, result, stat
from curvedesk.components.widgets.strip import strip
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.export import file_name
from curvedesk.desk.jobs.tasks import Pending, cached_result
from curvedesk.desk.review.ahead import forecasts_ahead
from curvedesk.desk.review.day import Review, review
from curvedesk.desk.review.note import morning_note

work, earlier_forecasts, last_year = Work("review"), Fold("ahead"), Fold("year")
SOURCE = Input("review-source", "value")


def layout(view: View) -> Any:
    save = [button("Save as one HTML file", "review-save"), dcc.Download(id="review-file")]
    tools = [source_switch.layout("review-source", view), *save]
    title = [html.H1(id="review-title", className="result"), result(*tools, kind="tools")]
    ahead_hint = "How the forecast of this day changed as the day drew near."
    year_hint = f"{'Prices and bids' if view.open().has_books else 'Prices'} up to this day."
    return [
        work.frame(
            html.Div(title, className="title"), html.Div(id="review-body", className="stack")
        ),
        earlier_forecasts.layout(view, "As forecast 8, 4 and 1 days ahead", ahead_hint),
        last_year.layout(view, "The last year", year_hint),
    ]


def _review(view: View, *, recompute: bool) -> Review:
    return cached_result(
        review,
        view.place,
        view.date or None,
        view.period,
        view.model,
        choices.periods_to_fit(view),
        recompute=recompute,
    )


@work.callback(
    [
        Output("review-title", "children"),
        Output("review-body", "children"),
        Output("review-source-box", "hidden"),
    ],
    [SOURCE],
)
def draw(view: View, source: str) -> list[Any]:
    found = _review(view, recompute=source_switch.wants_recomputed(source))
    notes = zone_notes.folded(found.zone_notes)
    if found.forecast:
        notes = choices.notes(view, found.forecast, on_zones=found.zone_notes)
    stats = result(*(stat(*parts) for parts in content.headline(found)), kind="stats")
    cautions = [*_source(found, view.model), *map(notice, found.warnings), *notes]
    body = [_note(morning_note(found)), stats, *cautions, *_cards(content.day_rows(found))]
    return [content.title(found), body, found.source.published is None]


@earlier_forecasts.callback([SOURCE])
def draw_ahead(view: View, source: str) -> list[Any]:
    found = _review(view, recompute=source == source_switch.RECOMPUTED)
    periods = choices.periods_to_fit(view)
    return ahead.layout(
        found, cached_result(forecasts_ahead, view.place, found.day, view.model, periods)
    )


@last_year.callback([SOURCE])
def draw_year(view: View, source: str) -> list[Any]:
    return _cards(content.year_rows(_review(view, recompute=source == source_switch.RECOMPUTED)))


def _note(text: str) -> html.Div:
    copy = dmc.CopyButton(
        "Copy the note", value=text, copiedChildren="Copied", variant="default", size="xs"
    )
    return result(html.P(text), copy, kind="card morning-note")


def _source(found: Review, model: str) -> list[Any]:
    """Which forecast is shown, and a warning if it is not by the header's model."""
    lines: list[Any] = [html.P(found.source.sentence, className="hint")]
    if found.forecast and found.forecast.spec != model:
        lines.append(
            notice(
                f"It is not by {model}, the model chosen above. "
                f"Switch to Recomputed to see what {model} makes of this day."
            )
        )
    return lines


def _cards(rows: list[list[content.Panel]]) -> list[Any]:
    return [columns(*map(_card, row)) for row in rows]


def _card(panel: content.Panel) -> Any:
    if isinstance(panel.body, pd.DataFrame):
        return card(panel.title, result(table(panel.name, panel.body)), hint=panel.hint)
    chart = graph({"review": panel.name}, panel.body, height=panel.height)
    return card(panel.title, strip(chart, panel.title) if panel.is_wide else chart, hint=panel.hint)


@dash.callback(Input({"review": ALL}, "clickData"), prevent_initial_call=True)
def follow_click(_clicks: list[Any]) -> None:
    """A click on a period shows that period, and one on a day shows that day."""
    if dash.ctx.triggered_id and (click := dash.ctx.triggered[0]["value"]):
        x, name = click["points"][0]["x"], dash.ctx.triggered_id["review"]
        if name in {"prices", "sides", "groups"}:
            go(period=round(x))
        elif name == "map":
            go(date=str(x)[:10])


@dash.callback(
    Output("review-file", "data"),
    Input("review-save", "n_clicks"),
    State("view", "data"),
    State("review-source", "value"),
    prevent_initial_call=True,
)
def save(_clicks: int, shown: dict[str, Any], source: str) -> Any:
    try:
        found = _review(View(**shown), recompute=source == source_switch.RECOMPUTED)
    except (Pending, CurvedeskError):  # The screen already shows the progress, or the reason.
        return dash.no_update
    return dcc.send_string(
        report.render(found),
        file_name("review", found.market.name, found.market.zone, found.day, suffix=".html"),
    )
