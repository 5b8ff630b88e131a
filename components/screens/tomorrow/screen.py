"""Tomorrow: the price in each period, both curves, and how far to trust them."""

from typing import Any, NamedTuple

import dash
from dash import Input, Output, html

from curvedesk.components.screens import choices
from curvedesk.components.screens.tomorrow import (
    covariates,
    figures,
    freshness,
    publishing,
    record,
    summary,
)
from curvedesk.components.view import View, go, remember
from curvedesk.components.widgets import market_figures
from curvedesk.components.widgets.controls import (
    card,
    columns,
    day_label,
    graph,
    number,
    period_label,
    result,
    switch,
)
from curvedesk.components.widgets.figures import Figure
from curvedesk.components.widgets.market_figures import FanStyle
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.series_names import labels
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions
from curvedesk.desk.forecast import outlook
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue

FANS = {"bands": "Ranges", "whole": "Whole-curve range", "paths": "Outcomes"}
ZOOMS = {"crossing": "Crossing", "all": "Whole book"}
SIDES = {"both": "Both", "supply": "Supply", "demand": "Demand"}
FAN_HINTS = {
    "bands": "A range holds the real curve at one price at a time.",
    "whole": "The 90% range holds the real curve at all prices together.",
    "paths": "Each faint line is one way the auction could turn out.",
}
BOTH_HINTS = FAN_HINTS | {"bands": "Shaded: each curve's 90% range."}
NO_SWINGS = "Swings in volume that move both curves alike are left out; choose a side to see them."

work = Work("tomorrow")


def layout(view: View) -> Any:
    fans = {name: words for name, words in FANS.items() if name != "whole" or view.open().has_books}
    title = [
        html.H1("Tomorrow", id="tomorrow-title", className="result"),
        switch("fan", fans, view.choice("fan", fans), "How to show uncertainty"),
    ]
    tools = [
        switch("range-of", SIDES, view.choice("range-of", SIDES), "Whose range to show"),
        switch("zoom", ZOOMS, view.choice("zoom", ZOOMS), "Zoom"),
    ]
    prices = card("Price", graph("tomorrow-prices", height=380), hint=html.Span(id="price-hint"))
    curves = card(
        html.Span("Curves", id="curves-title"),
        graph("tomorrow-curves", height=380),
        hint=html.Span(id="curves-hint"),
        tools=[
            html.Div(tools, id="curves-tools", className="tools", hidden=not view.open().has_books)
        ],
    )
    reasons = card(
        html.Span("Against the latest day", id="reasons-title"),
        graph("tomorrow-reasons", height=300),
        hint=html.Span(id="reasons-hint"),
    )
    return [
        freshness.layout(view),
        work.frame(
            html.Div(title, className="title"),
            result(id_="tomorrow-notes", kind="stack"),
            result(id_="tomorrow-stats", kind="stats"),
            columns(prices, curves),
            publishing.layout(),
            columns(reasons, record.layout(view)),
            covariates.layout(),
            card("Forecast by period", result(id_="tomorrow-table")),
        ),
    ]


@work.callback(
    [
        *(Output(f"tomorrow-{part}", "children") for part in ("title", "notes", "stats", "table")),
        *(Output(f"tomorrow-{part}", "figure") for part in ("prices", "curves", "reasons")),
        *(Output(f"{part}-hint", "children") for part in ("price", "curves", "reasons")),
        *(Output(f"{part}-title", "children") for part in ("curves", "reasons")),
        Output("curves-tools", "hidden"),
    ],
    [Input("fan", "value"), Input("zoom", "value"), Input("range-of", "value")],
)
def draw(view: View, style: FanStyle, zoom: str, side: str = "both") -> list[Any]:
    typed, periods = choices.typed_covariates(view), choices.periods_to_fit(view)
    day_forecast = choices.forecast_for(view, periods, typed)
    remember(
        fan=None if style == "bands" else style,
        zoom=None if zoom == "crossing" else zoom,
        **{"range-of": None if side == "both" else side},
    )
    notes = choices.notes(view, day_forecast, typed)
    if periods:
        notes.append(choices.one_period_notice(view))
    position = day_forecast.position(view.period)
    has_curves = day_forecast.by_slot.supply is not None
    prices = _prices(view, day_forecast, style)
    if has_curves:
        curves = _curves(view, day_forecast, style, zoom, side)
    else:
        curves = _chances(view, day_forecast)
    reasons = _reasons(day_forecast, position)
    return [
        f"{day_forecast.market.label}: {day_label(day_forecast.day)}",
        notes,
        summary.stats(day_forecast, position),
        table("forecast", summary.by_period(day_forecast), unseen=["Date"]),
        *(panel.figure for panel in (prices, curves, reasons)),
        *(panel.hint for panel in (prices, curves, reasons)),
        curves.title,
        reasons.title,
        not has_curves,
    ]


class _Panel(NamedTuple):
    title: str
    hint: str
    figure: Figure


def _when(day_forecast: DayForecast, position: int) -> str:
    return period_label(int(day_forecast.minutes[position]), day_forecast.resolution)


def _known(view: View, day_forecast: DayForecast) -> Snapshot:
    """What holds the latest day, which may have a price but no bids."""
    return view.open().covering(day_forecast.origin, day_forecast.origin)


def _prices(view: View, day_forecast: DayForecast, style: FanStyle) -> _Panel:
    snapshot, hint = _known(view, day_forecast), day_forecast.by_slot.fan
    if day_forecast.resolution == 1:
        recent = provenance.marked(snapshot, outlook.recent_prices(snapshot, day_forecast.origin))
        return _Panel("Price", hint, figures.daily_price(day_forecast, recent, style))
    if len(day_forecast.periods) > 1:
        hint += " Click a period."
    rebuilt = auctions.rebuilt_at(snapshot, day_forecast.origin, day_forecast.minutes)
    return _Panel("Price", hint, figures.day_prices(day_forecast, view.period, style, rebuilt))


def _curves(view: View, day_forecast: DayForecast, style: FanStyle, zoom: str, side: str) -> _Panel:
    snapshot, position = view.open(), day_forecast.position(view.period)
    minute, origin = int(day_forecast.minutes[position]), day_forecast.origin
    if side == "both":
        hint = f"{BOTH_HINTS[style]} {NO_SWINGS}"
        ranges = market_figures.curve_fans(day_forecast, position, style, aligned=True)
    else:
        hint, ranges = (
            FAN_HINTS[style],
            market_figures.side_fan(day_forecast, position, style, side),
        )
        if view.zone and snapshot.zoning and snapshot.zoning.grouped.any():
            hint += " Quantities swing as the zone's price group grows or shrinks."
    figure = figures.curves(
        day_forecast,
        position,
        auctions.book_at(snapshot, origin, minute),
        ranges,
        zoom=zoom == "crossing",
        rebuilt=auctions.rebuilt_at(snapshot, origin, [minute])[0],
        ranged=None if side == "both" else side,
    )
    return _Panel(f"Curves, {_when(day_forecast, position)}", hint if ranges else "", figure)


def _chances(view: View, day_forecast: DayForecast) -> _Panel:
    """What stands in the curves' place when the forecast is of the price alone."""
    position = day_forecast.position(view.period)
    hint = "The dotted line is the forecast."
    if view.open().has_books and not catalogue.build(view.model).has_curves:
        hint += f" {market_figures.NO_CURVES}"
    title = f"Chance that the price is below each level, {_when(day_forecast, position)}"
    return _Panel(title, hint, figures.chances(day_forecast, position))


def _reasons(day_forecast: DayForecast, position: int) -> _Panel:
    arrays, market, index = day_forecast.by_slot, day_forecast.market, day_forecast.index[position]
    move = number(arrays.price[index] - day_forecast.latest_price[position], 2, signed=True)
    hint = (
        f"{_when(day_forecast, position).capitalize()}: {market.with_price_unit(move)} "
        f"on {day_forecast.origin:%A %d %B}."
    )
    if not arrays.reasons:
        return _Panel("Change on the latest day", hint, figures.changes(day_forecast))
    said = labels(arrays.reasons)
    effects = {said[name]: float(moves[index]) for name, moves in arrays.reasons.items()}
    return _Panel("Why it differs from the latest day", hint, figures.reasons(effects, market))


@dash.callback(Input("tomorrow-prices", "clickData"), prevent_initial_call=True)
def choose_period(click: dict[str, Any]) -> None:
    if isinstance(period := click["points"][0]["x"], int | float):
        go(period=round(period))
