"""One day as it was forecast from several days before, each beside what happened."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import html

from curvedesk.components.screens.review import content, figures
from curvedesk.components.widgets.controls import card, columns, graph, number
from curvedesk.components.widgets.figures import Figure, padded
from curvedesk.data.words import counted
from curvedesk.desk.forecast.failure import Failure
from curvedesk.desk.forecast.forecasting import DayForecast
from curvedesk.desk.review.day import Review
from curvedesk.desk.review.note import in_range, price_decimals

HEIGHT = 270


def layout(review: Review, forecasts: Mapping[int, DayForecast | Failure]) -> list[Any]:
    """A column for each horizon, all on the same axes."""
    made = {ahead: own for ahead, own in forecasts.items() if isinstance(own, DayForecast)}
    reviews = {ahead: review.against(forecast) for ahead, forecast in made.items()}
    prices = {ahead: figures.prices(own) for ahead, own in reviews.items()}
    curves = {
        ahead: figures.curves(own, own.book)
        for ahead, own in reviews.items()
        if own.book is not None and figures.has_forecast_curves(own)
    }
    for ahead, chart in prices.items():
        shown = reviews[ahead].table[["price", "forecast", "q05", "q95"]].to_numpy()
        if np.isfinite(shown).any():
            chart["layout"]["yaxis"]["range"] = padded(shown)
    _share_axes(list(prices.values()))
    _share_axes(list(curves.values()))
    cards = []
    for ahead, forecast in forecasts.items():
        charts = [
            graph(figure=own[ahead], height=HEIGHT) for own in (prices, curves) if ahead in own
        ]
        hint = (
            forecast.reason if isinstance(forecast, Failure) else _score(reviews[ahead], forecast)
        )
        cards.append(card(f"{counted(ahead, 'day')} ahead", *charts, hint=hint))
    key = _key(review, list(made.values()), has_curves=bool(curves))
    return [html.P(key, className="hint"), columns(*cards)]


def _key(review: Review, forecasts: list[DayForecast], *, has_curves: bool) -> str:
    """One legend, in words, serves all the charts."""
    if not forecasts:
        return ""
    words = (
        f"Recomputed by {forecasts[0].spec}. Green is the price that cleared, over the "
        "forecast and its 50, 80 and 90% ranges."
    )
    if has_curves:
        words += (
            f" Below are supply (orange) and demand (blue), {content.when(review)}: "
            "solid as bid, and dashed as forecast."
        )
    if any(forecast.covariates for forecast in forecasts):
        words += (
            " Weather and load that count as known before the auction are used at every horizon, "
            "which flatters the early forecasts."
        )
    return words


def _score(review: Review, forecast: DayForecast) -> str:
    error = number(review.table["miss"].abs().mean(), price_decimals(review))
    words = (
        f"From auctions up to {content.short_day(forecast.origin)}. "
        f"Mean error {review.market.with_price_unit(error)}"
    )
    held, count = in_range(review)
    return f"{words}; the 90% range held in {held} of {count}." if count else f"{words}."


def _share_axes(charts: list[Figure]) -> None:
    """Widen each zoomed axis to hold what any of the charts shows."""
    for name in ("xaxis", "yaxis"):
        ends = [end for chart in charts for end in chart["layout"][name].get("range", ())]
        for chart in charts if ends else ():
            chart["layout"][name]["range"] = [min(ends), max(ends)]
    for chart in charts:
        chart["layout"] |= {"showlegend": False, "margin": {"l": 8, "r": 12, "t": 8, "b": 8}}
