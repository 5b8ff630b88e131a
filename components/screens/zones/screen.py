"""Zones: every zone's price through the day, and the spread between any two."""

from collections import defaultdict
from html import unescape
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, html

from curvedesk.components.screens import choices, zone_notes
from curvedesk.components.screens.zones import figures, summary
from curvedesk.components.view import View, go, remember
from curvedesk.components.widgets.controls import card, columns, day_label, graph, notice, result
from curvedesk.components.widgets.figures import blank
from curvedesk.components.widgets.market_figures import rows_height
from curvedesk.components.widgets.work import Work
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.simulate.zones import ZONES
from curvedesk.desk.jobs.tasks import cached_result
from curvedesk.desk.zones import provenance
from curvedesk.desk.zones.outlook import Outlook, outlook
from curvedesk.desk.zones.spread import spread_between

# The URL's parameters for the two zones compared, with their labels.
PAIR = {"first": "Zone", "second": "Less"}
LEAST_HEIGHT = 300

work = Work("zones")


def layout(view: View) -> Any:
    snapshot = view.open()
    if not snapshot.zones:
        return _without_zones(view)
    problems, selects = [], []
    asked = {"first": view.params.get("zone")} | view.params
    for name, label in PAIR.items():
        try:
            zone = snapshot.in_zone(text).market.zone if (text := asked.get(name)) else None
        except CurvedeskError as error:
            zone = None
            problems.append(notice(str(error)))
        options: dict[str, Any] = {"size": "xs", "w": 150, "allowDeselect": False}
        selects.append(
            dmc.Select(id=f"zones-{name}", label=label, data=snapshot.zones, value=zone, **options)
        )
    height = max(rows_height(len(snapshot.zones)), LEAST_HEIGHT)
    prices = columns(
        card(
            "Price in every zone",
            graph("zones-map", height=height),
            hint="Click a cell to open that zone and period in Tomorrow.",
        ),
        card(
            "Prices, with the two zones compared below",
            graph({"zones": "lines"}, height=height),
            hint="Each has its own forecast, so even zones that clear together differ a little.",
        ),
    )
    spread = columns(
        card("Spread", graph({"zones": "spread"}, height=300), hint=html.Span(id="zones-hint")),
        card(
            "Chance that they part",
            graph({"zones": "chance"}, height=300),
            hint="Unless a line between them fills, both clear at one price. Click a period.",
        ),
    )
    pair = [
        html.H2("Spread", id="zones-pair", className="result"),
        html.Div(selects, className="row pair"),
    ]
    return [
        *problems,
        work.frame(
            html.H1("Zones", id="zones-title", className="result"),
            result(id_="zones-notes", kind="stack"),
            result(id_="zones-links", kind="zones"),
            prices,
            html.Div(pair, className="title"),
            result(id_="zones-stats", kind="stats"),
            spread,
            card("Spread by period", result(id_="zones-spreads")),
            card("Price by period", result(id_="zones-prices")),
        ),
    ]


def _without_zones(view: View) -> list[Any]:
    example = ZONES.market.name
    how = (
        "Where the grid splits a market, each zone has its own price. To forecast those, import "
        "the books of its price groups, such as JEPX's split areas, or each zone's own bids "
        "with the transfer limits between them, or a table of prices by zone."
    )
    offers = [
        html.A("Import files", href=view.link("data", zone=None)),
        html.A(f"Try {example}, a simulated market", href=view.link("zones", market=example)),
    ]
    title = html.H1(f"{view.open().market.label} has no zones")
    return [title, card("How to get them", html.P(how), html.Div(offers, className="row"))]


@work.callback(
    [
        *(
            Output(f"zones-{part}", "children")
            for part in ("title", "notes", "links", "prices", "pair", "stats", "spreads", "hint")
        ),
        Output("zones-map", "figure"),
        *(Output({"zones": part}, "figure") for part in ("lines", "spread", "chance")),
        *(Output(f"zones-{name}", "placeholder") for name in PAIR),
    ],
    [Input(f"zones-{name}", "value") for name in PAIR],
)
def draw(view: View, first: str | None, second: str | None) -> list[Any]:
    remember(first=first, second=second)
    periods = choices.periods_to_fit(view) if view.date else None
    found = cached_result(outlook, view.market, view.date or None, view.model, periods)
    pair = _pair(found, first, second)
    heading, stats, by_period, hint, *charts = _spread(found, pair, view.period)
    notes = _notes(view, found)
    if periods:
        notes.append(choices.one_period_notice(view))
    return [
        f"{found.market.label}: every zone on {day_label(found.day)}",
        notes,
        summary.zone_links(view, found),
        summary.price_table(found),
        heading,
        stats,
        by_period,
        hint,
        figures.price_map(found, view.period),
        figures.price_lines(found, pair, view.period),
        *charts,
        *pair,
    ]


def _pair(found: Outlook, first: str | None, second: str | None) -> tuple[str, str]:
    """The zones chosen. One that is not lies furthest from the other, starting from the dearest."""
    prices = found.prices()

    def furthest_from(zone: str) -> str:
        others = prices.drop(columns=zone, errors="ignore")
        if others.empty:
            return zone
        return str(others.sub(prices.get(zone, 0), axis=0).abs().mean().fillna(-1).idxmax())

    first = first or (furthest_from(second) if second else str(prices.mean().idxmax()))
    return first, second or furthest_from(first)


def _spread(found: Outlook, pair: tuple[str, str], period: int) -> list[Any]:
    """The heading, figures, table, hint and two charts of the spread, or why there is none."""
    heading = f"Spread: {pair[0]} less {pair[1]}"
    try:
        spread = spread_between(*map(found.forecast_of, pair))
    except CurvedeskError as error:
        return [heading, [notice(str(error))], [], "", blank(), blank()]
    return [
        heading,
        summary.spread_stats(spread, found, period),
        summary.spread_table(spread, found, pair),
        f"{spread.note} Difference is one zone's forecast less the other's.",
        figures.spread(spread, found.market.price_unit, period),
        figures.chance(spread, pair, period),
    ]


def _notes(view: View, found: Outlook) -> list[Any]:
    """Each warning once, then how to read the figures, with the notes on books folded under it."""
    zones_by_warning, on_books = defaultdict(list), []
    for zone, own in found.forecasts.items():
        routine = provenance.recent_notes(view.open().in_zone(zone), own.origin)
        on_books += routine
        for note in own.notes:
            if note not in routine:
                zones_by_warning[note].append(zone)
    warnings = [f"No forecast for {zone}. {own.reason}" for zone, own in found.failures.items()]
    warnings += [
        note if len(zones) == len(found.forecasts) else f"{', '.join(zones)}: {note}"
        for note, zones in zones_by_warning.items()
    ]
    legend = f"The day's mean price in {found.market.price_unit}, with its 90% range. Click a zone."
    return [
        *choices.notices([choices.in_words(note, view) for note in warnings], found.market),
        *zone_notes.folded([legend, *dict.fromkeys(on_books)]),
    ]


@dash.callback(
    Input("zones-map", "clickData"), State("zones-map", "figure"), prevent_initial_call=True
)
def open_zone(click: dict[str, Any], figure: dict[str, Any]) -> None:
    point = click["points"][0]
    go(
        "tomorrow",
        zone=unescape(figure["layout"]["yaxis"]["ticktext"][point["y"]]),
        period=point["x"],
    )


@dash.callback(Input({"zones": ALL}, "clickData"), prevent_initial_call=True)
def choose_period(_clicks: list[Any]) -> None:
    if dash.ctx.triggered_id and (click := dash.ctx.triggered[0]["value"]):
        go(period=round(click["points"][0]["x"]))
