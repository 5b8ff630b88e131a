"""Data: import files, and see and manage what a market holds."""

from datetime import date
from typing import Any

import dash
from dash import Input, Output, State, html

from curvedesk.components.screens.data import (
    fields,
    figures,
    history,
    importing,
    market,
    suspects,
    updates,
)
from curvedesk.components.screens.data.wording import holding_names, on_screen
from curvedesk.components.screens.folding import Fold
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import card, columns, graph, notice, result
from curvedesk.components.widgets.figures import blank
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.desk import auctions
from curvedesk.desk.importing import coverage, uploads
from curvedesk.desk.importing.zones.lacks import lacking
from curvedesk.desk.jobs.tasks import cached_result

work, agreement_work, standings = Work("coverage"), Work("agreement"), Fold("standings")
SHOWN_ZONES = 12
ONLY_PRICES = (
    "This market has only prices. That is enough for price forecasts; curves and What-if need bids."
)
_HEADINGS = {"timezone": "Time zone", "periods": "Periods a day", "delay": "Delay (days)"}


def layout(view: View) -> Any:
    snapshot = view.open()
    names = list(coverage.coverage(snapshot))
    shown = fields.select(
        "coverage-of",
        "",
        holding_names(names),
        value=next(iter(names), None),
        clearable=False,
        allowDeselect=False,
        w=220,
        **{"aria-label": "Data to show"},
    )
    review = html.A("Review", href=view.link("review"))
    calendar = card(
        "Coverage",
        graph("calendar", height=340),
        hint=["Click a day to review it, or choose one on ", review, "."] if view.date else None,
        tools=[shown],
    )
    held = card(
        "What it holds",
        result(id_="holdings"),
        agreement_work.frame(result(id_="agreement-text")),
    )
    managing = [market.export_card(snapshot)]
    if not snapshot.market.simulated:
        managing.append(market.delete_card(snapshot))
    return [
        html.Div(html.H1(f"Data: {snapshot.market.label}"), className="title"),
        *_just_imported(view),
        *suspects.layout(view),
        *updates.layout(view),
        importing.layout(view),
        work.frame(columns(calendar, held, widths="4fr 5fr")),
        *(_by_zone(view) if snapshot.with_books.zoning else []),
        *history.layout(view),
        columns(
            market.settings_card(snapshot), html.Div(managing, className="stack"), widths="4fr 5fr"
        ),
        card("All markets", html.Div(id="all-markets")),
    ]


def _by_zone(view: View) -> list[Any]:
    """What the zones lack shows at once. Checking all their books is slow, so that is folded."""
    lacks = lacking(view.open().with_books, date.min, date.max)
    hint = "How many are published or rebuilt, and whether they clear at the official prices."
    warnings = [notice(on_screen(lack)) for lack in lacks]
    return [*warnings, standings.layout(view, "Books by zone", hint)]


def _just_imported(view: View) -> list[Any]:
    if not (report := uploads.finished_import(view.params.get("imported", ""), view.market)):
        return []
    screen, words = ("tomorrow", "See the forecast") if view.date else ("profiles", "See profiles")
    has_more_to_see = view.date or "profiles" in report.changes
    onward = [html.A(words, href=view.link(screen))] if has_more_to_see else []
    return [
        html.Div(card("Imported", *importing.report_lines(report), tools=onward), id="imported")
    ]


@work.callback(
    [
        Output("calendar", "figure"),
        Output("holdings", "children"),
        Output("all-markets", "children"),
    ],
    [Input("coverage-of", "value")],
)
def draw(view: View, name: str | None) -> list[Any]:
    shares = coverage.coverage(view.open())
    markets = auctions.markets()
    markets.columns = [_HEADINGS.get(n, n.replace("_", " ").capitalize()) for n in markets.columns]
    holdings = coverage.holdings(shares).replace({"Data": holding_names(shares)})
    return [
        figures.calendar(shares[name], coverage.suspect_days(view.open()).get(name))
        if name in shares
        else blank("Nothing yet. Drop files above."),
        table("holdings", holdings, rows=8),
        table("markets", markets),
    ]


@agreement_work.callback([Output("agreement-text", "children")])
def draw_agreement(view: View) -> list[Any]:
    if agreement := cached_result(coverage.official_agreement, view.market):
        return [notice(on_screen(agreement.message), "info" if agreement.is_good else "warning")]
    advice = "Import official prices for these days to check that the books clear at them."
    snapshot = view.open()
    if view.date and not snapshot.has_books:
        return [html.P(ONLY_PRICES, className="hint")]
    is_checkable = view.date and not (snapshot.market.simulated or snapshot.zones)
    return [html.P(advice, className="hint") if is_checkable else None]


@standings.callback()
def draw_zones(view: View) -> list[Any]:
    zones = cached_result(coverage.zone_standings, view.market)
    hint = (
        "Published books are checked where the zone has an official price, and agree if they "
        "balance at it. A rebuilt book is made to clear at that price, so it is not checked."
    )
    rows = table("books by zone", coverage.zone_table(zones), rows=SHOWN_ZONES)
    return [html.P(hint, className="hint"), rows]


@dash.callback(Input("calendar", "clickData"), State("view", "data"), prevent_initial_call=True)
def review_day(click: dict[str, Any], view: dict[str, Any]) -> None:
    day = str(click["points"][0].get("text", "")).partition(",")[0]
    if day in map(str, View(**view).open().days):
        go("review", date=day)
